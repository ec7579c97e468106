// Documents as they are found: Swagger 2.0, OpenAPI 3.2, loose YAML, and several files.
import assert from "node:assert/strict";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import { stringify } from "yaml";
import { generateStub } from "../../lib/generator/stub.js";
import { answering, serve, stopServers } from "../client/support.js";
import { scratchFolder } from "../support/compiler.js";
import { assertHolds } from "../support/text.js";
import {
  command,
  content,
  DATE_TIME,
  documentOf,
  importStub,
  INT64,
  INTEGER,
  json,
  list,
  record,
  reference,
  STRING,
} from "./support.js";

test.after(stopServers);

const root = scratchFolder();
let folderCount = 0;

/** Writes files into a new folder, and gives the path of the first. */
function filesOf(files) {
  const folder = join(root, String(++folderCount));
  for (const [name, value] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof value === "string" ? value : stringify(value));
  }
  return join(folder, Object.keys(files)[0]);
}

async function connect(document, answer) {
  const [stub, { url, requests }] = await Promise.all([importStub(document), serve(answer)]);
  return { stub, requests, client: stub.createClient({ baseUrl: url }) };
}

const definition = (name) => ({ $ref: `#/definitions/${name}` });
const SWAGGER = {
  swagger: 2.0,
  host: "engine.example",
  basePath: "/v1",
  schemes: ["https"],
  consumes: ["application/json"],
  produces: ["application/json", "text/plain"],
  parameters: {
    box: { name: "box", in: "body", required: true, schema: definition("Box") },
    note: { name: "note", in: "formData", type: "string", enum: ["a", "b"] },
  },
  responses: { Gone: { description: "Gone", schema: definition("Fault") } },
  definitions: {
    Box: record({ size: INT64, at: { ...DATE_TIME, "x-nullable": true } }),
    Fault: record({ message: STRING }),
  },
  paths: {
    "/boxes/{id}": {
      "x-owner": "storage",
      put: {
        operationId: "put",
        parameters: [{ $ref: "#/parameters/box" }, { name: "ids", in: "query", type: "array", items: INTEGER }],
        responses: { 200: { schema: definition("Box") }, 410: { $ref: "#/responses/Gone" } },
      },
      get: {
        operationId: "archive",
        produces: ["application/x-tar"],
        responses: { 200: { schema: { type: "file" } }, 500: { schema: definition("Fault") } },
      },
      post: {
        operationId: "upload",
        parameters: [
          { $ref: "#/parameters/note" },
          { name: "sizes", in: "formData", type: "array", items: INTEGER },
          { name: "file", in: "formData", type: "file", required: true },
        ],
      },
      patch: { operationId: "label", parameters: [{ $ref: "#/parameters/note" }] },
      parameters: [{ name: "id", in: "path", required: true, type: "integer" }],
    },
  },
};

test("Swagger 2.0 gives a stub without warnings, and is left as it was", () => {
  const before = structuredClone(SWAGGER);
  const { source, warnings } = generateStub(SWAGGER);
  assert.deepEqual([warnings, SWAGGER], [[], before]);
  for (const text of [
    'baseUrl: "https://engine.example/v1"',
    "at: Date | null",
    "id: number; ids?: number[]; body: Box",
    'note?: "a" | "b"',
    "sizes?: number[]",
    "file: ws.Upload",
    "C_GONE",
  ]) {
    assertHolds(source, text);
  }
});

test("its bodies, forms and lists are sent as Swagger 2.0 spells them", async () => {
  const { client, requests } = await connect(SWAGGER, answering(200, "application/json", '{"size":1,"at":null}'));
  assert.deepEqual((await client.put({ id: 1, ids: [2, 3], body: { size: 4n, at: null } })).value, {
    size: 1n,
    at: null,
  });
  await client.label({ id: 1, body: { note: "a" } });
  await client.upload({ id: 1, sizes: [5, 6], file: new Blob(["png"]) });
  const [put, label, upload] = requests.map(({ url, body }) => `${url} ${body}`);
  assert.deepEqual([put, label], ['/boxes/1?ids=2,3 {"size":4,"at":null}', "/boxes/1 note=a"]);
  assert.match(upload, /name="sizes"\r\n\r\n5,6\r\n.*filename="file".*png/s);
});

test("an operation's own produces wins, and its errors may still be JSON", async () => {
  const answers = [answering(200, "application/x-tar", "tar"), answering(500, "application/json", '{"message":"No"}')];
  const { client, requests } = await connect(SWAGGER, (...exchange) => answers.shift()(...exchange));
  assert.equal(await (await client.archive({ id: 1 })).value.text(), "tar");
  assert.deepEqual((await client.archive({ id: 1 })).Fault, { message: "No" });
  assert.match(requests[0].headers.accept, /^application\/x-tar,/);
});

test("OpenAPI 3.2's verbs, whole queries, cookies and shared media types are generated", async () => {
  const query = {
    operationId: "find",
    requestBody: { content: { "application/json": { $ref: "#/components/mediaTypes/filter" } } },
  };
  const parameters = [
    { name: "terms", in: "querystring", ...content("application/x-www-form-urlencoded", record({ a: list(STRING) })) },
    { name: "c", in: "cookie", style: "cookie" },
  ];
  const paths = { "/a": { query, get: { operationId: "find", parameters }, additionalOperations: { LINK: {} } } };
  const document = {
    ...documentOf(paths, { mediaTypes: { filter: { schema: record({ id: INT64 }) } } }),
    openapi: "3.2.0",
  };
  const { source, warnings } = generateStub(document);
  assertHolds(source, "body?: { id: bigint }");
  assert.deepEqual(
    warnings.map(({ reason }) => reason),
    ['The name "find" is taken, so the method is find_1'],
  );

  const { client, requests } = await connect(document);
  await client.find({ terms: { a: ["b c", "d"] }, c: "x/y" });
  await client.find_1({ body: { id: 1n } });
  await client.linkA();
  assert.deepEqual(
    requests.map(({ method, url, body }) => `${method} ${url} ${body}`),
    ["GET /a?a=b%20c&a=d ", 'QUERY /a {"id":1}', "LINK /a "],
  );
  assert.equal(requests[0].headers.cookie, "c=x/y");
});

test("YAML may end in ---, have CR line ends, and say yes", async () => {
  const yaml = stringify(
    documentOf({
      "/a": { get: { parameters: [{ name: "q", in: "query", required: true, schema: { enum: ["yes", "no"] } }] } },
    }),
  );
  const { stdout: expected } = await command("client", filesOf({ "a.yaml": yaml }));
  assertHolds(expected, '{ q: "yes" | "no" }');
  for (const text of [
    `---\n${yaml}---\n`,
    `${yaml}...\n---\n# end`,
    yaml.replaceAll("\n", "\r"),
    yaml.replace("true", "yes"),
  ]) {
    assert.deepEqual(await command("client", filesOf({ "a.yaml": text })), { status: 0, stdout: expected, stderr: "" });
  }
  assert.match((await command("client", filesOf({ "a.yaml": `${yaml}---\n${yaml}` }))).stderr, /holds 2 documents/);
});

const SPREAD = {
  "api.yaml": documentOf(
    { "/pets": { get: { $ref: "operations/list pets.yml" } }, "/owners": { $ref: "paths.json#/owners" } },
    { schemas: { Pet: { $ref: "models/pet.yml" }, Tag: STRING } },
  ),
  "operations/list pets.yml": {
    operationId: "listPets",
    parameters: [{ $ref: "../shared.yml#/limit" }],
    responses: { 200: json(list({ $ref: "../models/pet.yml" })), 401: { $ref: "./unauthorized.yml" } },
  },
  "operations/unauthorized.yml": json(STRING),
  "shared.yml": { limit: { name: "limit", in: "query", schema: { $ref: "#/count" } }, count: INTEGER },
  "paths.json": JSON.stringify({ owners: { get: { responses: { 200: json({ $ref: "models/owner.yml" }) } } } }),
  "models/pet.yml": record({ owner: { $ref: "owner.yml" }, tag: { $ref: "../api.yaml#/components/schemas/Tag" } }),
  "models/owner.yml": {
    oneOf: [{ $ref: "person.yml" }, { $ref: "pet.yml" }],
    discriminator: { propertyName: "kind", mapping: { human: "./person.yml" } },
  },
  "models/person.yml": record({ born: DATE_TIME }),
};

function assertJoined({ status, stdout, stderr }) {
  assert.deepEqual([status, stderr], [0, ""]);
  for (const text of [
    "type Pet = { owner: owner; tag: Tag }",
    'person & { kind: "human" }',
    'Pet & { kind: "Pet" }',
    "limit?: count",
    "ws.Success<Pet[]>",
    "C_UNAUTHORIZED",
    "getOwners(",
  ]) {
    assertHolds(stdout, text);
  }
}

test("references to files in the document's folder are followed, in circles too", async () => {
  assertJoined(await command("client", filesOf(SPREAD)));
});

test("so are those of a fetched document, each once and with its headers", async () => {
  const { url, requests } = await serve((request, response) => {
    const value = SPREAD[decodeURIComponent(request.url).replace("/docs/", "")];
    response.end(typeof value === "string" ? value : stringify(value));
  });
  assertJoined(await command("client", `${url}/docs/api.yaml`, "-H", "X-Key: k"));
  assert.deepEqual(
    requests.map(({ headers }) => headers["x-key"]),
    Object.keys(SPREAD).map(() => "k"),
  );
});

test("Swagger 2.0 may be in several files too", async () => {
  const { stdout, stderr } = await command(
    "client",
    filesOf({
      "api.yaml": { swagger: "2.0", paths: { $ref: "paths.yaml" }, definitions: { $ref: "models.yaml" } },
      "paths.yaml": {
        "/a": { put: { parameters: [{ $ref: "body.yaml" }], responses: { 404: { $ref: "gone.yaml" } } } },
      },
      "body.yaml": { name: "box", in: "body", required: true, schema: { $ref: "models.yaml#/Box" } },
      "gone.yaml": { schema: { $ref: "models.yaml#/Box" } },
      "models.yaml": { Box: record({ size: INT64 }) },
    }),
  );
  assert.equal(stderr, "");
  for (const text of ["type Box = { size: bigint }", "{ body: Box }", "{ Box: Box }"]) assertHolds(stdout, text);
});

const referringTo = (references) =>
  documentOf({}, { schemas: Object.fromEntries(references.map(($ref, index) => [`S${index}`, { $ref }])) });

test("nothing outside the folder is read: not by dots, a whole path or a link", async () => {
  const outside = filesOf({ "outside.yaml": { enum: ["kept out"] } });
  const sibling = `../${folderCount}/outside.yaml`;
  const references = [
    sibling,
    outside,
    `file://${outside}`,
    sibling.replaceAll("/", "%2F"),
    "link.yaml",
    "linked/outside.yaml",
  ];
  const path = filesOf({ "api.yaml": referringTo(references) });
  symlinkSync(outside, join(dirname(path), "link.yaml"));
  symlinkSync(dirname(outside), join(dirname(path), "linked"));
  const { status, stdout, stderr } = await command("client", path);
  assert.deepEqual(
    [status, stdout.includes("kept out"), stderr.match(/is not followed/g).length],
    [0, false, references.length],
  );
});

test("a fetched document leads to no other host, folder or local file, even by a redirect", async () => {
  const other = await serve();
  const references = [
    `${other.url}/docs/a.yaml`,
    "../a.yaml",
    "/a.yaml",
    `file://${filesOf({ "a.yaml": STRING })}`,
    "moved.yaml",
  ];
  const { url, requests } = await serve((request, response) =>
    request.url.endsWith("api.json")
      ? response.end(JSON.stringify(referringTo(references)))
      : response.writeHead(302, { location: `${other.url}/docs/a.yaml` }).end(),
  );
  const { stderr } = await command("client", `${url}/docs/api.json`);
  assert.equal(stderr.match(/is not followed/g).length, references.length);
  assert.deepEqual(
    [other.requests, requests.map((request) => request.url)],
    [[], ["/docs/api.json", "/docs/moved.yaml"]],
  );
});

test("a path that a server may read as leaving the folder is not asked for, even by a redirect", async () => {
  const { url, requests } = await serve((request, response) =>
    request.url.endsWith("api.json")
      ? response.end(JSON.stringify(referringTo(["..;/a.yaml", "..%2Fa.yaml", "moved.yaml"])))
      : response.writeHead(302, { location: "..%2Fa.yaml" }).end(),
  );
  await command("client", `${url}/docs/api.json`);
  assert.deepEqual(
    requests.map((request) => request.url),
    ["/docs/api.json", "/docs/moved.yaml"],
  );
});

test("a service's own URL that gives 404 gets advice on where its document is", async () => {
  const { url } = await serve((_, response) => response.writeHead(404).end());
  assert.match((await command("client", `${url}/api`)).stderr, /404 Not Found; .* at \?openapi\.json/);
  assert.match((await command("client", `${url}/api.yaml`)).stderr, /404 Not Found\n/);
});

test("a warning names its file, and a file that cannot be read says why", async () => {
  const { stderr } = await command(
    "client",
    filesOf({
      "api.yaml": documentOf({
        "/a": { get: { responses: { 200: json({ $ref: "b.yaml#/B" }), 404: json({ $ref: "broken.yaml" }) } } },
      }),
      "b.yaml": { B: { type: "text" } },
      "broken.yaml": "a: [",
    }),
  );
  assert.match(stderr, /Warning in b\.yaml#\/B\/type\n/);
  assert.match(stderr, /"broken\.yaml" is not followed \(.*not valid YAML/);
});

test("a document that has lost all its operations is a failure, and one that has lost some is not", async () => {
  for (const paths of [
    { $ref: "absent.yaml" },
    { "/a": { $ref: "absent.yaml" } },
    { "/a": { get: { $ref: "../a.yaml" } } },
  ]) {
    for (const version of [{ openapi: "3.1.0" }, { swagger: "2.0" }]) {
      const { status, stdout, stderr } = await command("client", filesOf({ "api.yaml": { ...version, paths } }));
      assert.deepEqual([status, stdout], [1, ""]);
      assert.match(stderr, /None of the document's operations can be read.*is not followed/);
    }
  }
  const paths = { "/a": { get: { $ref: "absent.yaml" }, put: {} } };
  assert.equal((await command("client", filesOf({ "api.yaml": documentOf(paths) }))).status, 0);
});

const TAGGED = documentOf(
  {
    "/a": {
      get: { operationId: "pets/list", tags: ["Pets, wild"], responses: { 200: json(reference("Pet")) } },
      put: {
        operationId: "store",
        tags: ["Shop"],
        requestBody: json(reference("Order")),
        responses: { 409: { description: "Taken" } },
      },
      post: { operationId: "order", tags: ["Shop"] },
    },
  },
  { schemas: { Pet: record({ tag: reference("Tag"), at: DATE_TIME }), Tag: INT64, Order: { type: "odd" } } },
);

test("--only keeps operations by name, id or tag, and the types that they reach", async () => {
  const path = filesOf({ "api.yaml": TAGGED });
  const namesOf = async (...args) => (await command("client", path, "--list", ...args)).stdout.match(/\w+$/gm);
  assert.deepEqual(await namesOf("--only", "Shop"), ["store", "order"]);
  assert.deepEqual(await namesOf("--only", "order, pets/list"), ["petsList", "order"]);
  assert.deepEqual(await namesOf("--only", "Pets, wild", "--only", "store"), ["petsList", "store"]);
  const { stdout, stderr } = await command("client", path, "--only", "petsList");
  assert.deepEqual(
    [stdout.match(/(?<=^export (?:type|const) )\w+/gm), stderr],
    [["C_SUCCESS", "Pet", "Tag", "PetsListReply"], ""],
  );
});

test("--only refuses a name that nothing has, and an empty list", async () => {
  const path = filesOf({ "api.yaml": TAGGED });
  const { status, stderr } = await command("client", path, "--only", "store,stor");
  assert.deepEqual([status, /name or tag "stor"/.test(stderr)], [1, true]);
  assert.equal((await command("client", path, "--only", ",")).status, 2);
});

test("--plain types dates as strings and integers as numbers", async () => {
  const { stdout } = await command("client", filesOf({ "api.yaml": TAGGED }), "--plain");
  for (const text of ["at: string", "type Tag = number", "plain: true"]) assertHolds(stdout, text);
});

test.run();
