import express, { type NextFunction, type Request, type Response } from "express";
import multer from "multer";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { announce, DOWNLOADS, findUser, GREETING, totalLength } from "./common.js";
import { findOrder, listOrders, NO_ORDER, saveOrders, search } from "./orders.js";
import { Form, Id, NewOrders, Search } from "./peer-schemas.js";
import { NewUser, Order, Orders, User } from "./schemas.js";

const upload = multer({ dest: tmpdir() });

// No other contestant hashes its answers or names itself.
const server = express()
  .disable("etag")
  .disable("x-powered-by")
  .get("/hello", (_, response) => response.json(GREETING))
  .get("/api/users/:id", (request, response) => response.json(User.parse(findUser(Id.parse(request.params.id)))))
  .post("/api/users", express.json(), (request, response) =>
    response.json(User.parse({ id: 1, ...NewUser.parse(request.body) })),
  )
  .post("/api/form", upload.none(), (request, response) =>
    response.json({ size: totalLength(Form.parse(request.body)) }),
  )
  .post("/api/upload", upload.single("file"), ({ file }, response) => {
    if (file) response.once("close", () => rm(file.path));
    response.json({ size: file?.size });
  })
  .get("/api/orders/:id", async (request, response) => {
    const order = await findOrder(Id.parse(request.params.id));
    if (order) response.json(Order.parse(order));
    else response.status(404).json({ message: NO_ORDER });
  })
  .get("/api/orders", async (_, response) => response.json(Orders.parse(await listOrders())))
  .post("/api/orders", express.json(), async (request, response) =>
    response.json(await saveOrders(NewOrders.parse(request.body))),
  )
  .get("/api/search", (request, response) => response.json(search(Search.parse(request.query))))
  .use("/api/files", express.static(DOWNLOADS))
  .use((_error: unknown, _request: Request, response: Response, _next: NextFunction) => response.sendStatus(400))
  .listen(0, "127.0.0.1", () => announce(server.address()));
