import assert from "node:assert/strict";
import { test } from "uvu";
import {
  BINARY,
  content,
  DATE_TIME,
  INT64,
  INTEGER,
  json,
  list,
  record,
  reference,
  STRING,
} from "../generator/support.js";
import { answering, operationAt, replyTo, requestFor, stopServers } from "./support.js";
import { assertHolds } from "../support/text.js";

test.after(stopServers);

const JSON_TYPE = "application/json";
const PROBLEM = "application/problem+json";
const valueOf = async (media, schema, body, contentType = media, schemas = {}) => {
  const reply = await replyTo({ 200: content(media, schema) }, answering(200, contentType, body), { schemas });
  assert.equal(reply.wsError, undefined);
  return reply.value;
};

const schemas = { userError: record({ message: STRING }), quota: INT64 };
const RESPONSES = {
  200: json(record({ id: INTEGER })),
  402: { description: "Pay first" },
  404: json(reference("userError")),
  429: content("text/plain", reference("quota")),
};
const replyWith = (...answer) => replyTo(RESPONSES, answering(...answer), { schemas });

test("a success has its value, status and headers", async () => {
  const { headers, ...reply } = await replyWith(200, "Application/JSON; charset=utf-8", '{"id":1}', { etag: "a" });
  assert.deepEqual(reply, { wsstatus: 0, status: 200, value: { id: 1 }, headerValues: {} });
  assert.equal(headers.get("ETag"), "a");
});

test("a declared error has its constant, and its value under its own name", async () => {
  const { wsstatus, status, userError } = await replyWith(404, JSON_TYPE, '{"message":"No"}');
  assert.deepEqual([wsstatus, status, userError], [1002, 404, { message: "No" }]);
  assert.equal((await replyWith(429, "text/plain", "5")).quota, 5n);
});

test("an error without a value is judged by its status, whatever its body", async () => {
  for (const body of [[], ["text/html", "<p>"], [PROBLEM, '{"title":"Pay"}']]) {
    assert.equal((await replyWith(402, ...body)).wsstatus, 1001);
  }
});

test("an undeclared status is -1, even a 2xx", async () => {
  for (const [status, description] of [
    [201, "Created"],
    [500, "Internal Server Error"],
  ]) {
    const reply = await replyWith(status, JSON_TYPE, "{}", { "retry-after": "1" });
    assert.deepEqual([reply.wsstatus, reply.wsError, reply.status], [-1, { code: status, description }, status]);
    assert.equal(reply.headers.get("retry-after"), "1");
  }
});

test("an unexpected media type is -1", async () => {
  for (const [type, got] of [
    ["text/html", "text/html"],
    [undefined, "none"],
  ]) {
    const detail = `Expected application/json, but got ${got}`;
    assert.deepEqual((await replyWith(200, type, "<p>")).wsError, {
      code: 200,
      description: "Unexpected Content-Type",
      detail,
    });
  }
});

test("an engine's problem is -1 with its detail, under a declared status too", async () => {
  for (const status of [400, 402, 404]) {
    const { wsError } = await replyWith(status, PROBLEM, '{"code":-23,"detail":"id: not an integer"}');
    assert.deepEqual([wsError.code, wsError.detail], [status, "id: not an integer"]);
  }
});

test("a declared problem document is an error like any other", async () => {
  const reply = await replyTo({ 400: content(PROBLEM, {}) }, answering(400, PROBLEM, '{"code":-1}'));
  assert.deepEqual([reply.wsstatus, reply.call_400], [1001, { code: -1 }]);
});

test("an endless problem document does not hold up the reply", async () => {
  const answer = (_, response) => response.writeHead(500, { "content-type": PROBLEM }).write(" ".repeat(100_000));
  assert.deepEqual((await replyTo({}, answer)).wsError, { code: 500, description: "Internal Server Error" });
});

test("a status goes before its class, and default takes the other errors", async () => {
  const responses = {
    "2XX": {},
    404: { description: "a" },
    "4xx": { description: "b" },
    default: { description: "c" },
  };
  const statuses = [202, 404, 409, 503];
  const { call, stub } = await operationAt(
    { responses },
    { answer: (_, response) => response.writeHead(statuses.shift()).end() },
  );
  for (const expected of [stub.C_SUCCESS, stub.C_A, stub.C_B, stub.C_C])
    assert.equal((await call()).wsstatus, expected);
});

test("a lone default response is the success", async () => {
  assert.equal((await replyTo({ default: json(INTEGER) }, answering(200, JSON_TYPE, "1"))).value, 1);
  assert.equal((await replyTo({ default: json(INTEGER) }, answering(500, JSON_TYPE, "1"))).wsstatus, -1);
});

test("an empty success without a length is a success wherever nothing is a value", async () => {
  const empty = (status, type) => (_, response) => {
    response.writeHead(status, type && { "content-type": type }).flushHeaders();
    response.end();
  };
  for (const [status, declared, value] of [
    [202, {}, undefined],
    [200, json({}), undefined],
    [200, json({ type: "object", nullable: true }), null],
    [200, content("text/plain", STRING), ""],
    [204, json(record({ id: INTEGER })), undefined],
  ]) {
    for (const type of [undefined, Object.keys(declared.content ?? { [JSON_TYPE]: 0 })[0]]) {
      const reply = await replyTo({ [status]: declared }, empty(status, type));
      assert.deepEqual([reply.wsstatus, reply.value], [0, value]);
    }
  }
  assert.equal((await replyTo(RESPONSES, empty(200, JSON_TYPE), { method: "head" })).wsstatus, 0);
});

test("content that cannot be read is -1 with a negative code and its cause", async () => {
  for (const [body, description] of [
    ["", /empty/],
    ['{"id":', /not valid JSON/],
    ['{"id":9007199254740993}', /^id: .*would be rounded/],
    [Buffer.of(0x22, 0xff, 0x22), /UTF-8/],
    ["[".repeat(10_000), /nested deeper/],
  ]) {
    const { wsstatus, wsError, status } = await replyWith(200, JSON_TYPE, body);
    assert.deepEqual([wsstatus, wsError.code < 0, status], [-1, true, 200]);
    assertHolds(wsError.description, description);
  }
});

test("int64, dates and bytes are native, through references that form a circle", async () => {
  const Node = record({
    id: INT64,
    at: DATE_TIME,
    day: { ...STRING, format: "date" },
    data: { ...STRING, format: "byte" },
    next: reference("Node"),
  });
  const text =
    '{"id":9223372036854775807,"day":"2024-05-31","extra":1,"next":{"id":1,"at":"2024-05-31 14:30:00","data":"/w=="}}';
  const { next, ...first } = await valueOf(JSON_TYPE, reference("Node"), text, JSON_TYPE, { Node });
  assert.deepEqual(first, { id: 2n ** 63n - 1n, day: "2024-05-31", extra: 1 });
  assert.deepEqual([next.id, next.at, [...next.data]], [1n, new Date("2024-05-31T14:30:00Z"), [255]]);
});

test("a discriminator decides how an option's members are read", async () => {
  const options = { Timed: record({ at: DATE_TIME }), Placed: record({ at: STRING }) };
  const schema = list({ oneOf: Object.keys(options).map(reference), discriminator: { propertyName: "kind" } });
  const at = "2024-05-31T00:00:00Z";
  const value = await valueOf(
    JSON_TYPE,
    schema,
    JSON.stringify([
      { kind: "Timed", at },
      { kind: "Placed", at },
    ]),
    JSON_TYPE,
    options,
  );
  assert.deepEqual(
    value.map((item) => item.at),
    [new Date(at), at],
  );
});

test("text, XML and forms are converted by their schema, in their charset", async () => {
  const schema = record({ id: INT64, zip: STRING, tags: list(STRING) });
  const expected = { id: 1n, zip: "007", tags: ["é"] };
  const xml = '<?xml version="1.0" encoding="ISO-8859-1"?><r><id>1</id><zip>007</zip><tags>é</tags></r>';
  assert.deepEqual(await valueOf("application/xml", schema, Buffer.from(xml, "latin1")), expected);
  assert.deepEqual(await valueOf("application/x-www-form-urlencoded", schema, "id=1&zip=007&tags=%C3%A9"), expected);
  assert.equal(await valueOf("text/plain", { type: "boolean" }, "true"), true);
  assert.equal(await valueOf("text/plain", STRING, Buffer.of(0x80), "text/plain; charset=windows-1252"), "€");
  assert.deepEqual(await valueOf("*/*", schema, '{"id":1}', JSON_TYPE), { id: 1n });
});

test("Accept lists the preferred format first, and the errors' types last", async () => {
  const schema = record({});
  const both = { content: { "application/xml": { schema }, [JSON_TYPE]: { schema } } };
  const responses = { 200: both, 204: {}, 404: content("text/plain", STRING) };
  const acceptOf = async (format) => (await requestFor({ responses }, {}, { format })).headers.accept;
  assert.equal(await acceptOf("json"), "application/json, application/xml;q=0.9, text/plain;q=0.8");
  assert.equal(await acceptOf("xml"), "application/xml, application/json;q=0.9, text/plain;q=0.8");
});

test("declared headers are converted, and a faulty one is left out", async () => {
  const headers = {
    Count: { schema: INT64 },
    Tags: { schema: list(STRING) },
    Expires: { schema: DATE_TIME },
    Absent: {},
  };
  const reply = await replyTo(
    { 204: { headers } },
    answering(204, null, "", { count: "3", tags: "a%2Cb,c", expires: "soon" }),
  );
  assert.deepEqual(reply.headerValues, { Count: 3n, Tags: ["a,b", "c"] });
});

const PARTS = {
  200: content(
    "multipart/form-data",
    record({ rv0: INTEGER, rv1: record({ at: DATE_TIME }), tags: list(STRING), file: BINARY }, ["rv0", "tags"]),
  ),
};
const part = (name, text, more = "") =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${text}\r\n`;
const partsReply = (body) =>
  replyTo(PARTS, answering(200, "multipart/form-data; boundary=b", Buffer.from(body, "latin1")));

test("each part of a multipart response is read by its own schema and type", async () => {
  const { value } = await partsReply(
    `preamble\r\n${part("rv0", "7")}${part("tags", "a\r\n--bb")}${part("tags", "")}${part("other", "x")}` +
      part("rv1", "<r><at>1970-01-01T00:00:00Z</at></r>", "\r\nContent-Type: application/xml") +
      `${part("file", "\xff\r\n", '; filename="a.png"\r\nContent-Type: image/png')}--b--`,
  );
  const { file, ...rest } = value;
  assert.deepEqual(rest, { rv0: 7, rv1: { at: new Date(0) }, tags: ["a\r\n--bb", ""] });
  assert.deepEqual(
    [file.filename, file.mediaType, file.size, [...(await file.bytes())]],
    ["a.png", "image/png", 3, [255, 13, 10]],
  );
});

test("a part without a name goes by its position, and a required list may be empty", async () => {
  assert.deepEqual((await partsReply("--b\r\nContent-Transfer-Encoding: base64\r\n\r\nNw==\r\n--b--\r\n")).value, {
    rv0: 7,
    tags: [],
  });
});

test("a multipart response that is cut short or lacks a part is -1", async () => {
  assert.match((await partsReply(part("rv0", "7"))).wsError.description, /ended early/);
  assert.match((await partsReply(`${part("tags", "a")}--b--`)).wsError.description, /0 parts named "rv0"/);
  assert.match((await partsReply(`${part("rv0", "x")}--b--`)).wsError.description, /^rv0: "x" is not an integer/);
});

test.run();
