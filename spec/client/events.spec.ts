import assert from "node:assert/strict";
import { ServiceCode } from "http-service-engine/client";
import { once } from "node:events";
import { test } from "uvu";
import { content, DATE_TIME, INT64, json, list, record, STRING } from "../generator/support.js";
import { answering, operationAt, rejectionOf, replyTo, stopServers } from "./support.js";

test.after(stopServers);

const [SSE, NDJSON, WATCH] = ["text/event-stream", "application/x-ndjson", "application/json;stream=watch"];
const TICK = record({ n: INT64 });
const BESIDE_JSON = {
  200: {
    content: Object.fromEntries(["application/json", SSE, NDJSON, WATCH].map((type) => [type, { schema: TICK }])),
  },
};

async function dataOf(download) {
  const all = [];
  for await (const { data } of download.events()) all.push(data);
  return all;
}
const read = async (type, entry, text) =>
  dataOf((await replyTo({ 200: { content: { [type]: entry } } }, answering(200, type, text))).value);

/** A stream that has sent `first` and stays open. */
async function opened(type, first, options) {
  let response;
  const answer = (_, started) => (response = started).writeHead(200, { "content-type": type }).write(first);
  const { call, requests } = await operationAt({ responses: BESIDE_JSON }, { answer });
  const reply = await call({}, options);
  return { reply, response, request: requests[0] };
}

for (const [accept, labelled, frame] of [
  [SSE, SSE, (text) => `data: ${text}\n\n`],
  [NDJSON, NDJSON, (text) => `${text}\n`],
  [WATCH, WATCH, (text) => `${text}\n`],
  [WATCH, "application/json", (text) => `${text}\n`],
]) {
  test(`${accept} beside JSON, sent as ${labelled}: events arrive as they are sent, and stop with the loop`, async () => {
    const { reply, response, request } = await opened(labelled, frame('{"n":1}'), { accept, timeoutSeconds: 5 });
    const closed = once(response, "close");
    const seen = [];
    for await (const { data } of reply.value.events()) {
      if (seen.push(data) === 2) break;
      response.write(frame('{"n":2}'));
    }
    await closed;
    assert.deepEqual([request.headers.accept, seen], [accept, [{ n: 1n }, { n: 2n }]]);
  });
}

test("a stream that was not asked for is the rawBody, without a wait", async () => {
  for (const [type, first, data] of [
    [SSE, "data: a\n\n", "a"],
    [WATCH, '{"n":1}\n', { n: 1 }],
  ]) {
    const { reply, request } = await opened(type, first);
    assert.deepEqual(
      [request.headers.accept, reply.wsError.description],
      ["application/json", "Unexpected Content-Type"],
    );
    assert.deepEqual((await reply.rawBody.events().next()).value.data, data);
  }
});

test("the signal ends the loop and the connection, even with events in hand", async () => {
  for (const first of ['data: {"n":1}\n\n', 'data: {"n":1}\n\ndata: {"n":2}\n\n']) {
    const controller = new AbortController();
    const { reply, response } = await opened(SSE, first, { accept: SSE, signal: controller.signal });
    const [events, closed] = [reply.value.events(), once(response, "close")];
    await events.next();
    controller.abort();
    assert.match((await rejectionOf(events.next())).message, /aborted/);
    await closed;
  }
});

test("a stream that breaks off, or an event that cannot be read, throws after the events before it", async () => {
  for (const [end, code] of [
    [(response) => response.destroy(), ServiceCode.readWriteTimeout],
    [(response) => response.write("data: {\n\n"), ServiceCode.badInput],
  ]) {
    const { reply, response } = await opened(SSE, 'data: {"n":1}\n\n', { accept: SSE });
    const events = reply.value.events();
    assert.deepEqual((await events.next()).value.data, { n: 1n });
    end(response);
    assert.equal((await rejectionOf(events.next())).code, code);
  }
});

test("fields, comments and line ends are read wherever the chunks are cut", async () => {
  const bytes = Buffer.from(
    "\ufeff: hello\r\nid: 7\r\nevent: a\r\ndata: é\r\ndata: b\r\n\r\nretry: 5\nx: y\n\ndata:c\r\r",
  );
  const fetch = async () =>
    new Response(ReadableStream.from(Array.from(bytes, (byte) => Uint8Array.of(byte))), {
      headers: { "content-type": SSE },
    });
  const { value } = await replyTo({ 200: content(SSE, STRING) }, undefined, { options: { fetch } });
  const events = [];
  for await (const event of value.events()) events.push(event);
  assert.deepEqual(events, [
    { data: "é\nb", id: "7", event: "a" },
    { data: "c", id: undefined, event: undefined },
  ]);
});

test("schema may describe the data, a list of it, or the whole event; a closing [DONE] is no event", async () => {
  for (const schema of [TICK, list(TICK), record({ event: STRING, data: TICK })]) {
    assert.deepEqual(await read(SSE, { schema }, 'data: {"n":1}\n\ndata: [DONE]\n\n'), [{ n: 1n }]);
  }
  assert.deepEqual(await read(SSE, { schema: record({ id: STRING, data: TICK }) }, 'data: {"data":{"n":1}}\n\n'), [
    { data: { n: 1n } },
  ]);
});

test("itemSchema gives each name of event its own data", async () => {
  const holding = (contentSchema) => ({ ...STRING, contentMediaType: "application/json", contentSchema });
  const oneOf = [
    { properties: { event: { const: "tick" }, data: holding(TICK) } },
    { properties: { event: { enum: ["at"] }, data: holding(DATE_TIME) } },
    { properties: { event: { const: "note" } } },
  ];
  const text = 'event: tick\ndata: {"n":1}\n\nevent: at\ndata: "1970-01-01"\n\nevent: note\ndata: 1\n\n';
  assert.deepEqual(await read(SSE, { itemSchema: { ...record({ data: STRING }), oneOf } }, text), [
    { n: 1n },
    new Date(0),
    "1",
  ]);
});

test("lines of JSON may be blank, end in CRLF or lack an end, and a sequence's texts may span lines", async () => {
  const expected = [{ n: 1n }, { n: 2n ** 63n - 1n }];
  assert.deepEqual(
    await read("application/jsonl", { itemSchema: TICK }, '{"n":1}\r\n\n{"n":9223372036854775807}'),
    expected,
  );
  assert.deepEqual(
    await read("application/json-seq", { itemSchema: TICK }, '\x1e{\n  "n": 1\n}\n\x1e{"n":9223372036854775807}\n'),
    expected,
  );
  assert.deepEqual(await read(NDJSON, {}, 'null\n0\n""\n'), [null, 0, ""]);
});

test("accept refuses a type that is not declared, and a success of another type is not taken for the chosen one", async () => {
  const { call, requests } = await operationAt(
    { responses: { ...BESIDE_JSON, 404: json(STRING) } },
    { answer: answering(200, "application/json", "{}") },
  );
  assert.match(
    (await call({}, { accept: "text/csv" })).wsError.description,
    /accept must be .*text\/event-stream.*"text\/csv"/,
  );
  const { wsstatus, rawBody } = await call({}, { accept: SSE });
  assert.deepEqual([wsstatus, await rawBody.text()], [-1, "{}"]);
  assert.deepEqual(
    requests.map(({ headers }) => headers.accept),
    [`${SSE}, application/json;q=0.8`],
  );
});

test.run();
