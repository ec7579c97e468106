import express from "express";
import { operation, ServiceCode, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { form, head, json, open, send, sleep, typed } from "../support/wire.js";

const storage = new AsyncLocalStorage();
const record = z.object({ n: z.int64(), list: z.array(z.string()).optional() });
const operations = {
  echo: operation(
    {
      post: true,
      params: { body: ws.body(record, { media: "application/json, application/x-www-form-urlencoded" }) },
      returns: record,
    },
    ({ body }) => body,
  ),
  sum: operation({ post: true, params: { a: z.int(), b: z.int() }, returns: z.int() }, ({ a, b }) => a + b),
  stored: operation({ post: true, params: { body: z.string() }, returns: z.array(z.string()) }, async () => [
    storage.getStore(),
    await sleep(1).then(() => storage.getStore()),
  ]),
  cookie: operation(
    { get: true, returns: ws.body(z.object({}), { media: "application/json, application/xml" }) },
    (_, { request }) => (request.setResponseCookies([{ name: "ours", value: "1" }]), {}),
  ),
};

/** A test with an Express server that runs `before` and then the engine, under `/api`. */
function underExpress(title, before, body, loop = (engine) => engine.serve()) {
  test(title, async () => {
    const errors = [];
    const engine = new WebServiceEngine({ onError: (error) => errors.push(error) });
    engine.registerRestService(operations, "s");
    const app = express()
      .use("/api", ...before, engine.middleware)
      .use((_, response) => response.send("host"));
    const server = app.listen(0, "127.0.0.1");
    await once(server, "listening");
    const url = `http://127.0.0.1:${server.address().port}`;
    const looping = loop(engine);
    try {
      await body({ engine, errors, url, call: (path, init) => send(`${url}/api${path}`, init) });
      assert.deepEqual(errors, []);
    } finally {
      await Promise.all([engine.stop(), looping]);
      server.close();
    }
  });
}

underExpress(
  "the middleware passes on what no service owns, and stop leaves the host running",
  [],
  async ({ engine, call }) => {
    assert.equal((await call("/other")).text, "host");
    assertProblem(await call("/s/other"), 400, ServiceCode.noMatchingOperation);
    await engine.stop();
    assertProblem(await call("/s/cookie"), 503, ServiceCode.httpFailure, /stopping/);
    assert.equal((await call("/other")).text, "host");
  },
);

underExpress("links and servers keep the mount prefix", [], async ({ call, url }) => {
  assert.deepEqual((await call("/s?openapi.json")).json.servers, [{ url: `${url}/api/s` }]);
  assert.equal((await call("/.well-known/api-catalog")).json.linkset[0].anchor, `${url}/api/s`);
});

underExpress(
  "a body that the host has parsed is taken up, and never passed on rounded",
  [express.json(), express.urlencoded({ extended: true })],
  async ({ call }) => {
    assert.equal((await call("/s/echo", json({ n: 1, list: ["é"] }))).text, '{"n":1,"list":["é"]}');
    assert.equal(
      (await call("/s/echo", typed("application/x-www-form-urlencoded", "n=9007199254740993&list=a&list=b"))).text,
      '{"n":9007199254740993,"list":["a","b"]}',
    );
    assertProblem(await call("/s/echo", json('{"n":9007199254740993}')), 400, ServiceCode.badInput, /may have rounded/);
    assert.equal((await call("/s/sum", form(["a", "1"], ["b", "2"]))).text, "3");
  },
);

const drain = (keeps) => async (request, _, next) => {
  const bytes = Buffer.concat(await request.toArray());
  if (keeps) request.rawBody = bytes;
  next();
};

underExpress("bytes that the host kept in rawBody are read", [drain(true)], async ({ call }) => {
  assert.equal((await call("/s/sum", form(["a", "1"], ["b", "2"]))).text, "3");
});

underExpress(
  "a body that the host has used up is a clear set-up error, not a hang",
  [drain(false)],
  async ({ call, errors }) => {
    assert.equal((await call("/s/sum", form(["a", "1"], ["b", "2"]))).status, 500);
    await takeError(errors, /mount the engine before the host's body parser/);
  },
);

const setHeaders = (_, response, next) => (response.vary("Origin").cookie("theirs", "1").set("X-Host", "kept"), next());

underExpress("the host's headers stay, and Vary and Set-Cookie are merged", [setHeaders], async ({ call }) => {
  const { headers } = await call("/s/cookie");
  assert.deepEqual(
    [headers["x-host"], headers.vary, headers["set-cookie"]],
    ["kept", "Origin, Accept", ["theirs=1; Path=/", "ours=1; SameSite=Lax"]],
  );
  assert.equal((await call("/s/other")).headers["x-host"], "kept");
});

const remember = (request, _, next) => storage.run(request.query.id, next);
const oneByOne = async (engine) => {
  while ((await engine.processServices(-1)) !== ServiceCode.stopped);
};

for (const [name, loop] of [["serve"], ["processServices", oneByOne]]) {
  underExpress(
    `a handler sees the host's AsyncLocalStorage context, under ${name}`,
    [remember],
    async ({ call }) => {
      const ids = Array.from({ length: 20 }, (_, index) => String(index));
      const answers = await Promise.all(
        ids.map((id) => call(`/s/stored?id=${id}`, { body: Array(3).fill("x".repeat(50_000)) })),
      );
      assert.deepEqual(
        answers.map((answer) => answer.json),
        ids.map((id) => [id, id]),
      );
    },
    loop,
  );
}

specify("a store that one handler enters does not reach the next in its batch", async ({ engine, call, serve }) => {
  const answers = Promise.all([call("/a"), call("/b")]);
  while (engine.stats().queued < 2) await sleep(1);
  serve((request) => {
    request.sendJsonResponse(200, null, storage.getStore() ?? null);
    storage.enterWith("user");
  });
  assert.deepEqual(
    (await answers).map((answer) => answer.json),
    [null, null],
  );
});

underExpress("JSON that the host has parsed is still held to the depth limit", [express.json()], async ({ call }) => {
  assertProblem(
    await call("/s/echo", json("[".repeat(40_000) + "]".repeat(40_000))),
    413,
    ServiceCode.tooLarge,
    /limits\.depth/,
  );
});

/** As Express's compression does, this wrapper takes the first argument of `end` for a chunk. */
function wrapEnd(_, response, next) {
  const end = response.end.bind(response);
  response.end = (chunk) => end(chunk && Buffer.from(chunk));
  next();
}

underExpress("an answer ahead of the body suits a host that wraps end", [wrapEnd], async ({ url }) => {
  const wire = await open(Number(new URL(url).port), `${head("GET /api/s/cookie", "Content-Length: 2")}a`);
  await wire.sees(/\{\}$/);
  wire.write(`b${head("GET /other", "Connection: close")}`);
  assert.match(await wire.closed, /host$/);
});

test.run();
