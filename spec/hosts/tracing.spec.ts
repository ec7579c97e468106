// OpenTelemetry's HTTP instrumentation, with the manual's recipe for `http.route`.
import { serve } from "@hono/node-server";
import { SpanKind } from "@opentelemetry/api";
import { HttpInstrumentation } from "@opentelemetry/instrumentation-http";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import assert from "node:assert/strict";
import { once } from "node:events";
import { createRequire } from "node:module";
import { test } from "uvu";
import "../../demo/production/tracing.js";
import { form, send, until } from "../support/wire.js";
import { hostedEngine } from "./service.js";

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
new HttpInstrumentation({ disableOutgoingRequestInstrumentation: true }).enable();
// The instrumentation patches node:http when that is required.
const { createServer } = createRequire(import.meta.url)("node:http");

async function listening(server) {
  await once(server.unref(), "listening");
  return server.address().port;
}

for (const [host, listen] of Object.entries({
  "its own server": (engine) => engine.start().then(() => engine.port),
  "a host's server": (engine) => listening(createServer(engine.listener).listen(0, "127.0.0.1")),
  "a host that mounts fetch": ({ fetch }) => listening(serve({ fetch, hostname: "127.0.0.1", port: 0 })),
})) {
  test(`on ${host}, each of several requests at once has one span, with its route`, async () => {
    const engine = hostedEngine({ port: 0 });
    const url = `http://127.0.0.1:${await listen(engine)}`;
    exporter.reset();
    const routes = {
      "/s/users/7": "/s/users/{id}",
      "/s/users/seven": "/s/users/{id}",
      "/s/download": "/s/download",
      "/s/upload": "/s/upload",
      "/elsewhere": undefined,
    };
    const upload = form(["title", "May"], ["file", "1,2", { filename: "may.csv" }]);
    await Promise.all(Object.keys(routes).map((path) => send(url + path, path === "/s/upload" ? upload : {})));
    await engine.stop();

    const spans = () => exporter.getFinishedSpans().filter(({ kind }) => kind === SpanKind.SERVER);
    await until(() => spans().length >= 5);
    const found = spans().map(({ attributes }) => [attributes["url.path"], attributes["http.route"]]);
    assert.deepEqual([found.length, Object.fromEntries(found)], [5, routes]);
    assert.ok(spans().some(({ name }) => name === "GET /s/users/{id}"));
  });
}

test.run();
