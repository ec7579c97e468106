// Requests as real services need them: the choice of a body's type, an operation's server, and exact spellings.
import assert from "node:assert/strict";
import { readMultipart } from "http-service-engine";
import { ServiceCode } from "http-service-engine/client";
import { test } from "uvu";
import { BINARY, content, documentOf, importStub, INTEGER, json, list, record, STRING } from "../generator/support.js";
import { operationAt, requestFor, serve, stopServers } from "./support.js";

test.after(stopServers);

const offering = (schemas) => ({
  requestBody: {
    required: true,
    content: Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }])),
  },
});
const sent = ({ headers, body }) => [headers["content-type"], String(body)];

async function fieldsOf({ headers, body }) {
  const fields = [];
  for await (const part of readMultipart([body], headers["content-type"]))
    fields.push(`${part.name}=${await part.text()}`);
  return fields;
}

const MESSAGE = { text: { ...STRING, nullable: true }, embeds: list(record({ url: STRING })) };
const POST_MESSAGE = offering({
  "application/json": record(MESSAGE, []),
  "multipart/form-data": record({ ...MESSAGE, payload: STRING, files: list(BINARY) }, []),
});

test("where JSON and multipart are offered, JSON is sent when no file is given", async () => {
  const { call, requests } = await operationAt(POST_MESSAGE);
  for (const files of [undefined, null, []]) await call({ text: null, embeds: [], files });
  await call({});
  const json = ["application/json", '{"text":null,"embeds":[]}'];
  assert.deepEqual(requests.map(sent), [json, json, json, ["application/json", "{}"]]);
});

test("multipart is sent for a file, for a part that the JSON lacks, and by choice", async () => {
  const { call, requests } = await operationAt(POST_MESSAGE);
  await call({ text: "a", files: [new Blob(["b"])] });
  await call({ payload: "c" });
  await call({ text: "d" }, { contentType: "multipart/form-data" });
  assert.deepEqual(await Promise.all(requests.map(fieldsOf)), [["text=a", "files=b"], ["payload=c"], ["text=d"]]);
});

test("JSON of another shape never stands in for multipart", async () => {
  const operation = offering({
    "application/json": record(MESSAGE),
    "multipart/form-data": record({ meta: record(MESSAGE), file: BINARY }, []),
  });
  assert.deepEqual(await fieldsOf(await requestFor(operation, { meta: { text: "a" } })), ['meta={"text":"a"}']);
});

test("contentType chooses among the declared bodies, and refuses another", async () => {
  const { call, requests } = await operationAt(
    offering({
      "application/json-patch+json": list({ type: "object" }),
      "application/merge-patch+json": { type: "object" },
      "application/xml": { ...record({ a: INTEGER }), xml: { name: "r" } },
      "application/apply-patch+yaml": { type: "object" },
    }),
  );
  await call({ body: [] });
  await call({ body: { a: null } }, { contentType: "application/merge-patch+json" });
  await call({ body: { a: 1 } }, { contentType: "application/xml" });
  await call({ body: new Blob(["a: 1"]) }, { contentType: "application/apply-patch+yaml" });
  assert.equal((await call({ body: {} }, { contentType: "text/csv" })).wsError.code, ServiceCode.badOption);
  assert.deepEqual(requests.map(sent), [
    ["application/json-patch+json", "[]"],
    ["application/merge-patch+json", '{"a":null}'],
    ["application/xml", '<?xml version="1.0" encoding="UTF-8"?><r><a>1</a></r>'],
    ["application/apply-patch+yaml", "a: 1"],
  ]);
});

test("a chosen body does not take the member of a parameter called body", async () => {
  const bodies = offering({ "multipart/form-data": record({ file: BINARY }), "text/plain": STRING });
  const { call, requests } = await operationAt({ ...bodies, parameters: [{ name: "body", in: "query" }] });
  await call({ body: "a", body_1: "b" }, { contentType: "text/plain" });
  assert.deepEqual([requests[0].url, String(requests[0].body)], ["/a?body=a", "b"]);
});

test("an operation whose own server has a variable without a default needs a baseUrl", async () => {
  const { url, requests } = await serve();
  const servers = [{ url: "https://{agent}", variables: { agent: {} } }];
  const paths = { "/a": { get: { servers } }, "/b": { servers, get: {} }, "/c": { get: {} } };
  const { createClient } = await importStub({ ...documentOf(paths), servers: [{ url }] });
  for (const name of ["getA", "getB"])
    assert.match((await createClient()[name]()).wsError.description, /give createClient a baseUrl/);
  await createClient().getC();
  await createClient({ baseUrl: url }).getA();
  assert.deepEqual(
    requests.map((request) => request.url),
    ["/c", "/a"],
  );
});

test("allowReserved keeps a path value's slashes, but lets it leave neither its path nor its resource", async () => {
  const { call, requests } = await operationAt(
    { parameters: [{ name: "v", in: "path", allowReserved: true }] },
    { path: "/f/{v}" },
  );
  for (const v of ["a/b:c%20d", "a?b#c\\d"]) await call({ v });
  for (const v of ["../a", "a/%2e%2E/b", "a/."])
    assert.match((await call({ v })).wsError.description, /path parameter/);
  assert.deepEqual(
    requests.map(({ url }) => url),
    ["/f/a/b:c%20d", "/f/a%3Fb%23c%5Cd"],
  );
});

test("a part follows its style, and a default style changes nothing", async () => {
  const schema = record({ link: { type: "object" }, ids: list(INTEGER), tags: list(STRING), meta: { type: "object" } });
  const encoding = {
    link: { style: "deepObject", explode: true },
    ids: { explode: false },
    tags: { style: "form" },
    meta: { style: "form" },
  };
  const input = {
    link: { create: true, gone: null, meta: { k: "a b" } },
    ids: [1, 2],
    tags: ["a", "b"],
    meta: { a: 1 },
  };
  const request = await requestFor({ requestBody: content("multipart/form-data", schema, encoding) }, input);
  assert.deepEqual(await fieldsOf(request), [
    "link[create]=true",
    "link[meta][k]=a b",
    "ids=1,2",
    "tags=a",
    "tags=b",
    'meta={"a":1}',
  ]);
});

test("null inside an object parameter is left out, unless the parameter is JSON", async () => {
  const parameters = [
    { name: "a", in: "query" },
    { name: "b", in: "query", style: "deepObject" },
    { name: "d", in: "query", explode: false },
    { name: "h", in: "header" },
    { name: "j", in: "header", ...json({}) },
  ];
  const value = { x: 1, c: null };
  const { url, headers } = await requestFor(
    { parameters },
    { a: value, b: { n: value }, d: value, h: value, j: value },
  );
  assert.deepEqual([decodeURI(url), headers.h, headers.j], ["/a?x=1&b[n][x]=1&d=x,1", "x,1", '{"x":1,"c":null}']);
});

test("a cookie and a header list escape only what their syntax cannot hold", async () => {
  const { call, requests } = await operationAt({
    parameters: [
      { name: "$c", in: "cookie" },
      { name: "If-Match", in: "header" },
    ],
  });
  await call({ $c: "YWJj/+==", "If-Match": ['"a"', 'W/"b c"', "5%"] });
  await call({ $c: 'a; b="é%', "If-Match": ["a,b", " é\n", "%41"] });
  assert.deepEqual(
    requests.map(({ headers }) => [headers.cookie, headers["if-match"]]),
    [
      ["$c=YWJj/+==", '"a",W/"b c",5%'],
      ["$c=a%3B%20b=%22%C3%A9%25", "a%2Cb,%20%C3%A9%0A,%2541"],
    ],
  );
});

test.run();
