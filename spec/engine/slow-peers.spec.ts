import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { specify } from "../support/engine.js";
import { head, sleep, until } from "../support/wire.js";

const countBytes = async (request) =>
  request.sendTextResponse(200, null, `${(await request.readDataRequest()).length} bytes`);

async function trickle(wire, count) {
  for (let sent = 0; sent < count && wire.received === ""; sent++) {
    await sleep(40);
    wire.write("x");
  }
}

specify(
  "a head that trickles, or never comes, gets 408",
  { timeoutSeconds: { readWrite: 0.2 } },
  async ({ connect, serve }) => {
    serve();
    const [silent, slow] = [await connect(), await connect("GET / HTTP/1.1\r\nX: ")];
    await trickle(slow, 400);
    for (const wire of [silent, slow]) assert.match(await wire.closed, /^HTTP\/1.1 408[^]*timeoutSeconds\.readWrite/);
  },
);

specify(
  "a body that stops gets 408, and the read rejects with -15553",
  { timeoutSeconds: { readWrite: 0.2 } },
  async ({ engine, connect }) => {
    const wire = await connect(`${head("POST /", "Content-Length: 5")}ab`);
    await assert.rejects((await engine.getHttpServiceRequest(-1)).readFileRequest(), {
      code: ServiceCode.readWriteTimeout,
      status: 408,
    });
    assert.match(await wire.closed, /^HTTP\/1.1 408/);
  },
);

specify(
  "an upload that keeps moving outlasts every timeout",
  { timeoutSeconds: { readWrite: 1, response: 1 } },
  async ({ connect, serve }) => {
    serve(countBytes);
    const wire = await connect(head("POST /", "Content-Length: 50"));
    await trickle(wire, 50);
    assert.match(await wire.sees(/bytes|\}$/), /50 bytes$/);
  },
);

specify(
  "timeoutSeconds.upload gives a moving upload a deadline",
  { timeoutSeconds: { upload: 0.2 } },
  async ({ connect, serve }) => {
    serve(countBytes);
    const wire = await connect(head("POST /", "Content-Length: 500"));
    await trickle(wire, 400);
    await wire.sees(/^HTTP\/1.1 408[^]*timeoutSeconds\.upload/);
  },
);

specify(
  "a program that is slow to read is not the client's fault",
  { timeoutSeconds: { readWrite: 0.5 } },
  async ({ call, serve }) => {
    serve(async (request) => {
      let size = 0;
      for await (const chunk of request.readStreamRequest()) {
        if (size === 0) await sleep(1200);
        size += chunk.length;
      }
      request.sendTextResponse(200, null, String(size));
    });
    assert.equal((await call("/", { body: Buffer.alloc(20_000_000) })).text, "20000000");
  },
);

specify(
  "a program that stops reading is timed out",
  { timeoutSeconds: { response: 0.2 } },
  async ({ call, serve, errors }) => {
    serve((request) => request.readStreamRequest().next());
    assert.equal((await call("/", { body: Buffer.alloc(20_000_000) })).status, 504);
    assert.equal(errors.splice(0).length, 1);
  },
);

for (const [kind, answer] of [
  ["a stream", (request, body) => request.sendStreamResponse(200, null, body())],
  ["one buffer", (request) => request.sendDataResponse(200, null, Buffer.alloc(50_000_000))],
]) {
  specify(
    `a peer that never reads is cut, without the answer piling up: ${kind}`,
    { timeoutSeconds: { readWrite: 0.2 } },
    async ({ engine, connect }) => {
      let produced = 0;
      function* endless() {
        for (;;) yield Buffer.alloc(65_536, produced++);
      }
      (await connect(head("GET /"))).socket.pause();
      const request = await engine.getHttpServiceRequest(-1);
      await answer(request, endless);
      await until(() => request.signal.aborted);
      assert.equal(request.signal.reason.code, ServiceCode.readWriteTimeout);
      assert.ok(produced < 1000);
    },
  );
}

test.run();
