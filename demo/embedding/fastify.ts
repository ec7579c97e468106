import cors from "@fastify/cors";
import fastify from "fastify";
import { run, usersEngine } from "./run.js";

const engine = usersEngine();
const app = fastify();
await app.register(cors, { origin: ["https://app.example"] });

// onRequest comes before Fastify reads the body, and after the hooks of the plugins above.
app.addHook("onRequest", (request, reply, done) => {
  if (engine.owns(request.raw)) {
    // Fastify keeps pending headers to itself. On Node's response, the engine merges them with its own.
    for (const [name, value] of Object.entries(reply.getHeaders())) reply.raw.setHeader(name, value ?? "");
    reply.hijack();
    engine.listener(request.raw, reply.raw);
  }
  done();
});
app.get("/host", () => "Fastify");

await app.ready();
await run(engine, app.server, "http");
