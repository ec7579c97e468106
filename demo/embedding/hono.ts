import { createAdaptorServer } from "@hono/node-server";
import { Hono } from "hono";
import type { Server } from "node:http";
import { run, usersEngine } from "./run.js";

const engine = usersEngine();
const app = new Hono();

// Left to itself, Hono would cut the prefix off the URL, and the engine would not find its service.
app.mount("/MyService", engine.fetch, { replaceRequest: false });
app.get("/host", (context) => context.text("Hono"));

await run(engine, createAdaptorServer(app) as Server, "http");
