// What bounds requests together: handlers at work, and requests that one connection has pipelined.
import { operation, ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, head, sleep, until } from "../support/wire.js";

/** A handler that works until it is let go. */
function gate() {
  const waiting = [];
  return {
    waiting,
    hold: () => new Promise((resolve) => waiting.push(resolve)),
    holds: (count) => until(() => waiting.length === count),
    open: () => waiting.splice(0).forEach((resolve) => resolve()),
  };
}

const loops = (engine, count) =>
  Array.from({ length: count }, async () => {
    while ((await engine.processServices(-1)) !== ServiceCode.stopped);
  });

for (const [name, run] of [
  ["serve", (engine) => engine.serve()],
  ["many loops", (engine) => loops(engine, 10)],
]) {
  specify(
    `a handler counts against runningRequests until it settles, even if its client has left: ${name}`,
    { limits: { runningRequests: 2 } },
    async ({ engine, connect, call }) => {
      const { hold, holds, open, waiting } = gate();
      engine.registerRestService({ work: operation({ get: true }, hold) }, "s");
      void run(engine);
      const wires = [await connect(head("GET /s/work")), await connect(head("GET /s/work"))];
      await holds(2);
      for (const { socket } of wires) socket.destroy();
      const answers = [1, 2, 3].map(() => call("/s/work"));
      await until(() => engine.stats().running === 0 && engine.stats().queued === 3);
      await sleep(30);
      assert.equal(waiting.length, 2);
      for (const count of [2, 1]) await (open(), holds(count));
      open();
      for (const { status } of await Promise.all(answers)) assert.equal(status, 204);
    },
  );
}

specify(
  "a handler stops counting when its time is up, with or without its client",
  { limits: { runningRequests: 1 }, timeoutSeconds: { response: 0.5 } },
  async ({ call, connect, serve, errors }) => {
    const signals = [];
    serve((request) => new Promise(() => signals.push(request.signal)));
    assertProblem(await call("/"), 504, ServiceCode.httpFailure);
    await takeError(errors, /not answered/);
    assert.equal(signals[0].reason.status, 504);
    const wire = await connect(head("GET /"));
    await until(() => signals.length === 2);
    wire.socket.destroy();
    await until(async () => (await call("/next")).status === 204);
  },
);

specify(
  "a handler whose answer only streams out does not count",
  { limits: { runningRequests: 1 } },
  async ({ connect, serve }) => {
    serve((request) =>
      request.sendStreamResponse(200, null, new ReadableStream({ start: (feed) => feed.enqueue("a") })),
    );
    for (let count = 0; count < 3; count++) await (await connect(head("GET /"))).sees(/\r\na\r\n/);
  },
);

specify("stop waits for a handler whose client has left", async ({ engine, connect }) => {
  const { hold, holds, open } = gate();
  void engine.serve(hold);
  const wire = await connect(head("GET /"));
  await holds(1);
  wire.socket.destroy();
  await until(() => engine.stats().running === 0);
  const stopped = engine.stop().then(() => "stopped");
  assert.equal(await Promise.race([stopped, sleep(200, "waiting")]), "waiting");
  open();
  await stopped;
});

specify(
  "stop gives up on such a handler at its deadline",
  { timeoutSeconds: { shutdown: 0.1 } },
  async ({ engine, connect }) => {
    const { hold, holds, waiting } = gate();
    void engine.serve(hold);
    const wire = await connect(head("GET /"));
    await holds(1);
    wire.socket.destroy();
    await engine.stop();
    assert.equal(waiting.length, 1);
  },
);

specify(
  "a handler that has answered may await stop",
  { timeoutSeconds: { shutdown: Infinity } },
  async ({ engine, call }) => {
    const stopped = deferred();
    void engine.serve(async (request) => {
      request.sendResponse(202);
      stopped.resolve(await engine.stop());
    });
    assert.equal((await call("/")).status, 202);
    await stopped.promise;
  },
);

specify(
  "pipelined requests beyond requestsPerConnection wait, and all are answered in order",
  { limits: { requestsPerConnection: 3, queuedRequests: 5 } },
  async ({ connect, call, serve }) => {
    const { hold, holds, open, waiting } = gate();
    let isHolding = true;
    serve(async (request) => {
      if (isHolding) await hold();
      request.sendTextResponse(200, null, `<${(await request.readTextRequest()) ?? request.getUrlPath()}>`);
    });
    const paths = Array.from({ length: 5000 }, (_, index) => `/${index}`);
    const last = `${head("POST /", "Content-Length: 3", "Connection: close")}end`;
    const wire = await connect(paths.map((path) => head(`GET ${path}`)).join("") + last);
    await holds(3);
    assert.equal((await call("/next")).status, 204);
    assert.equal(waiting.length, 3);
    isHolding = false;
    open();
    assert.deepEqual((await wire.closed).match(/(?<=<)[^>]+/g), [...paths, "end"]);
  },
);

specify("a connection that pipelines without end is left unread", async ({ engine, connect, serve }) => {
  const wire = await connect(head("GET /").repeat(30_000));
  await until(() => engine.stats().queued > 100);
  await sleep(100);
  assert.ok(engine.stats().queued < 5000);
  wire.socket.destroy();
  serve();
});

specify("requests behind a large answer that is not read do not run", async ({ connect, call, serve }) => {
  const large = Buffer.alloc(30_000_000);
  let runs = 0;
  serve((request) => (runs++, request.sendDataResponse(200, null, large)));
  const wire = await connect(head("GET /"));
  wire.socket.pause();
  await until(() => runs === 1);
  await sleep(200);
  wire.write(head("GET /").repeat(100));
  await sleep(100);
  assert.equal((await call("/next")).status, 204);
  assert.equal(runs, 1);
});

test.run();
