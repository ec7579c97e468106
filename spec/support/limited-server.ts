// An engine with its default limits, for specs that start it under a small heap or a cap on file sizes.
import { operation, WebServiceEngine, ws } from "http-service-engine";
import { z } from "zod";

const measuring = (path, params) => operation({ post: path, params }, () => {});
const engine = new WebServiceEngine({
  multipartParser: process.env.PARSER,
  limits: JSON.parse(process.env.LIMITS ?? "{}"),
});
const media = ["application/json", "application/xml", "application/x-www-form-urlencoded"];
engine.registerRestService(
  {
    document: measuring("/document", { body: ws.body(z.unknown(), { media }) }),
    bytes: measuring("/bytes", { body: z.instanceof(Buffer) }),
    file: measuring("/file", { file: ws.attachment() }),
    form: measuring("/form", { field: z.array(z.string()), file: ws.attachment({ multiple: true, optional: true }) }),
  },
  "s",
);
await engine.start();
// A write past `ulimit -f` then fails as one on a full disk does, instead of ending the process.
process.on("SIGXFSZ", () => {}).once("SIGTERM", () => engine.stop());
console.log(`http://127.0.0.1:${engine.port}/s`);
await engine.serve();
