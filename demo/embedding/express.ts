import express from "express";
import { createServer } from "node:http";
import { run, usersEngine } from "./run.js";

const engine = usersEngine();
const app = express();

// The engine takes up a body that Express has parsed. Keeping its bytes as well keeps 64-bit integers exact.
app.use(express.json({ verify: (request, _, rawBody) => Object.assign(request, { rawBody }) }));
app.use("/api", engine.middleware);
app.get("/api/host", (_, response) => response.send("Express"));

await run(engine, createServer(app), "http", "/api");
