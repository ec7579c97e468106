import { createServer, type ServerResponse } from "node:http";
import { announce, GREETING } from "./common.js";

function greet(response: ServerResponse): void {
  const body = JSON.stringify(GREETING);
  response.writeHead(200, {
    "Content-Type": "application/json; charset=utf-8",
    "Content-Length": Buffer.byteLength(body),
  });
  response.end(body);
}

const waiting: ServerResponse[] = [];

/** The engine's batching and nothing else: every ready socket is read, and then all are answered. */
function greetInBatch(response: ServerResponse): void {
  if (waiting.push(response) === 1) setImmediate(() => waiting.splice(0).forEach(greet));
}

const answer = process.env.BATCH === "1" ? greetInBatch : greet;
const server = createServer((_, response) => answer(response));
server.listen(0, "127.0.0.1", () => announce(server.address()));
