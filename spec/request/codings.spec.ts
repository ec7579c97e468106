import { operation } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { gzipSync } from "node:zlib";
import { specify } from "../support/engine.js";

const LONG = "text ".repeat(1000);
const BROWSER = { headers: { "Accept-Encoding": "gzip, deflate, br" } };

specify("a Content-Encoding that names a charset is no coding", async ({ call, serve }) => {
  serve(async (request) => request.sendTextResponse(200, null, await request.readTextRequest()));
  const post = (coding, body) => call("/", { headers: { "Content-Encoding": coding }, body });
  for (const coding of ["UTF-8", "utf8", "ISO-8859-1", "binary", "none"])
    assert.equal((await post(coding, "a")).text, "a");
  assert.equal((await post("utf-8, gzip", gzipSync("a"))).text, "a");
  for (const coding of ["zstd", "gzip, gzip"]) assert.equal((await post(coding, "a")).status, 415);
});

specify(
  "what is compressible is compressed, with br where the client has no preference",
  { compression: true },
  async ({ call, serve }) => {
    serve((request) => {
      request.setResponseHeader("Content-Type", request.getUrlPath().slice(1));
      request.sendDataResponse(200, null, Buffer.from(LONG));
    });
    for (const name of ["javascript", "x-ndjson", "yaml", "wasm", "problem+json"])
      assert.equal((await call(`/application/${name}`, BROWSER)).headers["content-encoding"], "br", name);
    for (const name of ["zip", "octet-stream", "pdf", "constructor"])
      assert.equal((await call(`/application/${name}`, BROWSER)).headers["content-encoding"], undefined, name);
  },
);

specify("a strong ETag is weak on a compressed answer", { compression: true }, async ({ call, serve }) => {
  serve((request) => {
    request.setResponseHeader("ETag", request.getUrlPath() === "/weak" ? 'W/"1"' : '"1"');
    request.sendTextResponse(200, null, LONG);
  });
  const answers = [await call("/", BROWSER), await call("/weak", BROWSER), await call("/")];
  assert.deepEqual(
    answers.map(({ headers }) => headers.etag),
    ['W/"1"', 'W/"1"', '"1"'],
  );
});

specify("a program's Vary replaces its own earlier one, and never the engine's", async ({ call, publish }) => {
  const vary = operation({ get: true }, (_, { request }) => {
    for (const name of ["Referer", "Cookie"]) request.setResponseHeader("Vary", name);
  });
  publish({ vary }, { cors: { origin: "https://app.example" } });
  assert.equal((await call("/s/vary")).headers.vary, "Origin, Cookie");
});

specify("a long text keeps its surrogate pairs across slices", async ({ call, serve }) => {
  const text = `x${"😀".repeat(100_000)}`;
  serve((request) => request.sendTextResponse(200, null, text));
  assert.equal((await call("/")).text, text);
});

test.run();
