import { operation, ServiceCode, WebServiceEngine } from "http-service-engine";
import assert from "node:assert/strict";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { head, sleep, until } from "../support/wire.js";

const echo = (request) => request.sendTextResponse(200, null, request.getUrlPath());

specify("a loop gets each request, and ends when the engine stops", async ({ engine, call, url }) => {
  const loop = (async () => {
    for await (const request of engine)
      request.sendTextResponse(200, null, `${request.getMethod()} ${request.getUrl()}`);
  })();
  assert.equal((await call("/a?b=%20")).text, `GET ${url}/a?b=%20`);
  await engine.stop();
  await loop;
  await assert.rejects(engine.getHttpServiceRequest(-1), { name: "ServiceError", code: ServiceCode.disconnected });
  assert.equal(await engine.processServices(0), ServiceCode.stopped);
  assert.deepEqual(await engine.handleRequest(1), { status: ServiceCode.stopped, request: null });
});

specify("a poll gives null on timeout, and 0 only looks", async ({ engine, call }) => {
  assert.equal(await engine.getHttpServiceRequest(0), null);
  assert.equal(await engine.getHttpServiceRequest(0.01), null);
  assert.equal(await engine.processServices(0.01), ServiceCode.timeout);
  const answer = call("/x");
  await until(() => engine.stats().queued === 1);
  echo(await engine.getHttpServiceRequest(0));
  assert.equal((await answer).text, "/x");
  for (const timeout of [-2, NaN, "1"]) await assert.rejects(engine.getHttpServiceRequest(timeout), /in seconds/);
});

specify("a loop that only looks lets requests in", async ({ engine, call }) => {
  const answer = call("/x");
  let request;
  while (!(request = await engine.getHttpServiceRequest(0)));
  echo(request);
  assert.equal((await answer).status, 200);
});

specify("polls that time out never swallow a request", async ({ engine, call }) => {
  const answers = Promise.all(Array.from({ length: 100 }, (_, index) => sleep(index).then(() => call(`/${index}`))));
  for (let served = 0; served < 100;) {
    const request = await engine.getHttpServiceRequest(0.001);
    if (request) served += (echo(request), 1);
  }
  assert.deepEqual(
    (await answers).map(({ text }) => text),
    Array.from({ length: 100 }, (_, index) => `/${index}`),
  );
});

specify("requests and loops are both served first come, first served", async ({ engine, connect }) => {
  const early = [engine.getHttpServiceRequest(-1), engine.getHttpServiceRequest(-1)];
  const wire = await connect([1, 2, 3, 4].map((number) => head(`GET /${number}`)).join(""));
  const requests = [
    ...(await Promise.all(early)),
    await engine.getHttpServiceRequest(-1),
    await engine.getHttpServiceRequest(-1),
  ];
  assert.deepEqual(
    requests.map((request) => request.getUrlPath()),
    ["/1", "/2", "/3", "/4"],
  );
  assert.deepEqual(engine.stats(), { queued: 0, running: 4, refused: 0 });
  requests.reverse().forEach(echo);
  assert.deepEqual((await wire.sees(/\/4$/)).match(/\r\n\/\d/g).join(""), "\r\n/1\r\n/2\r\n/3\r\n/4");
});

specify("a request whose client left the queue is dropped, pipelined ones too", async ({ engine, connect, call }) => {
  const wire = await connect(head("GET /gone") + head("GET /gone-too"));
  await until(() => engine.stats().queued === 2);
  wire.socket.destroy();
  await until(() => engine.stats().queued === 0);
  const answer = call("/here");
  echo(await engine.getHttpServiceRequest(-1));
  assert.equal((await answer).text, "/here");
});

specify("a long queue of slow requests lets timers run in between", async ({ engine, connect, serve }) => {
  const wire = await connect(head("GET /").repeat(50));
  await until(() => engine.stats().queued === 50);
  let served = 0;
  let servedAtTimer;
  serve((request) => {
    if (served++ === 0) setTimeout(() => (servedAtTimer = served), 0);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    echo(request);
  });
  await until(() => wire.received.split("200 OK").length === 51);
  assert.ok(servedAtTimer < 50);
});

specify(
  "a full queue answers 503, and recovers",
  { limits: { queuedRequests: 2 } },
  async ({ engine, call, serve }) => {
    const waiting = [call("/1"), call("/2")];
    await until(() => engine.stats().queued === 2);
    const refused = await call("/3");
    assertProblem(refused, 503, ServiceCode.httpFailure, /limits\.queuedRequests/);
    assert.equal(refused.headers["retry-after"], "1");
    assert.deepEqual(engine.stats(), { queued: 2, running: 0, refused: 1 });
    serve(echo);
    assert.deepEqual(
      (await Promise.all(waiting)).map(({ status }) => status),
      [200, 200],
    );
  },
);

specify(
  "what an idle loop takes at once never counts as queued",
  { limits: { queuedRequests: 0 } },
  async ({ connect, serve }) => {
    serve(echo);
    const wire = await connect(head("GET /1") + head("GET /2") + head("GET /3"));
    assert.doesNotMatch(await wire.sees(/\/3$/), /503/);
  },
);

specify(
  "an overdue request is 503 in the queue, and 504 in a loop",
  { timeoutSeconds: { response: 0.1 } },
  async ({ engine, call, errors }) => {
    assertProblem(await call("/"), 503, ServiceCode.httpFailure, /timeoutSeconds\.response/);
    const polled = engine.getHttpServiceRequest(-1);
    assertProblem(await call("/"), 504, ServiceCode.httpFailure, /timeoutSeconds\.response/);
    await takeError(errors, /not answered/);
    echo(await polled);
  },
);

specify("what a fallback throws is a neutral 500, reported to onError", async ({ call, serve, errors }) => {
  serve((request) => {
    if (request.getUrlPath() === "/now") throw new Error("secret");
    return Promise.reject(new Error("secret"));
  });
  for (const path of ["/now", "/later"]) {
    const response = await call(path);
    assertProblem(response, 500, ServiceCode.internal);
    assert.doesNotMatch(response.text, /secret/);
    await takeError(errors, /secret/);
  }
});

specify("each request has one start event and one end event", async ({ call, connect, serve }) => {
  const events = [];
  const listeners = ["start", "end"].map((name) => [
    `http-service-engine:request:${name}`,
    (event) => events.push(event),
  ]);
  for (const [name, listener] of listeners) subscribe(name, listener);
  const answer = call("/slow");
  await until(() => events.length === 1);
  await sleep(20);
  serve((request) =>
    request.getUrlPath() === "/slow" ? request.sendResponse(202) : request.raw.request.socket.destroy(),
  );
  await answer;
  await until(() => events.length === 2);
  await connect(head("GET /cut"));
  await until(() => events.length === 4);
  for (const [name, listener] of listeners) unsubscribe(name, listener);

  const [start, end, , cut] = events;
  assert.equal(end.request, start.request);
  assert.deepEqual([end.status, end.operation, end.complete, cut.status, cut.complete], [202, null, true, null, false]);
  assert.ok(end.queueWaitMilliseconds > 10 && end.durationMilliseconds >= end.queueWaitMilliseconds);
});

specify("a port in use says so, and start may be tried again", async ({ engine }) => {
  const second = new WebServiceEngine({ port: engine.port });
  await assert.rejects(second.start(), {
    code: ServiceCode.notStarted,
    message: new RegExp(`Port ${engine.port} .* already in use`),
  });
  await engine.stop();
  await second.start();
  await second.start();
  await second.stop();
  await assert.rejects(second.start(), /has been stopped/);
});

specify("a lone client's requests, which skip the batch, are served like any others", async ({ serve, connect }) => {
  serve(async (request) => request.sendTextResponse(200, null, `<${await request.readTextRequest()}>`));
  const wire = await connect();
  for (let count = 0; count < 60; count++) {
    const body = count % 3 === 0 ? "" : `body ${count}`;
    wire.received = "";
    wire.write(
      body ? head("POST /", `Content-Length: ${body.length}`) + body.slice(0, count % 2 ? 2 : 99) : head("GET /"),
    );
    if (body && count % 2) await sleep(2).then(() => wire.write(body.slice(2)));
    await wire.sees(new RegExp(`keep-alive[^]*<${body || null}>$`));
  }
  wire.write(head("GET /", "Connection: close") + head("GET /unwanted"));
  assert.equal((await wire.closed).match(/HTTP\/1.1 /g).length, 2);
});

specify("in a batch, results leave after the last handler, and a flushed one at once", async ({ engine, call }) => {
  const sockets = [];
  const written = () => sockets.map((socket) => socket.bytesWritten > 0);
  const note = ({ socket }) => sockets.push(socket);
  subscribe("http.server.request.start", note);
  const returns = z.array(z.boolean());
  engine.registerRestService(
    {
      plain: operation({ get: true, returns }, () => []),
      flushed: operation({ get: true, returns }, (_, context) => (void context.flush([]), [])),
      last: operation({ get: true, returns }, written),
    },
    "s",
  );
  const answers = [];
  for (const name of ["plain", "flushed", "last"]) {
    answers.push(call(`/s/${name}`));
    await until(() => engine.stats().queued === answers.length);
  }
  unsubscribe("http.server.request.start", note);
  // A frozen clock keeps a slow machine from ending the batch early.
  const now = performance.now();
  performance.now = () => now;
  try {
    void engine.serve();
    assert.deepEqual(
      (await Promise.all(answers)).map(({ json }) => json),
      [[], [], [false, true, false]],
    );
  } finally {
    delete performance.now;
  }
});

test.run();
