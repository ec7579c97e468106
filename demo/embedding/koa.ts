import Koa from "koa";
import { createServer } from "node:http";
import { run, usersEngine } from "./run.js";

const engine = usersEngine();
const app = new Koa();

app.use(async (context, next) => {
  let isOurs = true;
  engine.middleware(context.req, context.res, () => (isOurs = false));
  if (isOurs) context.respond = false;
  else await next();
});
app.use((context) => {
  if (context.path === "/host") context.body = "Koa";
});

await run(engine, createServer(app.callback()), "http");
