import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { sleep, until } from "../support/wire.js";

const NOON = new Date("2024-05-01T12:00:00.500Z");
const NOON_TEXT = "Wed, 01 May 2024 12:00:00 GMT";
const header = (name, schema = z.string()) => ws.header(schema, { name });

specify("a scalar is JSON for a client that takes no text", async ({ publish, call }) => {
  const name = operation({ get: true, returns: z.string() }, () => "Ann");
  const plain = operation({ get: true, returns: ws.body(z.string(), { media: "text/plain" }) }, () => "Ann");
  publish({ name, plain }, { postProcessing: { body: (body) => `${body}!` } });
  for (const [accept, text] of [
    ["application/json", '"Ann!"'],
    ["application/json, text/plain, */*", "Ann!"],
    ["*/*", "Ann!"],
  ]) {
    const response = await call("/s/name", { headers: { Accept: accept } });
    assert.deepEqual([response.text, response.headers.vary], [text, "Accept"]);
  }
  for (const [path, accept] of Object.entries({ "/s/name": "application/xml", "/s/plain": "application/json" })) {
    assertProblem(await call(path, { headers: { Accept: accept } }), 400, ServiceCode.noMatchingOperation);
  }
});

specify("a date is an HTTP date in the headers that are defined so", async ({ publish, call }) => {
  const names = ["Last-Modified", "expires", "Retry-After", "X-When"];
  const returns = names.map((name) => header(name, z.date()));
  publish({ act: operation({ get: "/", returns }, () => names.map(() => NOON)) });
  const { headers } = await call("/s");
  assert.deepEqual(
    names.map((name) => headers[name.toLowerCase()]),
    [NOON_TEXT, NOON_TEXT, NOON_TEXT, NOON.toISOString()],
  );
});

specify("a returned Vary joins the engine's", async ({ publish, call }) => {
  publish(
    { act: operation({ get: "/", returns: header("Vary") }, () => "Cookie") },
    { cors: { origin: "https://a.example" } },
  );
  assert.equal((await call("/s")).headers.vary, "Origin, Cookie");
});

specify("a returned ETag or Last-Modified gives 304 to a matching GET", async ({ publish, call }) => {
  const returns = [header("ETag"), header("Last-Modified", z.date()), header("Cache-Control"), z.string()];
  const handler = () => ['"v1"', NOON, "max-age=5", "content"];
  publish({
    get: operation({ get: "/", returns }, handler),
    put: operation({ put: "/", emptyBody: true, returns }, handler),
  });
  for (const [method, headers, status] of [
    ["GET", { "If-None-Match": '"v0", W/"v1"' }, 304],
    ["HEAD", { "If-None-Match": "*" }, 304],
    ["GET", { "If-Modified-Since": NOON_TEXT }, 304],
    ["GET", { "If-None-Match": '"v0"', "If-Modified-Since": NOON_TEXT }, 200],
    ["GET", { "If-Modified-Since": "Wed, 01 May 2024 11:59:59 GMT" }, 200],
    ["GET", {}, 200],
    ["PUT", { "If-None-Match": '"v1"' }, 200],
  ]) {
    const response = await call("/s", { method, headers });
    assert.deepEqual(
      [response.status, response.text, response.headers.etag, response.headers["cache-control"]],
      [status, status === 200 ? "content" : "", '"v1"', "max-age=5"],
    );
  }
});

specify("a 304 releases the stream that it does not send", async ({ publish, call }) => {
  const stream = Readable.from(["content"]);
  publish({ act: operation({ get: "/", returns: [header("ETag"), ws.stream()] }, () => ['"v1"', stream]) });
  assert.equal((await call("/s", { headers: { "If-None-Match": '"v1"' } })).status, 304);
  await until(() => stream.destroyed);
});

specify("a stream that fails while a hook waits fails its request only", async ({ publish, call, errors }) => {
  const missing = (returns) => operation({ get: true, returns }, () => createReadStream("/no/such/file"));
  publish(
    { stream: missing(ws.stream()), file: missing(ws.attachment()) },
    { postProcessing: { response: () => sleep(30) } },
  );
  assert.equal((await call("/s/stream")).status, 500);
  await takeError(errors, /ENOENT/);
  assert.equal((await call("/s/file")).status, 500);
  await takeError(errors, /ENOENT/);
});

specify(
  "an operation's byte limits replace the engine's",
  { limits: { bodyBytes: 10, uploadBytes: 10 } },
  async (tools) => {
    const taking = (body, limits) => operation({ post: true, params: { body }, limits }, () => {});
    tools.publish({
      usual: taking(z.string()),
      more: taking(z.string(), { bodyBytes: 20 }),
      less: taking(z.string(), { bodyBytes: 5 }),
      file: taking(ws.attachment(), { uploadBytes: 20 }),
    });
    for (const [name, limit] of Object.entries({ more: 20, usual: 10, less: 5, file: 20 })) {
      assert.equal((await tools.call(`/s/${name}`, { body: "x".repeat(limit) })).status, 204);
      const refusal = await tools.call(`/s/${name}`, { body: "x".repeat(limit + 1) });
      assertProblem(refusal, 413, ServiceCode.tooLarge, new RegExp(`\\b${limit}\\b`));
    }
  },
);

specify(
  "an operation may take longer than the engine allows",
  { timeoutSeconds: { response: 0.05 } },
  async (tools) => {
    tools.publish({ act: operation({ get: "/", timeoutSeconds: { response: Infinity } }, () => sleep(600)) });
    assert.equal((await tools.call("/s")).status, 204);
  },
);

specify("an operation's shorter time gives 504, and aborts its signal", async ({ publish, call, errors }) => {
  let signal;
  const handler = (_, context) => sleep(60_000, null, { signal: (signal = context.signal) });
  publish({ act: operation({ get: "/", timeoutSeconds: { response: 0.05 } }, handler) });
  assertProblem(await call("/s"), 504, ServiceCode.httpFailure);
  assert.ok(signal.aborted);
  await takeError(errors, /0\.05 seconds/);
});

test("an operation's limits are checked when it is declared", () => {
  for (const settings of [{ limits: { parts: 1 } }, { limits: { bodyBytes: "1" } }, { timeoutSeconds: 5 }]) {
    assert.throws(() => operation({ get: "/", ...settings }, () => {}), { code: ServiceCode.badOption });
  }
});

test.run();
