import Koa from "koa";
import mount from "koa-mount";
import { createServer } from "node:http";
import { run, usersEngine } from "./run.js";

const engine = usersEngine();
const app = new Koa();

app.use(
  mount("/api", async (context, next) => {
    if (!engine.owns(context.req)) return next();
    context.respond = false;
    // koa-mount cuts its prefix off the URL, and only Koa's context remembers the whole.
    engine.listener(Object.assign(context.req, { originalUrl: context.originalUrl }), context.res);
  }),
);
app.use((context) => {
  if (context.path === "/api/host") context.body = "Koa";
});

await run(engine, createServer(app.callback()), "http", "/api");
