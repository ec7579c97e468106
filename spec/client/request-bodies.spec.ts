import assert from "node:assert/strict";
import { readMultipart } from "http-service-engine";
import { once } from "node:events";
import { createReadStream, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { test } from "uvu";
import { scratchFolder } from "../support/compiler.js";
import { BINARY, content, INTEGER, json, list, record, reference, STRING } from "../generator/support.js";
import { closedUrl, operationAt, requestFor, stopServers } from "./support.js";
import { assertHolds } from "../support/text.js";

test.after(stopServers);

const BYTES = Buffer.from(Array.from({ length: 200_000 }, (_, index) => index % 256));
const folder = scratchFolder();
const PHOTO = join(folder, "photo.png");
writeFileSync(PHOTO, BYTES);

async function sent(requestBody, body, settings) {
  const request = await requestFor({ requestBody }, { body }, settings);
  return [request.headers["content-type"], request.body.toString()];
}

async function partsOf({ headers, body }) {
  const parts = [];
  for await (const part of readMultipart([body], headers["content-type"])) {
    const bytes = Buffer.from(await part.bytes());
    parts.push([
      part.name,
      part.filename,
      part.getHeader("Content-Type"),
      bytes.equals(BYTES) ? BYTES.length : bytes.toString(),
    ]);
  }
  return parts;
}

const multipart = (properties, encoding) => ({
  requestBody: content("multipart/form-data", record(properties), encoding),
});

test("JSON holds exact int64, dates and bytes", async () => {
  assert.deepEqual(
    await sent(json({ type: "object" }), { id: -(2n ** 63n), at: new Date(0), data: Uint8Array.of(255) }),
    ["application/json", '{"id":-9223372036854775808,"at":"1970-01-01T00:00:00.000Z","data":"/w=="}'],
  );
});

test("a scalar is bare as text, and quoted as JSON", async () => {
  assert.deepEqual(await sent(content("text/plain", STRING), "é"), ["text/plain; charset=utf-8", "é"]);
  assert.deepEqual(await sent(json(STRING), "é"), ["application/json", '"é"']);
  assert.deepEqual(await sent(json({ nullable: true }), null), ["application/json", "null"]);
});

test("an absent body sends nothing", async () => {
  assert.deepEqual(await sent(json(STRING), undefined), [undefined, ""]);
});

test("XML follows the xml keyword, and is chosen over JSON only when asked for", async () => {
  const tags = { ...list({ ...STRING, xml: { name: "tag" } }), xml: { wrapped: true } };
  const schemas = { Pet: record({ id: { ...INTEGER, xml: { attribute: true } }, tags }) };
  const schema = reference("Pet");
  const both = { content: { "application/xml": { schema }, "application/json": { schema } } };
  const pet = { id: 1, tags: ["<"] };
  assert.deepEqual(await sent(both, pet, { schemas }), ["application/json", JSON.stringify(pet)]);
  assert.deepEqual(await sent(both, pet, { schemas, format: "xml" }), [
    "application/xml",
    '<?xml version="1.0" encoding="UTF-8"?><Pet id="1"><tags><tag>&lt;</tag></tags></Pet>',
  ]);
});

test("JSON is chosen over multipart when no part is a file", async () => {
  const schema = record({ name: STRING });
  const offered = { ...content("multipart/form-data", schema).content, ...json(schema).content };
  const { headers, body } = await requestFor({ requestBody: { content: offered } }, { body: { name: "Ada" } });
  assert.deepEqual([headers["content-type"], String(body)], ["application/json", '{"name":"Ada"}']);
});

test("XML without a schema is sent as it is", async () => {
  assert.deepEqual(await sent(content("application/xml"), "<a/>"), ["application/xml", "<a/>"]);
});

test("a form repeats lists, and follows its encoding", async () => {
  const encoding = { deep: { style: "deepObject" }, flat: { explode: false } };
  const body = { a: "x&y", list: [1, 2], plain: { b: 1 }, deep: { c: [{ d: 1 }] }, flat: [1, 2], gone: undefined };
  const [type, text] = await sent(content("application/x-www-form-urlencoded", { type: "object" }, encoding), body);
  assert.equal(type, "application/x-www-form-urlencoded");
  assert.equal(text, "a=x%26y&list=1&list=2&plain=%7B%22b%22%3A1%7D&deep%5Bc%5D%5B0%5D%5Bd%5D=1&flat=1,2");
});

test("a lone file is sent untouched from any source, with its length where that is known", async () => {
  const { call, requests } = await operationAt({ requestBody: content("application/zip", BINARY) });
  const sized = [PHOTO, { path: PHOTO }, new Blob([BYTES]), BYTES, Uint8Array.from(BYTES).buffer];
  sized.push({ data: createReadStream(PHOTO), size: BYTES.length });
  const unsized = [createReadStream(PHOTO), new Blob([BYTES]).stream()];
  for (const body of [...sized, ...unsized]) assert.equal((await call({ body })).wsstatus, 0);
  assert.ok(requests.every(({ body, headers }) => body.equals(BYTES) && headers["content-type"] === "application/zip"));
  const lengths = requests.map(({ headers }) => headers["content-length"]);
  assert.deepEqual(lengths, [...sized.map(() => "200000"), ...unsized.map(() => undefined)]);
});

test("under a media range a file goes with its own type and name", async () => {
  const { call, requests } = await operationAt({ requestBody: content("*/*", BINARY) });
  await call({ body: PHOTO });
  await call({ body: new File(["a"], "报告 (1).pdf", { type: "application/pdf" }) });
  await call({ body: { path: PHOTO, filename: "b.gif", mediaType: "image/gif" } });
  await call({ body: BYTES });
  assert.deepEqual(
    requests.map(({ headers }) => [headers["content-type"], headers["content-disposition"]]),
    [
      ["image/png", 'attachment; filename="photo.png"'],
      ["application/pdf", `attachment; filename="__ (1).pdf"; filename*=UTF-8''%E6%8A%A5%E5%91%8A%20%281%29.pdf`],
      ["image/gif", 'attachment; filename="b.gif"'],
      ["application/octet-stream", undefined],
    ],
  );
});

test("a stream is sent as it comes", async () => {
  const { call, server, requests } = await operationAt({ requestBody: content("*/*", BINARY) });
  const arrived = once(server, "request");
  async function* body() {
    yield Buffer.from("first");
    await arrived;
    yield Buffer.from(" last");
  }
  await call({ body: body() });
  assert.equal(requests[0].body.toString(), "first last");
});

test("a list is one part per item, a structure is a JSON part, and encoding is followed", async () => {
  const operation = multipart(
    {
      title: STRING,
      tags: list(INTEGER),
      owner: record({}),
      ids: list(INTEGER),
      note: record({ a: STRING }),
      files: list(BINARY),
    },
    { ids: { contentType: "application/json" }, note: { contentType: "application/xml" } },
  );
  const files = [new File([BYTES], "a.zip", { type: "application/zip" }), BYTES];
  const request = await requestFor(operation, {
    title: PHOTO,
    tags: [1, 2],
    owner: { id: 1n },
    ids: [3, 4],
    note: { a: "b" },
    files,
  });
  assert.deepEqual(await partsOf(request), [
    ["title", null, null, PHOTO],
    ["tags", null, null, "1"],
    ["tags", null, null, "2"],
    ["owner", null, "application/json", '{"id":1}'],
    ["ids", null, "application/json", "[3,4]"],
    ["note", null, "application/xml", '<?xml version="1.0" encoding="UTF-8"?><note><a>b</a></note>'],
    ["files", "a.zip", "application/zip", BYTES.length],
    ["files", "files", "application/octet-stream", BYTES.length],
  ]);
  assert.equal(request.headers["content-length"], String(request.body.length));
});

test("multipart has a length when every part has a size, and is chunked otherwise", async () => {
  const { call, requests } = await operationAt(multipart({ file: BINARY }, { file: { contentType: "image/*" } }));
  await call({ file: PHOTO });
  await call({ file: { data: createReadStream(PHOTO), filename: "photo.png", mediaType: "image/png" } });
  for (const request of requests)
    assert.deepEqual(await partsOf(request), [["file", "photo.png", "image/png", BYTES.length]]);
  assert.deepEqual(
    requests.map(({ headers }) => headers["content-length"]),
    [String(requests[0].body.length), undefined],
  );
});

test("parts that the schema does not name are the entries of body", async () => {
  const operation = { requestBody: content("multipart/form-data", { type: "object" }) };
  const request = await requestFor(operation, {
    body: { a: [1, 2], b: new File(["x"], "b.txt", { type: "text/plain" }) },
  });
  assert.deepEqual(await partsOf(request), [
    ["a", null, null, "1"],
    ["a", null, null, "2"],
    ["b", "b.txt", "text/plain", "x"],
  ]);
});

test("a file that cannot be sent fails the call by name, and no whole request arrives", async () => {
  const { call, requests } = await operationAt(multipart({ file: BINARY }));
  for (const [file, description] of [
    [() => join(folder, "absent"), /absent.* cannot be sent: ENOENT/],
    [() => folder, /not a regular file/],
    [() => ({ size: 1 }), /"file" must be a file/],
    [() => createReadStream(join(folder, "absent")), /"file" cannot be read: ENOENT/],
    [() => Readable.from(["text"]), /"file" must yield bytes/],
    [() => ({ data: createReadStream(PHOTO), size: 5 }), /"file" is over its size/],
    [() => ({ data: createReadStream(PHOTO), size: 300_000 }), /"file" is short of its size/],
  ]) {
    const { wsstatus, wsError } = await call({ file: file() });
    assert.ok(wsstatus === -1 && wsError.code < 0);
    assertHolds(wsError.description, description);
  }
  assert.deepEqual(requests, []);
});

test("a stream that is longer than its size never arrives cut short", async () => {
  const { call, requests } = await operationAt({ requestBody: content("*/*", BINARY) });
  async function* data() {
    yield Buffer.from("12345");
    await new Promise((resolve) => setTimeout(resolve, 50));
    yield Buffer.from("6");
  }
  assert.match((await call({ body: { data: data(), size: 5 } })).wsError.description, /over its size/);
  assert.deepEqual(requests, []);
});

test("a Blob is refused where JSON is declared", async () => {
  const { call } = await operationAt({ requestBody: json({}) });
  assert.match((await call({ body: new Blob(["a"]) })).wsError.description, /body: a file cannot be sent/);
});

test("the streams of a failed call are closed", async () => {
  const { call } = await operationAt(multipart({ files: list(BINARY) }), { options: { baseUrl: await closedUrl() } });
  const files = [createReadStream(PHOTO), createReadStream(PHOTO)];
  assert.equal((await call({ files })).wsstatus, -1);
  assert.ok(files.every((file) => file.destroyed));
});

test.run();
