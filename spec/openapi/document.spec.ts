import { operation, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { describe, everything, everythingOptions, returning } from "./support.js";

const document = await describe(everything, everythingOptions);
const { paths, components } = document;
const reference = (name) => ({ $ref: `#/components/schemas/${name}` });
const BINARY = { type: "string", format: "binary" };

test("a document needs no server, and shows the service's own info", () => {
  assert.equal(document.openapi, "3.1.0");
  assert.deepEqual(document.info, everythingOptions.info);
  assert.deepEqual(document.servers, [{ url: "/s" }]);
});

test("texts, tags and the operation's id show", () => {
  const { summary, description, tags, operationId } = paths["/pets/{id}"].get;
  assert.deepEqual([summary, description, operationId], ["One pet", "By its number", "find pet"]);
  assert.deepEqual(tags, ["pets", "reading"]);
  assert.deepEqual(document.tags, [{ name: "pets" }, { name: "reading" }]);
  assert.equal(paths["/pets"].post.operationId, "addPet");
});

test("parameters show under their wire names, with their place and style", () => {
  const { parameters } = paths["/pets/{id}"].get;
  assert.deepEqual(
    parameters.map((one) => [one.name, one.in, one.required, one.schema.type]),
    [
      ["id", "path", true, "integer"],
      ["field", "query", false, "array"],
      ["X-Trace", "header", false, "string"],
      ["session", "cookie", false, "string"],
    ],
  );
  assert.equal(parameters[0].description, "Its number");
  assert.deepEqual([parameters[1].style, parameters[1].explode], ["form", true]);
});

test("bodies show each media type, and XML shows its root, attributes and wrapped lists", () => {
  const { content } = paths["/pets/{id}"].get.responses[200];
  assert.deepEqual(content["application/json"].schema, reference("Pet"));
  assert.deepEqual(content["application/xml"].schema, { ...reference("Pet"), xml: { name: "pet" } });
  const { id, born, toys } = components.schemas.Pet.properties;
  assert.deepEqual([id.type, id.format, id.xml], ["integer", "int64", { attribute: true }]);
  assert.deepEqual(born, { type: "string", format: "date-time" });
  assert.deepEqual([toys.xml, toys.items.xml], [{ wrapped: true }, { name: "element" }]);
  assert.equal(Object.keys(paths["/pets"].post.requestBody.content).at(-1), "application/x-www-form-urlencoded");
});

test("throws are responses, and a ws.error is a component of its own name", () => {
  const { responses } = paths["/pets/{id}"].get;
  assert.deepEqual(
    Object.entries(responses).map(([status, { description }]) => `${status} ${description}`),
    ["200 OK", "404 No such pet", "410 Moved away", "429 Too Many Requests"],
  );
  assert.deepEqual(responses[404].content["application/json"].schema, reference("petError"));
  assert.deepEqual(components.schemas.petError.required, ["why"]);
  assert.equal(responses[410].content, undefined);
});

test("each response lists the headers that go with it", () => {
  const { responses } = paths["/pets/{id}"].get;
  const headersOf = (status) => Object.keys(responses[status].headers ?? {});
  assert.deepEqual([200, 404, 429].map(headersOf), [["X-Age"], [], ["Retry-After"]]);
});

test("the status of a success is the declared one, 204 without a body, and both for an optional result", () => {
  assert.equal(paths["/pets"].post.responses[201].description, "Made");
  assert.deepEqual(
    [paths["/album"].put, paths["/photo"].post, paths["/maybe"].get].map((one) => Object.keys(one.responses)),
    [["204"], ["2XX"], ["200", "204"]],
  );
});

test("multipart shows each part with its encoding, in both directions", () => {
  const { schema, encoding } = paths["/album"].put.requestBody.content["multipart/form-data"];
  assert.deepEqual(schema.required, ["title", "owner", "photos"]);
  assert.deepEqual(schema.properties.photos, {
    type: "array",
    items: { ...BINARY, "x-filename-pattern": ".*\\.png", "x-max-bytes": 1000 },
  });
  assert.deepEqual(
    Object.values(encoding).map(({ contentType }) => contentType),
    ["text/plain", "application/json", "image/*", "video/mp4"],
  );
  const returned = paths["/album"].get.responses[200].content["multipart/form-data"];
  assert.deepEqual(returned.schema.properties, { rv0: { type: "string" }, cover: BINARY });
  assert.deepEqual(paths["/photo"].post.requestBody.content, { "*/*": { schema: BINARY } });
});

test("any one scope is a requirement of its own, and an empty list makes an operation public", async () => {
  const [scheme] = Object.keys(components.securitySchemes);
  assert.deepEqual(paths["/pets"].post.security, [{ [scheme]: ["write"] }, { [scheme]: ["admin"] }]);
  const securityScheme = { type: "apiKey", in: "header", name: "X-Key" };
  const guarded = await describe(
    { open: returning(z.string(), "/a", { scope: [] }) },
    { scope: "read", authenticate: () => [], openApi: { securityScheme } },
  );
  assert.deepEqual([guarded.security, guarded.paths["/a"].get.security], [[{ [scheme]: ["read"] }], []]);
  assert.deepEqual(guarded.components.securitySchemes[scheme], securityScheme);
});

test("operations that differ by media type alone are listed as one, and a recursive schema refers to itself", () => {
  const { content } = paths["/tree"].get.responses[200];
  assert.deepEqual(Object.keys(content).sort(), ["application/json", "text/plain"]);
  assert.deepEqual(content["application/json"].schema, reference("treeResult"));
  assert.equal(components.schemas.treeResult.properties.children.items.$ref, reference("treeResult").$ref);
});

test("a named schema whose input and output differ gets a component for each", async () => {
  const Note = z.object({ text: z.string().default("") }).meta({ id: "Note" });
  const note = operation({ put: "/note", params: { note: Note }, returns: Note }, (given) => given.note);
  const { schemas } = (await describe({ note })).components;
  assert.deepEqual([schemas.Note.required, schemas.NoteOutput.required], [undefined, ["text"]]);
});

test("paths that differ only in their templates' names are one path", async () => {
  const get = operation({ get: "/a/{x}", params: { x: ws.param(z.int()) } }, () => {});
  const remove = operation({ delete: "/a/{y}", params: { y: ws.param(z.int()) } }, () => {});
  const described = (await describe({ get, remove })).paths;
  assert.deepEqual(Object.keys(described), ["/a/{x}"]);
  assert.equal(described["/a/{x}"].delete.parameters[0].name, "x");
});

test("resources are tagged by module, and keep their operations' ids apart", async () => {
  const engine = new WebServiceEngine();
  engine.registerRestResources({ cats: { list: returning(z.string()) }, dogs: { list: returning(z.string()) } }, "s");
  const described = await engine.describeRestService("s");
  assert.deepEqual(
    Object.entries(described.paths).map(([path, { get }]) => [path, get.tags[0], get.operationId]),
    [
      ["/cats/a", "cats", "list"],
      ["/dogs/a", "dogs", "dogs_list"],
    ],
  );
});

test("3.0 spells null, constants, bounds, tuples and scopes in its own way", async () => {
  const legacy = await describe(everything, { ...everythingOptions, openApi: { version: "3.0" } });
  const { nickname, kind, tame, weight, place } = legacy.components.schemas.Pet.properties;
  assert.deepEqual(nickname, { type: "string", nullable: true });
  assert.deepEqual([kind.enum, tame.enum], [["cat", "dog", null], [true]]);
  assert.deepEqual([weight.minimum, weight.exclusiveMinimum], [0, true]);
  assert.equal(place.items.anyOf.length, 2);
  assert.deepEqual(legacy.paths["/pets"].post["x-scopes"], ["write", "admin"]);
});

test("operations that are listed as one show the results, headers and scopes of each", async () => {
  const json = operation({ post: "/a", params: { body: z.object({}) }, returns: z.array(z.int()) }, () => []);
  const csv = operation(
    {
      post: "/a",
      scope: "import",
      params: { body: ws.body(z.string(), { media: "text/csv" }) },
      returns: [ws.header(z.int(), { name: "X-Rows" }), z.array(z.string())],
    },
    () => [0, []],
  );
  const { responses, security } = (await describe({ json, csv }, { authenticate: () => [] })).paths["/a"].post;
  const { anyOf } = responses[200].content["application/json"].schema;
  assert.deepEqual(
    anyOf.map(({ items }) => items.type),
    ["integer", "string"],
  );
  assert.equal(responses[200].headers["X-Rows"].required, false);
  assert.deepEqual(security, [{ authorization: ["import"] }, {}]);
});

test("a frozen value is not readOnly, a uint64 says so, and a query record may need no member", async () => {
  const tags = z.array(z.string()).readonly();
  const body = z.object({ tags, more: tags.optional(), id: z.uint64().optional().meta({ readOnly: true }) });
  const page = ws.query(z.object({ size: z.int().catch(10).optional() }));
  const { put } = (await describe({ put: operation({ put: "/a", params: { body, page } }, () => {}) })).paths["/a"];
  const list = { type: "array", items: { type: "string" } };
  assert.deepEqual(put.requestBody.content["application/json"].schema.properties, {
    tags: list,
    more: list,
    id: { type: "integer", format: "uint64", readOnly: true },
  });
  assert.equal(put.parameters[0].required, false);
  assert.doesNotMatch(JSON.stringify(put), /x-catches/);
});

test.run();
