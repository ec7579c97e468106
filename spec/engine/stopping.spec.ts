import { ServiceCode, WebServiceEngine } from "http-service-engine";
import assert from "node:assert/strict";
import { Agent } from "node:http";
import { test } from "uvu";
import { assertProblem, specify } from "../support/engine.js";
import { head, send, sleep, until } from "../support/wire.js";

specify(
  "stop lets queued and running requests finish, and closes connections as they fall idle",
  async ({ engine, connect, call }) => {
    const idle = await connect(head("GET /idle"));
    (await engine.getHttpServiceRequest(-1)).sendResponse(200);
    const silent = await connect();
    const running = await connect(head("GET /running"));
    const request = await engine.getHttpServiceRequest(-1);
    const queued = await connect(head("GET /queued") + head("GET /pipelined"));
    await until(() => engine.stats().queued === 2);

    const stopped = engine.stop();
    await Promise.all([idle.closed, silent.closed]);
    await assert.rejects(call("/late"), { code: "ECONNREFUSED" });
    request.sendResponse(201);
    assert.match(await running.closed, /^HTTP\/1.1 201[^]*Connection: close/);
    for await (const next of engine) next.sendResponse(202);
    assert.deepEqual((await queued.closed).match(/ 202 |Connection: \S+/g), [
      " 202 ",
      "Connection: keep-alive",
      " 202 ",
      "Connection: close",
    ]);
    await stopped;
  },
);

specify(
  "at the deadline, a queued request gets 503 and a running one is cut",
  { timeoutSeconds: { shutdown: 0.2 } },
  async ({ engine, call }) => {
    const cut = assert.rejects(call("/running"), { code: "ECONNRESET" });
    const request = await engine.getHttpServiceRequest(-1);
    const queued = call("/queued");
    await until(() => engine.stats().queued === 1);
    await engine.stop();
    await cut;
    assertProblem(await queued, 503, ServiceCode.httpFailure, /timeoutSeconds\.shutdown/);
    assert.ok(request.signal.aborted);
    request.sendResponse(200);
  },
);

specify("a deadline of 0 ends everything at once", { timeoutSeconds: { shutdown: 0 } }, async ({ engine, connect }) => {
  const wire = await connect();
  const stopped = engine.stop();
  await sleep(10);
  wire.write(head("GET /"));
  await stopped;
  assert.doesNotMatch(await wire.closed, /200/);
});

specify("stop under load answers every request that it accepted", async ({ engine, url }) => {
  let accepted = 0;
  let answered = 0;
  const serving = engine.serve(async (request) => {
    accepted++;
    await sleep(accepted % 5);
    request.sendResponse(200);
  });
  const agent = new Agent({ keepAlive: true });
  const clients = Array.from({ length: 20 }, async () => {
    while ((await send(url, { agent })).status === 200) answered++;
  }).map((client) => client.catch((error) => error.code));
  await until(() => answered > 300);
  await engine.stop();
  await serving;
  assert.ok((await Promise.all(clients)).every((code) => /^ECONN(?:REFUSED|RESET)$/.test(code)));
  assert.equal(answered, accepted);
  assert.deepEqual(engine.stats().queued + engine.stats().running, 0);
});

test("an engine may be stopped twice, before it has started, or while it starts", async () => {
  const never = new WebServiceEngine({ port: 0 });
  const waiting = never.processServices(-1);
  await Promise.all([never.stop(), never.stop()]);
  assert.equal(await waiting, ServiceCode.stopped);

  const early = new WebServiceEngine({ port: 0 });
  await Promise.all([early.start(), early.stop()]);
  await assert.rejects(send(`http://127.0.0.1:${early.port}`), { code: "ECONNREFUSED" });
});

specify(
  "at the deadline, a queued upload gets its 503 too",
  { timeoutSeconds: { shutdown: 0.2 } },
  async ({ engine, connect }) => {
    const wire = await connect(`${head("POST /", "Content-Length: 10")}abc`);
    await until(() => engine.stats().queued === 1);
    await engine.stop();
    assert.match(await wire.closed, /^HTTP\/1.1 503 [^]*shutdown/);
  },
);

test.run();
