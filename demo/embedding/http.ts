import { createServer } from "node:http";
import { run, usersEngine } from "./run.js";

const engine = usersEngine();
await run(engine, createServer(engine.listener), "http");
