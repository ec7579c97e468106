import { WebServiceEngine } from "http-service-engine";
import { announce, GREETING } from "./common.js";

const engine = new WebServiceEngine({ port: 0 });
await engine.start();
announce(engine.port);
for await (const request of engine) request.sendJsonResponse(200, null, GREETING);
