import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { specify } from "../support/engine.js";
import { curl, head, sleep, until } from "../support/wire.js";

const echoBody = async (request) => request.sendDataResponse(200, null, await request.readDataRequest());
const echoUrl = (request) => request.sendTextResponse(200, null, request.getUrl());

const MALFORMED = [
  ["not HTTP", "hello\r\n\r\n", 400, /not valid HTTP/],
  ["a blank in a header's name", head("GET /", "Bad Name: 1"), 400, /not valid HTTP/],
  ["two lengths", head("POST /", "Content-Length: 1", "Transfer-Encoding: chunked"), 400, /not valid HTTP/],
  ["a huge header", head("GET /", `X: ${"x".repeat(20_000)}`), 431, /larger than/],
  ["no Host", "GET / HTTP/1.1\r\n\r\n", 400, /one Host header/],
  ["two Hosts", head("GET /", "Host: other"), 400, /one Host header/],
  ["a Host with a path", "GET / HTTP/1.1\r\nHost: a/b\r\n\r\n", 400, /host .* not valid/],
  ["a Host with an impossible port", "GET / HTTP/1.1\r\nHost: a:99999\r\n\r\n", 400, /host .* not valid/],
  ["a bad percent escape", head("GET /%zz"), 400, /percent escape/],
  ["an escape that is not UTF-8", head("GET /%E9"), 400, /percent escape/],
  ["a target that is no path", head("GET *"), 400, /neither a path/],
  ["an unknown expectation", head("GET /", "Expect: miracle"), 417, /expectation .*miracle/],
  ["a transfer coding besides chunked", head("POST /", "Transfer-Encoding: gzip, chunked"), 501, /gzip, chunked/],
  ["chunks in HTTP/1.0", "POST / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n", 400, /no Transfer-Encoding/],
  ["another major version", "GET / HTTP/2.0\r\n\r\n", 505, /HTTP\/2\.0 is not supported/],
];

for (const [title, text, status, detail] of MALFORMED) {
  specify(
    `a malformed request is refused with its cause, and reaches no loop: ${title}`,
    async ({ engine, connect, serve }) => {
      serve(() => assert.fail("it reached the loop"));
      const answer = await (await connect(text)).sees(/\}$/);
      assert.match(answer, new RegExp(`^HTTP/1.1 ${status} [^]*application/problem\\+json`));
      assert.match(answer, detail);
      assert.match(answer, /^Date: .* GMT/m);
      assert.equal(engine.stats().refused, 1);
    },
  );
}

specify("a request before a malformed one on its connection is answered first", async ({ connect, serve }) => {
  serve((request) => sleep(20).then(() => request.sendResponse(200)));
  const wire = await connect(`${head("GET /")}garbage\r\n\r\n`);
  assert.deepEqual((await wire.closed).match(/^HTTP\/1.1 \d+/gm), ["HTTP/1.1 200", "HTTP/1.1 400"]);
});

specify("a broken chunk is a 400, and the read rejects", async ({ engine, connect }) => {
  const wire = await connect(`${head("POST /", "Transfer-Encoding: chunked")}1\r\na\r\n`);
  const reading = (await engine.getHttpServiceRequest(-1)).readTextRequest();
  wire.write("zz\r\n");
  await assert.rejects(reading, { status: 400 });
  assert.match(await wire.closed, /^HTTP\/1.1 400/);
});

specify("HTTP/1.0 needs no Host, and gets no chunks", async ({ connect, serve, url }) => {
  serve((request) =>
    request.sendStreamResponse(200, null, [
      request.getRequestVersion(),
      ` ${request.hasRequestKeepConnection()} `,
      request.getUrl(),
    ]),
  );
  const answer = await (await connect("GET /a HTTP/1.0\r\n\r\n")).closed;
  assert.ok(answer.endsWith(`\r\n\r\n1.0 false ${url}/a`), answer);
});

specify("an absolute-form target overrides the Host header", async ({ connect, serve }) => {
  serve(echoUrl);
  await (await connect(head("GET http://other.example:81/a?b"))).sees(/\r\n\r\nhttp:\/\/other\.example:81\/a\?b$/);
  await (await connect(head("GET //not-a-host/a"))).sees(/\r\n\r\nhttp:\/\/localhost\/\/not-a-host\/a$/);
});

specify("pipelined bodies stay apart, and an unread one is dropped", async ({ connect, serve }) => {
  serve((request) => (request.getUrlPath() === "/skip" ? request.sendResponse(204) : echoBody(request)));
  const post = (path, body) => head(`POST ${path}`, `Content-Length: ${body.length}`) + body;
  const wire = await connect(post("/", "one") + post("/skip", "x".repeat(200_000)) + post("/", "three"));
  assert.match(await wire.sees(/three$/), /oneHTTP\/1.1 204[^]*200 OK/);
});

specify(
  "nothing is run after an answer that closes the connection",
  { limits: { bodyBytes: 10 } },
  async ({ connect, serve }) => {
    const paths = [];
    serve((request) => (paths.push(request.getUrlPath()), echoBody(request)));
    const wire = await connect(head("POST /large", "Content-Length: 20"));
    await wire.sees(/Connection: close/);
    wire.write("x".repeat(20) + head("DELETE /after"));
    await wire.closed;
    assert.deepEqual(paths, ["/large"]);
  },
);

specify("an offer of h2c is ignored, and the body still arrives", async ({ url, serve, connect }) => {
  serve(echoBody);
  const offer = ["Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABkAARAAAAAAAIAAAAA"];
  await (await connect(`${head("POST /", ...offer, "Content-Length: 5")}hello`)).sees(/^HTTP\/1.1 200[^]*hello$/);
  const split = await connect(head("POST /", ...offer, "Transfer-Encoding: chunked"));
  await sleep(20);
  split.write("5\r\nhello\r\n0\r\n\r\n");
  await split.sees(/^HTTP\/1.1 200[^]*hello$/);
  assert.equal(await curl("--http2", "-d", "hello", url), "hello");
});

specify("100 Continue is sent only once the body is wanted", async ({ engine, connect }) => {
  const wire = await connect(head("POST /", "Expect: 100-continue", "Content-Length: 5"));
  const request = await engine.getHttpServiceRequest(-1);
  await sleep(30);
  assert.equal(wire.received, "");
  const answering = echoBody(request);
  await wire.sees(/^HTTP\/1.1 100 Continue/);
  wire.write("hello");
  await answering;
  await wire.sees(/200 OK[^]*keep-alive[^]*hello$/);
});

specify(
  "a waiting client is refused without 100 Continue",
  { limits: { bodyBytes: 4 } },
  async ({ connect, serve }) => {
    serve((request) => (request.getUrlPath() === "/no" ? request.sendResponse(403) : echoBody(request)));
    for (const [path, status] of [
      ["/", 413],
      ["/no", 403],
    ]) {
      const wire = await connect(head(`POST ${path}`, "Expect: 100-continue", "Content-Length: 5"));
      assert.match(await wire.closed, new RegExp(`^HTTP/1.1 ${status} [^]*Connection: close`));
    }
  },
);

specify("a client that vanishes in its headers leaves nothing", async ({ engine, connect, serve }) => {
  serve();
  (await connect("GET / HTTP/1.1\r\nHo")).socket.resetAndDestroy();
  const halfClosed = await connect("GET / HTTP/1.1\r\nHo");
  halfClosed.socket.end();
  assert.equal(await halfClosed.closed, "");
  assert.equal(engine.stats().refused, 0);
});

specify("the signal aborts when the client leaves, and not when a body has been read", async ({ engine, connect }) => {
  const wire = await connect(`${head("POST /", "Content-Length: 1")}x`);
  const answered = await engine.getHttpServiceRequest(-1);
  const { signal } = answered;
  await answered.readTextRequest();
  await sleep(20);
  answered.sendResponse(200);
  wire.write(head("GET /"));
  const abandoned = await engine.getHttpServiceRequest(-1);
  wire.socket.destroy();
  await until(() => abandoned.signal.aborted);
  assert.equal(signal.aborted, false);
  assert.equal(abandoned.signal.reason.code, ServiceCode.clientGone);
  abandoned.sendTextResponse(200, null, "to nobody");
});

specify("an HTTP/1.0 answer that a half-close cuts short ends in a reset", async ({ connect, serve }) => {
  const feed = new ReadableStream({ start: (controller) => controller.enqueue("first") });
  serve((request) => request.sendStreamResponse(200, null, feed));
  const wire = await connect("GET / HTTP/1.0\r\n\r\n");
  await wire.sees(/first$/);
  wire.socket.end();
  await wire.closed;
  assert.equal(wire.error?.code, "ECONNRESET");
});

specify(
  "no later request runs on a connection that the program has said it will close",
  async ({ engine, connect }) => {
    const wire = await connect(head("GET /"));
    const request = await engine.getHttpServiceRequest(-1);
    request.setResponseHeader("Connection", "close");
    void request.sendStreamResponse(200, null, new ReadableStream({ start: (controller) => controller.enqueue("a") }));
    await wire.sees(/\r\na\r\n/);
    wire.write(head("DELETE /"));
    assert.equal(await engine.getHttpServiceRequest(0.1), null);
  },
);

specify("a HEAD that is answered without a body claims no length", async ({ call, serve }) => {
  serve((request) => request.sendResponse(200));
  assert.equal((await call("/", { method: "HEAD" })).headers["content-length"], undefined);
  assert.equal((await call("/")).headers["content-length"], "0");
});

test.run();
