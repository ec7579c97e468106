import { createServer } from "node:http";
import { announce, GREETING } from "./common.js";

const server = createServer((_, response) => {
  const body = JSON.stringify(GREETING);
  response.writeHead(200, {
    "Content-Type": "application/json; charset=utf-8",
    "Content-Length": Buffer.byteLength(body),
  });
  response.end(body);
}).listen(0, "127.0.0.1", () => announce(server.address()));
