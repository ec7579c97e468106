import { createParser } from "eventsource-parser";
import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { EventEmitter, on } from "node:events";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, head, sleep, until } from "../support/wire.js";

const Tick = z.object({ count: z.int(), at: z.date().optional(), text: z.string().optional() });
const ticks = (handler, options) => ({ ticks: operation({ get: "/", returns: ws.events(Tick, options) }, handler) });
const TWO = [{ count: 1, at: new Date(0), secret: "x" }, { count: 2 }];

function parse(text) {
  const events = [];
  createParser({ onEvent: (event) => events.push(event) }).feed(text);
  return events;
}

/** A handler that waits for an emitter, as most do, and notes when it has ended. */
function following(emitter) {
  const state = { hasEnded: false };
  async function* handler(_, { signal }) {
    try {
      for await (const [value] of on(emitter, "tick", { signal })) yield value;
    } finally {
      state.hasEnded = true;
    }
  }
  return { state, handler };
}

specify("each value is checked and sent as an event, with its id and name", async ({ publish, call }) => {
  publish(ticks(() => TWO, { id: ({ count }) => count, event: "tick" }));
  const { headers, text } = await call("/s");
  assert.deepEqual(
    [headers["content-type"], headers["cache-control"]],
    ["text/event-stream; charset=utf-8", "no-cache"],
  );
  assert.deepEqual(parse(text), [
    { id: "1", event: "tick", data: '{"count":1,"at":"1970-01-01T00:00:00.000Z"}' },
    { id: "2", event: "tick", data: '{"count":2}' },
  ]);
});

specify("Accept chooses NDJSON, under any of its names", async ({ publish, call }) => {
  publish(ticks(() => TWO, { event: "tick" }));
  for (const type of ["application/x-ndjson", "application/ndjson", "application/jsonl"]) {
    const { headers, text } = await call("/s", { headers: { Accept: type } });
    assert.equal(headers["content-type"], `${type}; charset=utf-8`);
    assert.equal(text, '{"count":1,"at":"1970-01-01T00:00:00.000Z"}\n{"count":2}\n');
  }
  assertProblem(await call("/s", { headers: { Accept: "application/xml" } }), 400, ServiceCode.noMatchingOperation);
});

specify("text in a value, an id or a name cannot forge an event", async ({ publish, call }) => {
  const text = "a\r\n\r\ndata: forged\0";
  publish(ticks(() => [{ count: 1, text }], { id: () => text, event: () => text }));
  const events = parse((await call("/s")).text);
  assert.deepEqual([events.length, JSON.parse(events[0].data).text], [1, text]);
  assert.equal(events[0].id, "a    data: forged ");
});

for (const compression of [false, true]) {
  specify(`the head and each event go at once, with compression ${compression}`, { compression }, async (tools) => {
    const emitter = new EventEmitter();
    tools.publish(ticks(following(emitter).handler));
    const response = await fetch(`${tools.url}/s`);
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    await until(() => emitter.listenerCount("tick") > 0);
    for (const count of [1, 2]) {
      emitter.emit("tick", { count });
      assert.equal((await reader.read()).value, `data: {"count":${count}}\n\n`);
    }
    await reader.cancel();
  });
}

specify("comments keep a quiet stream open, and its end ends the iterable", async ({ publish, connect }) => {
  const { state, handler } = following(new EventEmitter());
  publish(ticks(handler, { keepAliveSeconds: 0.01 }));
  const wire = await connect(head("GET /s"));
  await wire.sees(/(?::\n\n.*){3}/s);
  wire.socket.destroy();
  await until(() => state.hasEnded);
});

specify("a client that does not read holds the iterable back", async ({ publish, connect }) => {
  let count = 0;
  let hasEnded = false;
  function* endless() {
    try {
      for (;;) yield { count: ++count, text: "x".repeat(100_000) };
    } finally {
      hasEnded = true;
    }
  }
  publish(ticks(endless));
  const wire = await connect(head("GET /s"));
  wire.socket.pause();
  await until(async () => {
    const before = count;
    await sleep(50);
    return count > 0 && count === before;
  });
  assert.ok(count < 500, `${count} values were taken`);
  wire.socket.destroy();
  await until(() => hasEnded);
});

specify("stop() ends the stream cleanly, and the iterable with it", async ({ engine, call }) => {
  const emitter = new EventEmitter();
  const { state, handler } = following(emitter);
  engine.registerRestService(ticks(handler), "s");
  void engine.serve();
  const answer = call("/s");
  await until(() => emitter.emit("tick", { count: 1 }));
  await sleep(20);
  await engine.stop();
  assert.deepEqual([parse((await answer).text).length, state.hasEnded], [1, true]);
});

specify("a value that fails its schema cuts the stream, and is reported", async ({ publish, connect, errors }) => {
  const seen = deferred();
  publish(
    ticks(async function* () {
      yield { count: 1 };
      await seen.promise;
      yield { count: "two" };
    }),
  );
  const wire = await connect(head("GET /s"));
  seen.resolve(await wire.sees(/"count":1/));
  assert.doesNotMatch(await wire.closed, /two|\r\n0\r\n\r\n$/);
  await takeError(errors, /fails its schema: count/);
});

specify("a handler refuses before its first event with an ordinary error", async ({ publish, call, errors }) => {
  publish({
    refusing: operation({ get: true, returns: ws.events(Tick) }, (_, { error }) => error(404)),
    generator: operation({ get: true, returns: ws.events(Tick) }, async function* (_, { error, version }) {
      if (version === null) throw error(404);
      yield { count: 1 };
    }),
    wrong: operation({ get: true, returns: ws.events(Tick) }, () => ({ count: 1 })),
  });
  assert.equal((await call("/s/refusing")).status, 404);
  const { status, headers } = await call("/s/generator");
  assert.deepEqual([status, headers["cache-control"]], [404, undefined]);
  assertProblem(await call("/s/wrong"), 500, ServiceCode.badOutput);
  await takeError(errors, /must be an async iterable/);
});

specify("HEAD, and an answer that is replaced, release a web stream", async ({ engine, publish, call }) => {
  let cancelled = 0;
  const feed = ticks(
    () =>
      new ReadableStream({
        cancel: () => {
          cancelled++;
        },
      }),
  );
  publish(feed);
  engine.registerRestService(feed, "t", { postProcessing: { response: () => 403 } });
  assert.equal((await call("/s", { method: "HEAD" })).status, 200);
  assert.equal((await call("/t")).status, 403);
  await until(() => cancelled === 2);
});

test("events are the only body of a response, and never a parameter", () => {
  const events = ws.events(Tick);
  assert.throws(() => operation({ get: "/", returns: [events, Tick] }, () => {}), /ws.events is the whole body/);
  assert.throws(() => operation({ post: "/", params: { events } }, () => {}), /must be a Standard Schema/);
  assert.throws(() => operation({ head: "/", returns: events }, () => {}), /has no body/);
});

test.run();
