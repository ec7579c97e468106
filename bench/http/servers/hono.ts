import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { rm, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { announce, DOWNLOADS, findUser, GREETING, temporaryPath, totalLength } from "./common.js";
import { findOrder, listOrders, NO_ORDER, saveOrders, search } from "./orders.js";
import { Form, Id, NewOrders, Search } from "./peer-schemas.js";
import { NewUser, Order, Orders, User } from "./schemas.js";

const app = new Hono()
  .onError((error, context) => context.json({ message: error.message }, 400))
  .notFound((context) => context.json({ message: `There is no ${context.req.path}` }, 404))
  .get("/hello", (context) => context.json(GREETING))
  .get("/api/users/:id", (context) => context.json(User.parse(findUser(Id.parse(context.req.param("id"))))))
  .get("/api/orders/:id", async (context) => {
    const order = await findOrder(Id.parse(context.req.param("id")));
    return order ? context.json(Order.parse(order)) : context.json({ message: NO_ORDER }, 404);
  })
  .get("/api/orders", async (context) => context.json(Orders.parse(await listOrders())))
  .post("/api/orders", async (context) => {
    const { data, error } = NewOrders.safeParse(await context.req.json());
    return error ? context.json({ issues: error.issues }, 400) : context.json(await saveOrders(data));
  })
  .get("/api/search", (context) => context.json(search(Search.parse(context.req.query()))))
  .get("/api/files/:name", serveStatic({ root: DOWNLOADS, rewriteRequestPath: (path) => basename(path) }))
  .post("/api/users", async (context) =>
    context.json(User.parse({ id: 1, ...NewUser.parse(await context.req.json()) })),
  )
  .post("/api/form", async (context) => context.json({ size: totalLength(Form.parse(await context.req.parseBody())) }))
  .post("/api/upload", async (context) => {
    const { file } = (await context.req.parseBody()) as { file: File };
    const path = temporaryPath();
    await writeFile(path, await file.bytes());
    void rm(path);
    return context.json({ size: file.size });
  });

serve({ fetch: app.fetch, port: 0, hostname: "127.0.0.1" }, announce);
