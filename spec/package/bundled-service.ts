// A server that needs every dependency which the library loads on demand. `bundle.spec.ts` makes one file of it.
import { operation, WebServiceEngine, ws } from "http-service-engine";
import { readFile } from "node:fs/promises";
import { z } from "zod";

const upload = operation(
  { post: true, params: { title: z.string(), report: ws.attachment({ pattern: ".+\\.csv" }) }, returns: z.string() },
  async ({ title, report }) => `${title}: ${await readFile(report.path, "utf8")}`,
);
const download = operation({ get: true, returns: ws.attachment() }, () => "prix d'été.csv");
const town = ws.body(z.object({ name: z.string() }), { media: ["application/json", "application/xml"], name: "town" });
const echo = operation({ post: true, params: { town }, returns: town }, ({ town }) => town);

const engine = new WebServiceEngine({ port: 0, multipartParser: process.env.PARSER });
engine.registerRestService({ upload, download, echo }, "s");
void engine.start().then(() => {
  console.log(`http://127.0.0.1:${engine.port}/s`);
  return engine.serve((request) => {
    request.setResponseCookies([{ name: "seen", value: request.findRequestCookie("visitor") }]);
    request.sendTextResponse(200, null, `require is ${"require" in globalThis ? "global" : "not global"}`);
  });
});
