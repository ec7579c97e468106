// Whatever a server sends can be reached from the reply.
import assert from "node:assert/strict";
import { ServiceCode } from "http-service-engine/client";
import { once } from "node:events";
import { test } from "uvu";
import {
  content,
  DATE_TIME,
  documentOf,
  importStub,
  INT64,
  INTEGER,
  json,
  list,
  record,
  STRING,
} from "../generator/support.js";
import { deferred, sleep } from "../support/wire.js";
import { answering, operationAt, rejectionOf, replyTo, serve, stopServers } from "./support.js";

test.after(stopServers);

const JSON_TYPE = "application/json";
const RESPONSES = { 200: json(record({ id: INTEGER })), 202: {}, 404: json(record({ message: STRING })), 409: {} };

test("content that the document does not describe is the rawBody, under any status", async () => {
  for (const [status, type, wsstatus, code] of [
    [500, JSON_TYPE, -1, 500],
    [201, JSON_TYPE, -1, 201],
    [202, JSON_TYPE, 0],
    [409, JSON_TYPE, 1002],
    [200, "text/html", -1, 200],
    [200, undefined, -1, 200],
    [404, "application/problem+json", -1, 404],
  ]) {
    const reply = await replyTo(RESPONSES, answering(status, type, '{"detail":"é"}'));
    assert.deepEqual(
      [reply.wsstatus, reply.wsError?.code, reply.rawBody.mediaType, await reply.rawBody.text()],
      [wsstatus, code, type ?? null, '{"detail":"é"}'],
    );
  }
});

test("a value, or no content, leaves no rawBody", async () => {
  for (const answer of [
    answering(200, JSON_TYPE, "{}"),
    answering(500, JSON_TYPE, "", { "content-length": 0 }),
    answering(204),
  ]) {
    assert.equal("rawBody" in (await replyTo(RESPONSES, answer)), false);
  }
});

const ODD = [
  [list(record({ at: DATE_TIME })), '[{"at":"2024-05-31T00:00:00Z"},{"at":""}]'],
  [record({ at: DATE_TIME }), '{"at":"09:30:00"}'],
  [
    record({ size: INTEGER, id: INT64, data: { ...STRING, format: "byte" } }),
    '{"size":9223372036854775807,"id":1,"data":"/w==","x":9007199254740993}',
  ],
];

test("content that cannot be read is the rawBody", async () => {
  for (const [schema, text] of ODD) {
    const { wsError, rawBody } = await replyTo({ 200: json(schema) }, answering(200, JSON_TYPE, text));
    assert.deepEqual([wsError.code, await rawBody.text()], [ServiceCode.badInput, text]);
  }
});

test("content that breaks off is the rawBody as far as it came, and never ends as if it were whole", async () => {
  const { wsError, rawBody } = await replyTo(RESPONSES, (_, response) => {
    response.writeHead(404, { "content-type": JSON_TYPE, "content-length": 100 });
    response.write('{"message":"No su', () => response.socket.end());
  });
  assert.equal(wsError.code, ServiceCode.readWriteTimeout);
  const chunks = rawBody[Symbol.asyncIterator]();
  assert.equal(Buffer.from((await chunks.next()).value).toString(), '{"message":"No su');
  assert.match((await rejectionOf(chunks.next())).message, /broke off/);
});

test("a value is read from a fetch whose responses have no web stream", async () => {
  const fetch = async () => Object.defineProperty(Response.json({ id: 1 }), "body", { value: undefined });
  assert.deepEqual((await replyTo(RESPONSES, undefined, { options: { fetch } })).value, { id: 1 });
});

test("an accept or contentType that is not text is refused by name", async () => {
  const { call } = await operationAt({ responses: RESPONSES });
  assert.match((await call({}, { accept: null })).wsError.description, /accept must be a media type/);
  assert.match((await call({}, { contentType: 5 })).wsError.description, /contentType must be a media type/);
});

test("a plain stub gives that content as JSON.parse does", async () => {
  for (const [schema, text] of ODD) {
    const { url } = await serve(answering(200, JSON_TYPE, text));
    const stub = await importStub(documentOf({ "/": { get: { responses: { 200: json(schema) } } } }), { plain: true });
    assert.deepEqual((await stub.createClient({ baseUrl: url }).get()).value, JSON.parse(text));
  }
});

test("no body under a status that declares one gives the status", async () => {
  for (const [status, type] of [[404], [404, JSON_TYPE], [200]]) {
    const { wsstatus, wsError } = await replyTo(RESPONSES, answering(status, type, ""));
    assert.deepEqual([wsstatus, wsError.code], [-1, status]);
  }
});

test("an unread rawBody is taken off its connection, and can still be read later", async () => {
  // More than the sockets' buffers hold, so the server finishes only if the client reads.
  const body = Buffer.alloc(15_000_000, "a");
  const finished = deferred();
  const answer = (request, response) => {
    response.on("finish", finished.resolve);
    answering(500, "text/plain", body)(request, response);
  };
  const { rawBody } = await replyTo({}, answer);
  await finished.promise;
  assert.ok(body.equals(await rawBody.bytes()));
});

test("a rawBody that is larger than what is read ahead arrives whole", async () => {
  const { rawBody } = await replyTo({}, answering(500, "text/plain", Buffer.alloc(20_000_000)));
  await sleep(300);
  assert.equal((await rawBody.bytes()).length, 20_000_000);
});

test("an endless rawBody is dropped when nobody reads it, and kept for one who does", async () => {
  const responses = [];
  const answer = (_, response) => responses.push(response) && response.writeHead(500).write("a");
  const { call } = await operationAt({}, { answer });
  const reading = (await call()).rawBody.text();
  const { rawBody } = await call();
  await once(responses[1], "close");
  assert.match((await rejectionOf(rawBody.text())).message, /dropped; start reading/);
  responses[0].end("b");
  assert.equal(await reading, "ab");
});

test("an unread rawBody leaves no timer that keeps the process alive", async () => {
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const fetch = async () => new Response(new ReadableStream(), { status: 500 });
  const { call } = await operationAt({ responses: RESPONSES }, { options: { fetch } });
  const before = timers();
  const { rawBody } = await call();
  assert.equal(timers(), before);
  rawBody.cancel();
});

test("cancelling a rawBody closes its connection at once", async () => {
  const closed = deferred();
  const answer = (_, response) =>
    response
      .on("close", () => closed.resolve(true))
      .writeHead(500)
      .write("a");
  (await replyTo({}, answer)).rawBody.cancel();
  assert.ok(await Promise.race([closed.promise, sleep(2000, false, { ref: false })]));
});

const valueOf = async (declared, type, body, options) => {
  const reply = await replyTo({ 200: declared }, answering(200, type, body), { options });
  return reply.wsError ?? reply.value;
};

test("parts are read in every transfer encoding that the server reads", async () => {
  const part = (name, encoding, text) =>
    `--b\r\nContent-Disposition: form-data; name="${name}"\r\nContent-Transfer-Encoding: ${encoding}\r\n\r\n${text}\r\n`;
  const body = `${part("a", "8bits", "\xe9")}${part("b", "quoted-printable", "caf=C3=A9=\r\n!")}--b--`;
  const declared = content("multipart/form-data", record({ a: STRING, b: STRING }));
  assert.deepEqual(await valueOf(declared, "multipart/form-data; boundary=b", Buffer.from(body, "latin1")), {
    a: "é",
    b: "café!",
  });
});

test("UTF-16 JSON needs no mark, and unlabelled text may be Latin-1", async () => {
  assert.deepEqual(await valueOf(json({}), JSON_TYPE, Buffer.from('{"a":"é"}', "utf16le")), { a: "é" });
  const latin1 = Buffer.from("café", "latin1");
  for (const schema of [STRING, {}])
    assert.equal(await valueOf(content("text/plain", schema), "text/plain", latin1), "café");
  assert.equal(await (await replyTo({}, answering(500, "text/plain", latin1))).rawBody.text(), "café");
  assert.equal(
    (await valueOf(content("text/plain", STRING), "text/plain; charset=utf-8", latin1)).code,
    ServiceCode.badInput,
  );
});

test("a nested XML list that is described without wrapped keeps its items", async () => {
  const schema = record({ tags: list(STRING), rows: list(record({ id: INTEGER })) });
  const xml = "<r><tags><element>a</element><element>b</element></tags><rows><element><id>1</id></element></rows></r>";
  assert.deepEqual(await valueOf(content("application/xml", schema), "application/xml", xml), {
    tags: ["a", "b"],
    rows: [{ id: 1 }],
  });
});

test("timeZone places the dates that have no offset", async () => {
  const text = '["2024-07-01 12:00:00","2024-01-01T12:00:00","2024-07-01T12:00:00Z"]';
  const dates = await valueOf(json(list(DATE_TIME)), JSON_TYPE, text, { timeZone: "Europe/Paris" });
  assert.deepEqual(
    dates.map((date) => date.getUTCHours()),
    [10, 11, 12],
  );
  assert.match(
    (await rejectionOf(operationAt({}, { options: { timeZone: "Paris" } }))).message,
    /timeZone must be an IANA zone/,
  );
});

test.run();
