// The engine's own refusals under a service's mapError, and maps that misbehave.
import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { gunzipSync } from "node:zlib";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { head, sleep, until } from "../support/wire.js";

const operations = {
  take: operation({ post: true, params: { text: z.string() } }, () => {}),
  hang: operation(
    { get: true },
    (_, { signal }) => new Promise((resolve) => signal.addEventListener("abort", () => resolve())),
  ),
  fail: operation({ get: true }, () => Promise.reject(new Error("handler"))),
};
const throws = { 422: ws.error("fault", z.object({ text: z.string() })) };
const describe = async (error) => sleep(10, { status: 422, value: { text: `was ${error.status}` } });

specify(
  "a 413, a 408 and a 504 go through an async map, and are not reported below 500",
  { limits: { bodyBytes: 5 }, timeoutSeconds: { readWrite: 0.5, response: 0.8 } },
  async ({ publish, call, connect }) => {
    publish(operations, { throws, mapError: describe });
    assert.equal((await call("/s/take", { body: "x".repeat(1_000_000) })).json.text, "was 413");
    await (await connect(head("POST /s/take", "Content-Length: 5"))).sees(/^HTTP\/1.1 422[^]*close[^]*was 408/);
    assert.equal((await call("/s/hang")).json.text, "was 504");
  },
);

specify(
  "a map that never settles gives way to the problem document",
  { timeoutSeconds: { readWrite: 0.3 } },
  async ({ publish, call, errors }) => {
    publish(operations, { mapError: () => new Promise(() => {}) });
    assertProblem(await call("/s/fail"), 500, ServiceCode.internal);
    assert.deepEqual(
      errors.splice(0).map(({ message }) => message),
      ["handler", "mapError did not settle in 0.3 seconds"],
    );
  },
);

specify(
  "a failure is still reported when its client leaves while it is mapped",
  async ({ publish, connect, errors, engine }) => {
    const mapError = async () => {
      wire.socket.destroy();
      await until(() => engine.stats().running === 0);
    };
    publish(operations, { mapError });
    const wire = await connect();
    wire.write(head("GET /s/fail"));
    await takeError(errors, /handler/);
  },
);

specify("a mapped answer may be large, and compressed", { compression: true }, async ({ publish, call }) => {
  const text = "x".repeat(300_000);
  publish(operations, { throws, mapError: () => ({ status: 422, value: { text } }) });
  assert.equal((await call("/s/fail")).json.text, text);
  const { bytes } = await call("/s/fail", { headers: { "Accept-Encoding": "gzip" } });
  assert.equal(JSON.parse(gunzipSync(bytes).toString()).text, text);
});

test.run();
