import { WebServiceEngine } from "http-service-engine";
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { gunzipSync } from "node:zlib";
import { test } from "uvu";
import { C_SUCCESS, createClient } from "../../demo/users/stub.js";
import * as users from "../../demo/users/service.js";
import { run, sleep, until } from "../support/wire.js";
import { CHECKS } from "./checks.js";
import { hostedEngine, LONG_TEXT } from "./service.js";

/** A test with an engine that has no port. Afterwards it must hold no request. */
function specify(title, makeEngine, body) {
  test(title, async () => {
    const engine = makeEngine();
    await body(engine);
    await until(() => engine.stats().queued + engine.stats().running === 0);
    await engine.stop();
  });
}

const answering = (fallback, options) => () => {
  const engine = new WebServiceEngine(options);
  void engine.serve(fallback);
  return engine;
};
const bare = (options) => () => new WebServiceEngine(options);
const streamed = (source, headers) => ({ method: "POST", body: new ReadableStream(source), duplex: "half", headers });
const aborted = (signal) => until(() => signal.aborted);

function* endless(counter = {}) {
  try {
    for (counter.chunks = 0; ; counter.chunks++) yield Buffer.alloc(64 * 1024);
  } finally {
    counter.hasEnded = true;
  }
}

for (const [title, check] of Object.entries(CHECKS)) {
  specify(`given a path and options, it ${title}`, hostedEngine, ({ fetch }) =>
    check((path, init) => fetch(`/s${path}`, init), "http://localhost/s"),
  );
  const baseUrl = "https://shop.example:8443/s";
  specify(`given a Request and a host's own argument, it ${title}`, hostedEngine, ({ fetch }) =>
    check((path, init) => fetch(new Request(baseUrl + path, init), { method: "PATCH", signal: 1 }), baseUrl),
  );
}

specify("a hand-written loop gets the request, and its answer comes back whole", bare(), async (engine) => {
  const init = { method: "PUT", body: "héllo", headers: { "X-Name": "Zoé" } };
  const answer = engine.fetch(new URL("http://shop.example/a%20b?x=1#top"), init);
  const request = await engine.getHttpServiceRequest();
  assert.deepEqual(
    [request.getMethod(), request.getUrl(), request.getRequestHeader("X-Name"), request.getRemoteAddress()],
    ["PUT", "http://shop.example/a%20b?x=1", "Zoé", null],
  );
  assert.equal(request.getRequestHeader("Content-Length"), "6");
  request.setResponseHeader("X-Long", "é".repeat(20_000));
  request.sendTextResponse(201, "Made", await request.readTextRequest());
  const response = await answer;
  assert.deepEqual(
    [response.status, response.statusText, response.url, await response.text()],
    [201, "Made", "http://shop.example/a%20b?x=1", "héllo"],
  );
  assert.equal(response.headers.get("x-long"), "é".repeat(20_000));
  assert.deepEqual([response.headers.get("connection"), response.headers.get("transfer-encoding")], [null, null]);
});

specify("a generated client calls a service through it", answering(), async (engine) => {
  engine.registerRestService(users, "MyService");
  const client = createClient({ fetch: engine.fetch });
  const reply = await client.getUser({ id: 1 });
  assert.deepEqual([reply.wsstatus, reply.value.name], [C_SUCCESS, "North office"]);
  const report = await client.uploadReport({ id: 1, title: "May", report: new File(["1,2"], "may.csv") });
  assert.deepEqual(report.value, { title: "May", filename: "may.csv", size: 3 });
});

specify(
  "204, 205 and 304 have no body",
  answering((request) => request.sendResponse(Number(request.getUrlPath().slice(1)))),
  async ({ fetch }) => {
    for (const expected of [204, 205, 304]) {
      const { status, body } = await fetch(`/${expected}`);
      assert.deepEqual([status, body], [expected, null]);
    }
  },
);

specify(
  "the queue's limit holds, and a stopped engine answers 503",
  bare({ limits: { queuedRequests: 1 } }),
  async (engine) => {
    const first = engine.fetch("/first");
    await until(() => engine.stats().queued === 1);
    assert.equal((await engine.fetch("/second")).status, 503);
    (await engine.getHttpServiceRequest()).sendResponse(204);
    assert.equal((await first).status, 204);
    await engine.stop();
    assert.equal((await engine.fetch("/third")).status, 503);
  },
);

const storage = new AsyncLocalStorage();
specify(
  "a handler runs in its caller's asynchronous context",
  answering((request) => request.sendTextResponse(200, null, storage.getStore())),
  async ({ fetch }) => {
    const ask = (name) => storage.run(name, async () => (await fetch("/")).text());
    assert.deepEqual(await Promise.all(["a", "b", "c"].map(ask)), ["a", "b", "c"]);
  },
);

specify(
  "each chunk of a body is answered before the next is sent",
  answering((request) => request.sendStreamResponse(200, null, request.readStreamRequest())),
  async ({ fetch }) => {
    let upload;
    const response = await fetch("/", streamed({ start: (stream) => (upload = stream).enqueue(Buffer.from("one")) }));
    const reader = response.body.getReader();
    assert.equal(String((await reader.read()).value), "one");
    upload.enqueue(Buffer.from("two"));
    assert.equal(String((await reader.read()).value), "two");
    upload.close();
    assert.equal((await reader.read()).done, true);
  },
);

specify("neither side runs far ahead of its reader, and a cancelled body ends both", bare(), async (engine) => {
  const [sent, answered] = [{}, {}];
  const answer = engine.fetch("/", { method: "POST", body: ReadableStream.from(endless(sent)), duplex: "half" });
  const request = await engine.getHttpServiceRequest();
  const sending = request.sendStreamResponse(200, null, endless(answered));
  const response = await answer;
  await sleep(100);
  assert.ok(sent.chunks < 40 && answered.chunks < 40, `${sent.chunks} and ${answered.chunks} chunks`);
  await response.body.cancel();
  await Promise.all([sending, aborted(request.signal), until(() => sent.hasEnded && answered.hasEnded)]);
});

specify(
  "the signal ends a call before it starts, while it waits, and while its body is read",
  bare(),
  async (engine) => {
    const reason = new Error("Enough");
    await assert.rejects(engine.fetch("/", { signal: AbortSignal.abort(reason) }), reason);
    assert.equal(engine.stats().queued, 0);

    for (const isAnswered of [false, true]) {
      const controller = new AbortController();
      const answer = engine.fetch(new Request("http://localhost/", { signal: controller.signal }));
      const request = await engine.getHttpServiceRequest();
      if (isAnswered) void request.sendStreamResponse(200, null, endless());
      const pending = isAnswered ? (await answer).arrayBuffer() : answer;
      controller.abort(reason);
      await assert.rejects(pending, reason);
      await aborted(request.signal);
    }
  },
);

specify(
  "an answer that breaks off fails its reader",
  () => hostedEngine({ onError() {} }),
  ({ fetch }) => assert.rejects(async () => (await fetch("/s/broken")).arrayBuffer(), TypeError),
);

specify(
  "a body that fails, or is not as long as it says, fails the call and is never read as whole",
  bare(),
  async (engine) => {
    for (const [finish, headers, message] of [
      [(stream) => stream.error(new Error("No disk")), {}, /No disk/],
      [(stream) => stream.enqueue("text"), {}, /not a Uint8Array/],
      [(stream) => stream.close(), { "Content-Length": "4" }, /4 bytes of its Content-Length/],
      [(stream) => stream.enqueue(Buffer.from("ee")), { "Content-Length": "4" }, /4 bytes of its Content-Length/],
    ]) {
      let upload;
      const answer = engine.fetch(
        "/",
        streamed({ start: (stream) => (upload = stream).enqueue(Buffer.from("thr")) }, headers),
      );
      const reading = (await engine.getHttpServiceRequest()).readTextRequest();
      finish(upload);
      await Promise.all([assert.rejects(answer, { name: "TypeError", message }), assert.rejects(reading)]);
    }
  },
);

specify("a Request whose body has been read is refused with the reason", hostedEngine, async ({ fetch }) => {
  const request = new Request("http://localhost/s/sum", { method: "POST", body: "[1]" });
  await request.text();
  await assert.rejects(fetch(request), /already been read/);
});

specify(
  "a body that stops gets 408, and one that trickles does not",
  () => hostedEngine({ timeoutSeconds: { readWrite: 0.5 } }),
  async ({ fetch }) => {
    const json = { "Content-Type": "application/json" };
    const start = (stream) => stream.enqueue(Buffer.from("[1"));
    let left = 40;
    const pull = async (stream) => {
      await sleep(25);
      stream.enqueue(Buffer.from(--left > 0 ? ",1" : "]"));
      if (left === 0) stream.close();
    };
    const [stopped, trickled] = [
      fetch("/s/sum", streamed({ start }, json)),
      fetch("/s/sum", streamed({ start, pull }, json)),
    ];
    assert.deepEqual([(await stopped).status, await (await trickled).text()], [408, "40"]);
  },
);

specify(
  "a program reads compressed content as plain, and a host gets it compressed",
  hostedEngine,
  async ({ fetch }) => {
    for (const coding of ["gzip", "br", "deflate"]) {
      const response = await fetch("/s/text", { headers: { "Accept-Encoding": coding } });
      assert.deepEqual([response.headers.get("content-encoding"), await response.text()], [null, LONG_TEXT]);
    }
    const response = await fetch(new Request("http://localhost/s/text", { headers: { "Accept-Encoding": "gzip" } }));
    assert.equal(response.headers.get("content-encoding"), "gzip");
    assert.equal(String(gunzipSync(await response.arrayBuffer())), LONG_TEXT);
  },
);

const redirecting = answering(async (request) => {
  const query = new URL(request.getUrl()).searchParams;
  const text = await request.readTextRequest();
  if (!query.has("to"))
    return request.sendJsonResponse(200, null, [request.getMethod(), request.getRequestHeader("Content-Type"), text]);
  request.setResponseHeader("Location", query.get("to") || request.getUrl());
  request.sendResponse(Number(query.get("status") ?? 302));
});

specify("a program's redirects are followed by the rules of fetch", redirecting, async ({ fetch }) => {
  for (const [status, method, arrives] of [
    [301, "POST", ["GET", null, null]],
    [302, "PUT", ["PUT", "text/csv", "1,2"]],
    [303, "PUT", ["GET", null, null]],
    [307, "POST", ["POST", "text/csv", "1,2"]],
    [308, "POST", ["POST", "text/csv", "1,2"]],
  ]) {
    const response = await fetch(`/a/b?to=c&status=${status}`, {
      method,
      body: "1,2",
      headers: { "Content-Type": "text/csv" },
    });
    assert.deepEqual(
      [response.url, response.redirected, await response.json()],
      ["http://localhost/a/c", true, arrives],
    );
  }
  await assert.rejects(fetch("/?to="), /more than 20 times/);
  await assert.rejects(fetch("/?to=c", { redirect: "error" }), /redirects to http:\/\/localhost\/c/);
  await assert.rejects(fetch("/?to=c&status=307", streamed({ start: (stream) => stream.close() })), /streamed body/);
});

specify("a redirect to another origin, and any for a host, is given as it is", redirecting, async ({ fetch }) => {
  assert.equal((await fetch("/?to=https://localhost/")).headers.get("location"), "https://localhost/");
  assert.equal((await fetch(new Request("http://localhost/?to=c"))).headers.get("location"), "c");
});

test("a call keeps the process alive until it is answered, and nothing does afterwards", async () => {
  const program = `
    import { WebServiceEngine } from "./lib/index.ts";
    const engine = new WebServiceEngine({ timeoutSeconds: { response: 0.2 }, onError() {} });
    void engine.serve((request) => request.getUrlPath() === "/unread" && request.sendDataResponse(200, null, Buffer.alloc(9e6)));
    console.log((await engine.fetch("/ignored")).status, (await engine.fetch("/unread")).status);`;
  const options = ["--import", "tsx", "--input-type=module", "--eval", program];
  assert.equal((await run(process.execPath, options, { timeout: 20_000 })).stdout, "504 200\n");
});

test.run();
