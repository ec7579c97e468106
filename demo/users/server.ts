import { WebServiceEngine } from "http-service-engine";
import { errorFormat } from "./errors.js";
import * as users from "./service.js";
import * as uploads from "./uploads.js";

const engine = new WebServiceEngine();
engine.registerRestService({ ...users, ...uploads }, "MyService", {
  info: { title: "Users", version: "1.0" },
  ...errorFormat,
});
await engine.start();
console.log(`http://127.0.0.1:${engine.port}/MyService?docs`);

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => engine.stop());
await engine.serve();
