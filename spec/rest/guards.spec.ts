// Guards whose loss no feature's own spec would notice.
import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, head, sleep, until } from "../support/wire.js";

specify("a mismatch lists no paths of a service whose description has a scope", async ({ publish, call }) => {
  publish({ secret: operation({ get: true }, () => {}) }, { openApi: { scope: "docs" }, authenticate: () => null });
  const response = await call("/s/other");
  assert.deepEqual(assertProblem(response, 400, ServiceCode.noMatchingOperation).expected, []);
  assert.doesNotMatch(response.text, /secret/);
});

specify("a handler does not run once its client has left during binding", async ({ engine, publish, connect }) => {
  const [checking, checked] = [deferred(), deferred()];
  const slow = z.string().refine(() => (checking.resolve(), checked.promise));
  let runs = 0;
  publish({
    act: operation({ get: "/", params: { name: ws.query(slow) } }, () => {
      runs++;
    }),
  });
  const wire = await connect(head("GET /s?name=a"));
  await checking.promise;
  wire.socket.destroy();
  await until(() => engine.stats().running === 0);
  checked.resolve(true);
  await sleep(20);
  assert.equal(runs, 0);
});

specify("a 500 drops the Cache-Control that its handler had set", async ({ publish, call, errors }) => {
  publish({
    fail: operation({ get: "/" }, (_, { request }) => {
      request.setResponseHeader("Cache-Control", "max-age=3600");
      request.setResponseHeader("X-Trace", "7");
      throw new Error("down");
    }),
  });
  const { status, headers } = await call("/s");
  assert.deepEqual([status, headers["cache-control"], headers["x-trace"]], [500, undefined, "7"]);
  await takeError(errors, /down/);
});

specify("a weak tag never satisfies If-Match", async ({ serve, call, folder }) => {
  const path = join(folder, "a.txt");
  writeFileSync(path, "content");
  serve((request) => {
    request.setResponseHeader("ETag", request.getUrlPath() === "/weak" ? 'W/"1"' : '"1"');
    return request.sendFileResponse(200, null, path);
  });
  const statusOf = async (target, tag) => (await call(target, { headers: { "If-Match": tag } })).status;
  assert.deepEqual(
    [await statusOf("/weak", 'W/"1"'), await statusOf("/weak", '"1"'), await statusOf("/strong", 'W/"1"')],
    [412, 412, 412],
  );
  assert.equal(await statusOf("/strong", '"1"'), 200);
});

specify("a preflight varies by the origin and by the headers that it asks for", async ({ publish, call }) => {
  const origin = "https://app.example.com";
  publish({ read: operation({ get: "/" }, () => {}) }, { cors: { origin } });
  const headers = { Origin: origin, "Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "x-a" };
  assert.equal(
    (await call("/s", { method: "OPTIONS", headers })).headers.vary,
    "Origin, Access-Control-Request-Headers",
  );
});

specify("a request that failed while it was queued is not handed to a loop", async ({ engine, connect }) => {
  const wire = await connect(head("POST /broken", "Transfer-Encoding: chunked"));
  await until(() => engine.stats().queued === 1);
  wire.write("not a chunk size\r\n");
  await wire.sees(/^HTTP\/1.1 400/);
  assert.equal(await engine.getHttpServiceRequest(0.05), null);
});

test.run();
