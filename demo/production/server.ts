// One process as it would be deployed: an access log, a health route, and a clean stop.
import { WebServiceEngine, type RequestEndEvent } from "http-service-engine";
import { subscribe } from "node:diagnostics_channel";
import * as service from "./service.js";

const BUSY_FROM_QUEUED = 1000;

// Trust a proxy only where clients cannot go round it.
const engine = new WebServiceEngine({ trustProxy: process.env.TRUST_PROXY === "1" });
engine.registerRestService(service, "api");

subscribe("http-service-engine:request:end", (message) => {
  const { request, operation, status, complete, queueWaitMilliseconds, durationMilliseconds } =
    message as RequestEndEvent;
  const line = {
    client: request.getRemoteAddress(),
    method: request.getMethod(),
    path: request.getUrlPath(),
    operation,
    status,
    complete,
    waited: Number(queueWaitMilliseconds.toFixed(2)),
    took: Number(durationMilliseconds.toFixed(2)),
  };
  console.log(JSON.stringify(line));
});

await engine.start();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => engine.stop());
console.log(`http://127.0.0.1:${engine.port}/health`);

await engine.serve((request) => {
  if (request.getUrlPath() !== "/health") return request.sendResponse(404);
  const stats = engine.stats();
  request.sendJsonResponse(stats.queued < BUSY_FROM_QUEUED ? 200 : 503, null, stats);
});
