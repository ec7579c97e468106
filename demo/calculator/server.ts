// The low-level API: take each request from the engine, work out what it asks, and answer it by hand.
import { WebServiceEngine, type HttpServiceRequest, type XmlElementInit } from "http-service-engine";
import { readFileSync } from "node:fs";
import { calculate } from "./calculator.js";
import { getReqInfo } from "./request-info.js";

const page = readFileSync(new URL("page.html", import.meta.url), "utf8");

const engine = new WebServiceEngine();
await engine.start().catch((error: Error) => {
  console.error(`${error.message}. This demo takes its port from PORT.`);
  process.exit(1);
});
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => engine.stop());
console.log(`Try http://127.0.0.1:${engine.port}/add?a=1&b=2 or the form at http://127.0.0.1:${engine.port}/`);

for await (const req of engine) answer(req);

function answer(req: HttpServiceRequest): void {
  const info = getReqInfo(req);
  if (info.method === "GET" && (info.path === "/" || info.path === "/?")) {
    req.setResponseHeader("Content-Type", "text/html");
    return req.sendTextResponse(200, null, page);
  }

  const { httpStatus, status, results } = calculate(info);
  const body = { status, ...results };
  if (httpStatus === 405) req.setResponseHeader("Allow", "GET");
  req.setResponseHeader("Vary", "Accept");
  if (info.outformat === "JSON") return req.sendJsonResponse(httpStatus, null, body);
  req.setResponseHeader("Content-Type", "application/xml");
  req.sendXmlResponse(httpStatus, null, toElement("response", body));
}

function toElement(name: string, value: unknown): XmlElementInit {
  if (typeof value !== "object" || value === null) return { name, children: [String(value as string | number)] };
  return { name, children: Object.entries(value).map(([member, inner]) => toElement(member, inner)) };
}
