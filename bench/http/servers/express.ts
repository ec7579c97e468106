import express, { type NextFunction, type Request, type Response } from "express";
import multer from "multer";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { z } from "zod";
import { announce, findUser, GREETING, totalLength } from "./common.js";
import { FIELDS, NewUser, User } from "./schemas.js";

const [Id, Form] = [z.int(), z.object(FIELDS)];
const upload = multer({ dest: tmpdir() });

// No other contestant hashes its answers or names itself.
const server = express()
  .disable("etag")
  .disable("x-powered-by")
  .get("/hello", (_, response) => response.json(GREETING))
  .get("/api/users/:id", (request, response) =>
    response.json(User.parse(findUser(Id.parse(Number(request.params.id))))),
  )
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
  .use((_error: unknown, _request: Request, response: Response, _next: NextFunction) => response.sendStatus(400))
  .listen(0, "127.0.0.1", () => announce(server.address()));
