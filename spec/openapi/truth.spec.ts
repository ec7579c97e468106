import { toStandardJsonSchema } from "@valibot/to-json-schema";
import Draft4 from "ajv-draft-04";
import { interceptor, operation, ws } from "http-service-engine";
import assert from "node:assert/strict";
import SwaggerClient from "swagger-client";
import { test } from "uvu";
import * as v from "valibot";
import { z } from "zod";
import { specify } from "../support/engine.js";
import { describe, returning } from "./support.js";

const LEGACY = { openApi: { version: "3.0" } };
const BASIC = { type: "http", scheme: "basic" };
const KEY = { type: "apiKey", in: "header", name: "X-Key" };
const signIn = (securityScheme, throws) => interceptor({ securityScheme, throws }, (_, next) => next());
const getting = (declaration) => operation({ get: "/a", ...declaration }, () => {});
const resultOf = ({ paths }) => paths["/a"].get.responses[200].content["application/json"].schema;

specify("a declared Authorization header is a scheme, by which a client sends it", async ({ publish, call }) => {
  const params = { token: ws.header(z.string(), { name: "Authorization", description: "Token and a key" }) };
  publish({ echo: operation({ get: "/a", params, returns: z.string() }, ({ token }) => token) });
  const spec = (await call("/s?openapi.json")).json;
  const { parameters, security } = spec.paths["/a"].get;
  assert.deepEqual([parameters, security], [undefined, [{ AuthorizationHeader: [] }]]);
  assert.equal(spec.components.securitySchemes.AuthorizationHeader.description, "Token and a key");
  const securities = { authorized: { AuthorizationHeader: "Token 1" } };
  assert.equal((await SwaggerClient.execute({ spec, operationId: "echo", securities })).text, "Token 1");
});

const tokenHeader = (schema) => ({ params: { authorization: ws.header(schema) } });
for (const [title, [declaration, expected]] of Object.entries({
  "an open operation": [{}, undefined],
  "an interceptor's scheme": [{ use: [signIn(BASIC, { 401: true })] }, [{ basicAuth: [] }]],
  "optional sign-in": [{ use: [signIn(BASIC)] }, [{ basicAuth: [] }, {}]],
  "two schemes together": [
    { use: [signIn(BASIC, { 401: true }), signIn(KEY)] },
    [{ basicAuth: [], "X-KeyHeader": [] }, { basicAuth: [] }],
  ],
  "scopes beside a scheme": [
    { scope: "a, b", use: [signIn(KEY, { 401: true })] },
    ["a", "b"].map((scope) => ({ authorization: [scope], "X-KeyHeader": [] })),
  ],
  "an optional Authorization header": [tokenHeader(z.string().optional()), [{ AuthorizationHeader: [] }, {}]],
  "an Authorization header under a scope": [{ ...tokenHeader(z.string()), scope: "a" }, [{ authorization: ["a"] }]],
})) {
  test(`security is stated for ${title}`, async () => {
    const { paths, security, components } = await describe({ a: getting(declaration) }, { authenticate: () => [] });
    assert.deepEqual([security, paths["/a"].get.security], [[], expected]);
    const named = new Set((expected ?? []).flatMap(Object.keys));
    assert.deepEqual(new Set(Object.keys(components?.securitySchemes ?? {})), named);
  });
}

test("equal schemes share a name, and others of a kind are numbered", async () => {
  const [a, b, c] = [BASIC, { ...BASIC }, { ...BASIC, description: "Staff" }].map((scheme, index) =>
    getting({ get: `/${index}`, use: [signIn(scheme)] }),
  );
  assert.deepEqual(Object.keys((await describe({ a, b, c })).components.securitySchemes), ["basicAuth", "basicAuth2"]);
});

specify("a lone file's pattern is published with the header that names the file", async ({ publish, call }) => {
  const params = { file: ws.attachment({ media: "text/csv", pattern: ".*\\.csv" }) };
  publish({ upload: operation({ put: "/a", params, returns: z.string() }, ({ file }) => file.filename) });
  const spec = (await call("/s?openapi.json")).json;
  const [{ name, required, description }] = spec.paths["/a"].put.parameters;
  assert.deepEqual([required, description.includes(".*\\.csv")], [true, true]);
  const parameters = { [name]: 'attachment; filename="a.csv"' };
  assert.equal(
    (await SwaggerClient.execute({ spec, operationId: "upload", parameters, requestBody: "1" })).text,
    "a.csv",
  );
});

const Named = z.object({ a: z.int() }).meta({ id: "Named" });
for (const [title, [schema, accepted]] of Object.entries({
  "a named schema": [Named.nullable(), { a: 1 }],
  "a described named schema": [Named.describe("One").nullable(), { a: 1 }],
  "a union": [z.union([z.int(), z.array(z.int())]).nullable(), [1]],
  "a discriminated union": [z.discriminatedUnion("k", [z.object({ k: z.literal(1) })]).nullish(), { k: 1 }],
  "an intersection": [z.intersection(Named, z.object({})).nullable(), { a: 1 }],
  "literals of two types": [z.literal([1, "a", null]), 1],
  "null alone": [z.null(), null],
})) {
  test(`3.0 admits null for ${title}, in a schema that Ajv compiles`, async () => {
    const document = await describe({ a: returning(z.object({ value: schema })) }, LEGACY);
    const validate = new Draft4({ strict: false }).compile({ ...resultOf(document), components: document.components });
    assert.deepEqual(
      [null, accepted, "text"].map((value) => validate({ value })),
      [true, true, false],
    );
  });
}

test("a format with a pattern gets an example that its schema accepts", async () => {
  const formats = [z.email(), z.uuid(), z.uuidv7(), z.iso.date(), z.iso.datetime(), z.iso.duration(), z.ipv6()];
  const others = [z.email().meta({ examples: ["a@b.org"] }), z.email().max(9), z.email().endsWith(".org")];
  const { prefixItems } = resultOf(await describe({ a: returning(z.tuple([...formats, ...others])) }));
  formats.forEach((schema, index) => schema.parse(prefixItems[index].examples[0]));
  assert.deepEqual(
    prefixItems.slice(-3).map(({ examples }) => examples),
    [["a@b.org"], undefined, undefined],
  );
});

test("the rest of a path is an ordinary template, and shares a path with one that takes a segment", async () => {
  const rest = getting({ get: "/files/{*path}", params: { path: ws.param(z.string()) } });
  const one = operation({ delete: "/files/{name}", params: { name: ws.param(z.string()) } }, () => {});
  const { paths } = await describe({ rest, one });
  assert.deepEqual(Object.keys(paths), ["/files/{path}"]);
  assert.deepEqual(
    Object.values(paths["/files/{path}"]).map(({ parameters: [first] }) => [first.name, first["x-rest-of-path"]]),
    [
      ["path", true],
      ["path", undefined],
    ],
  );
});

test("events are published under both types, with the schema of one event", async () => {
  for (const options of [{}, LEGACY]) {
    const { content } = (await describe({ a: returning(ws.events(Named)) }, options)).paths["/a"].get.responses[200];
    const schema = { $ref: "#/components/schemas/Named" };
    assert.deepEqual(Object.keys(content), ["text/event-stream", "application/x-ndjson"]);
    assert.deepEqual(content["application/x-ndjson"], { schema, "x-itemSchema": schema });
    assert.deepEqual(content["text/event-stream"]["x-itemSchema"].properties.data.contentSchema, schema);
  }
});

test("a validator brings a 304, and dates are HTTP dates only in the headers that HTTP defines so", async () => {
  const returns = [
    ws.header(z.date(), { name: "Last-Modified" }),
    ws.header(z.union([z.int(), z.date()]), { name: "Retry-After" }),
    ws.header(z.date(), { name: "X-Seen" }),
  ];
  const params = { since: ws.header(z.date().optional(), { name: "If-Modified-Since" }) };
  const { parameters, responses } = (await describe({ a: getting({ params, returns }) })).paths["/a"].get;
  const [modified, retry, seen] = Object.values(responses[204].headers).map(({ schema }) => schema);
  assert.deepEqual(Object.keys(responses), ["204", "304"]);
  assert.deepEqual(
    [parameters[0].schema, modified, retry.anyOf[1], seen].map(({ format }) => format),
    ["http-date", "http-date", "http-date", "date-time"],
  );
});

test("a decimal is a number in every library and version", async () => {
  const schemas = [z.object({ sum: ws.decimal() }), toStandardJsonSchema(v.object({ sum: ws.decimal() }))];
  for (const options of [{}, LEGACY]) {
    for (const schema of schemas) {
      const { sum } = resultOf(await describe({ a: returning(schema) }, options)).properties;
      assert.deepEqual(sum, { type: "number", format: "decimal", "x-decimal": true });
    }
  }
});

specify("a description that needs a scope keeps its versions from the page and the catalogue", async (rig) => {
  const operations = { a: returning(z.string(), "/a", { version: "secret1, secret2" }) };
  rig.publish(operations, { authenticate: () => null, openApi: { scope: "docs" } });
  for (const path of ["/s?docs", "/s?docs=start.js", "/.well-known/api-catalog", "/s?version.json", "/s/v9/a"]) {
    assert.doesNotMatch((await rig.call(path)).text, /secret/, path);
  }
});

specify("YAML quotes what readers of 1.1 would misread, and leaves the version bare", async ({ publish, call }) => {
  publish({ a: returning(z.object({ sign: z.literal("="), least: z.number().min(1e-7) })) });
  assert.match((await call("/s?openapi.yaml")).text, /^openapi: 3\.1\.0\n[^]*const: "="\n[^]*minimum: 1\.0e-7\n/);
});

test.run();
