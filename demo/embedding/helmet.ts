// Connect middleware needs no framework: call it in front of the engine, and its headers go out with each answer.
import helmet from "helmet";
import { createServer } from "node:http";
import { run, usersEngine } from "./run.js";

const engine = usersEngine();
const secure = helmet();
const server = createServer((request, response) => secure(request, response, () => engine.listener(request, response)));

await run(engine, server, "http");
