// What a page pays for a stub, and that the little it then has is enough.
import assert from "node:assert/strict";
import { copyFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "rolldown";
import { test } from "uvu";
import builds from "../../.rolldown.config.mjs";
import { generateStub } from "../../lib/generator/stub.js";
import {
  BINARY,
  content,
  DATE_TIME,
  documentOf,
  INT64,
  INTEGER,
  json,
  list,
  record,
  reference,
  STRING,
} from "../generator/support.js";
import { scratchFolder } from "../support/compiler.js";
import { bundleOf, importBundled } from "./bundles.js";
import { answering, rejectionOf, serve, stopServers } from "./support.js";

test.after(stopServers);

const MOST_BYTES = 30_000;
const schemas = {
  User: record({ id: INT64, name: STRING, seen: { ...DATE_TIME, nullable: true }, friends: list(reference("User")) }),
  Fault: record({ message: STRING }),
};
const UPDATE = {
  operationId: "update",
  parameters: [
    { name: "id", in: "path", required: true, schema: INT64 },
    { name: "filter", in: "query", style: "deepObject", schema: { type: "object" } },
  ],
  requestBody: json(reference("User")),
  responses: {
    200: { ...json(reference("User")), headers: { Left: { schema: INTEGER } } },
    404: json(reference("Fault")),
  },
};
const sourceOf = (other, options) =>
  generateStub(
    documentOf(
      { "/users/{id}": { put: UPDATE }, "/b": other ? { post: { operationId: "other", ...other } } : {} },
      { schemas },
    ),
    options,
  ).source;
const assertSmall = (bundle) =>
  assert.ok(Buffer.byteLength(bundle) <= MOST_BYTES, `${Buffer.byteLength(bundle)} bytes`);
const clientOf = async (source, answer) => {
  const { url, requests } = await serve(answer);
  return { requests, client: (await importBundled(source)).createClient({ baseUrl: url }) };
};

test("the schema of a record with sixty members still fits", async () => {
  const kinds = [STRING, INTEGER, DATE_TIME, { ...STRING, nullable: true }];
  const members = Array.from({ length: 60 }, (_, index) => [`member_${index}`, kinds[index % kinds.length]]);
  const wide = { Wide: record(Object.fromEntries(members), []) };
  const document = documentOf({ "/a": { get: { responses: { 200: json(reference("Wide")) } } } }, { schemas: wide });
  assertSmall(await bundleOf(generateStub(document).source));
});

test("an error of any type brings no event parser", async () =>
  assertSmall(await bundleOf(sourceOf({ responses: { 204: {}, 500: content("*/*", {}) } }))));

test("a stub with one JSON operation is at most 30 kB, runtime included", async () =>
  assertSmall(await bundleOf(sourceOf())));

test("so is one whose JSON is declared under any media type, as Spring's is", async () => {
  assertSmall(await bundleOf(sourceOf({ responses: { 200: content("*/*", reference("User")) } })));
});

test("it is as small from the files that the package ships", async () => {
  const folder = scratchFolder();
  const portable = builds.find(({ input }) => JSON.stringify(input).includes("lib/client/index.ts"));
  await build({ ...portable, output: { ...portable.output, dir: join(folder, "dist") } });
  copyFileSync("package.json", join(folder, "package.json"));
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  assertSmall(await bundleOf(sourceOf(), join(folder, "dist/client/index.js")));
});

test("that bundle makes the call, with exact integers and dates", async () => {
  const user = {
    id: 2n ** 63n - 1n,
    name: "é",
    seen: new Date(0),
    friends: [{ id: 1n, name: "", seen: null, friends: [] }],
  };
  const { client, requests } = await clientOf(sourceOf(), (request, response) =>
    answering(200, "application/json", requests[0].body, { left: "4" })(request, response),
  );
  const { value, headerValues } = await client.update({ id: 1n, filter: { a: 1 }, body: user });
  assert.deepEqual([value, headerValues, requests[0].url], [user, { Left: 4 }, "/users/1?filter%5Ba%5D=1"]);
});

const PARTS = content("multipart/form-data", record({ file: BINARY }));
const USES = {
  XML: [/xmlns/, { responses: { 200: content("application/xml", reference("User")) } }],
  "a multipart request": [/form-data/, { requestBody: PARTS }],
  "a multipart response": [/quoted-printable/, { responses: { 200: PARTS } }],
  events: [/unknown-field/, { responses: { 200: content("text/event-stream", reference("Fault")) } }],
};

for (const [use, [sign, operation]] of Object.entries(USES)) {
  test(`only a stub with ${use} pays for that, and --only leaves it out`, async () => {
    const bundle = await bundleOf(sourceOf(operation));
    assert.match(bundle, sign);
    assert.equal(/xmlns/.test(bundle), use === "XML");
    const narrowed = await bundleOf(sourceOf(operation, { only: ["update"] }));
    assert.doesNotMatch(narrowed, sign);
    assertSmall(narrowed);
  });
}

test("a stub names the codec for each thing that the compact one lacks", async () => {
  const echo = (requests) => (request, response) =>
    answering(200, request.headers["content-type"], requests().at(-1).body, { tags: "a,b" })(request, response);
  const both = (body) => ({ requestBody: body, responses: { 200: body } });
  for (const [operation, input, read, expected] of [
    [
      both(json(record({ sum: { type: "number", "x-decimal": true } }))),
      { sum: "0.10" },
      (reply) => reply.value,
      { sum: "0.10" },
    ],
    [
      both(content("application/x-www-form-urlencoded", record({ a: INTEGER }))),
      { a: 1 },
      (reply) => reply.value,
      { a: 1 },
    ],
    [both(content("image/png", BINARY)), new Blob(["a"]), (reply) => reply.value.text(), "a"],
    [
      { responses: { 200: { headers: { tags: { schema: list(STRING) } } } } },
      undefined,
      (reply) => reply.headerValues,
      { tags: ["a", "b"] },
    ],
  ]) {
    const { client, requests } = await clientOf(
      sourceOf(operation),
      echo(() => requests),
    );
    assert.deepEqual(await read(await client.other({ body: input })), expected);
  }
});

test("undeclared events in such a bundle are read by readEvents, as the error says", async () => {
  const stub = await importBundled(`${sourceOf()}\nexport const readEvents = ws.readEvents;`);
  const { url } = await serve(answering(200, "text/event-stream", "data: a\n\n"));
  const { rawBody } = await stub.createClient({ baseUrl: url }).update({ id: 1n });
  assert.match((await rejectionOf(rawBody.events().next())).message, /readEvents\(download\)/);
  assert.equal((await stub.readEvents(rawBody).next()).value.data, "a");
});

test.run();
