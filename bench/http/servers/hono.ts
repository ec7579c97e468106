import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { rm, writeFile } from "node:fs/promises";
import { z } from "zod";
import { announce, findUser, GREETING, temporaryPath, totalLength } from "./common.js";
import { FIELDS, NewUser, User } from "./schemas.js";

const [Id, Form] = [z.int(), z.object(FIELDS)];

const app = new Hono()
  .onError((_, context) => context.body(null, 400))
  .get("/hello", (context) => context.json(GREETING))
  .get("/api/users/:id", (context) => context.json(User.parse(findUser(Id.parse(Number(context.req.param("id")))))))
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
