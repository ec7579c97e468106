import assert from "node:assert/strict";
import { test } from "uvu";
import { generateStub } from "../../lib/generator/stub.js";
import { documentOf, importStub, json, record, reference, sampleDocument, STRING } from "./support.js";

const namesOf = (paths) => generateStub(documentOf(paths)).operations.map(({ name }) => name);
const withIds = (...ids) =>
  Object.fromEntries(ids.map((operationId, index) => [`/${index}`, { get: { operationId } }]));
const constantsOf = (stub) => Object.fromEntries(Object.entries(stub).filter(([name]) => name !== "createClient"));

test("an id that is an identifier is kept, and any other has its words joined", () => {
  const names = namesOf(withIds("get_user", "delete", "find pet by id", "repos/get-by.name", "2fa", "größe lesen"));
  assert.deepEqual(names, ["get_user", "delete", "findPetById", "reposGetByName", "_2fa", "größeLesen"]);
});

test("an operation without a usable id is named after its method and path", () => {
  const paths = { "/": { get: {} }, "/users/{id}/tags": { put: {}, delete: { operationId: "???" } } };
  assert.deepEqual(namesOf(paths), ["get", "putUsersByIdTags", "deleteUsersByIdTags"]);
});

test("a method of the document's own that has no word in it does not become code", async () => {
  const document = documentOf({ "/": { additionalOperations: { "`$&'|*`": {}, "+": {} } } });
  const { createClient } = await importStub(document);
  assert.deepEqual(Object.keys(createClient({ baseUrl: "http://127.0.0.1" })), ["request", "request_1"]);
});

test("a repeated id is numbered, and never displaces one that the document gives", () => {
  assert.deepEqual(namesOf(withIds("a-b", "list", "list", "list_1", "aB")), ["aB_1", "list", "list_2", "list_1", "aB"]);
});

test("a client with an operation called then can still be awaited", async () => {
  const { createClient } = await importStub(documentOf(withIds("then", "__proto__")));
  const client = await Promise.resolve(createClient({ baseUrl: "http://127.0.0.1" }));
  assert.deepEqual(Object.keys(client), ["then_1", "__proto___1"]);
});

const ERRORS = documentOf(
  {
    "/a": {
      get: {
        operationId: "getUser",
        responses: {
          400: { description: "should not happen" },
          404: { $ref: "#/components/responses/userError" },
          409: json(record({ reason: STRING })),
          410: json(reference("quota")),
          500: { description: "Success" },
        },
      },
      put: {
        responses: { 403: json(reference("userError")), 406: { description: "Should not happen!" }, 418: {} },
      },
    },
  },
  {
    responses: { userError: json(reference("userError")) },
    schemas: { userError: record({ message: STRING }), quota: STRING },
  },
);

test("errors are named as fglrestful names them, counted from 1001 and shared between operations", async () => {
  assert.deepEqual(constantsOf(await importStub(ERRORS)), {
    C_SUCCESS: 0,
    C_SHOULD_NOT_HAPPEN: 1001,
    C_USERERROR: 1002,
    C_GETUSER_409: 1003,
    C_QUOTA: 1004,
    C_SUCCESS_1: 1005,
    C_418: 1006,
  });
});

test("a prefix goes before every constant", async () => {
  const constants = constantsOf(await importStub(ERRORS, { prefix: "users_" }));
  assert.deepEqual([constants.users_C_SUCCESS, constants.users_C_USERERROR], [0, 1002]);
  assert.ok(Object.keys(constants).every((name) => name.startsWith("users_C_")));
});

test("a document gives the same stub on every run", () => {
  for (const name of ["forge", "payments", "frameworks"]) {
    assert.equal(generateStub(sampleDocument(name)).source, generateStub(sampleDocument(name)).source);
  }
});

test("text from the document never becomes code", async () => {
  const run = "globalThis.escaped = true";
  for (const text of [
    `*/ ${run}; /*`,
    `"+(${run})+"`,
    `\`\${${run}}\``,
    `\n${run}//`,
    `\u2028${run}//`,
    `\\"};${run};//`,
  ]) {
    const schema = {
      ...record({ [text]: { enum: [text], description: text } }),
      description: text,
      xml: { name: text },
    };
    const body = { description: text, content: { [text]: { schema }, "application/xml": { schema } } };
    const parameters = [{ name: text, in: "query", required: true, description: text, schema: { const: text } }];
    const responses = { 200: body, 400: { description: text }, [text]: body };
    const post = { operationId: text, summary: text, description: text, parameters, requestBody: body, responses };
    const document = documentOf({ [`/${text}`]: { post } }, { schemas: { [text]: schema } });
    const stub = await importStub({ ...document, info: { title: text, version: text }, servers: [{ url: text }] });

    let sent;
    const fetch = async (url) => ((sent = new URL(url)), new Response(null, { status: 400 }));
    const [call] = Object.values(stub.createClient({ baseUrl: "http://127.0.0.1", fetch }));
    await call(Object.fromEntries(Array.from(text.matchAll(/\{(.*)\}/g), ([, name]) => [name, "x"])));
    assert.equal(sent.searchParams.get(text), text);
    assert.equal(globalThis.escaped, undefined);
  }
});

test.run();
