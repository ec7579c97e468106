import assert from "node:assert/strict";
import fc from "fast-check";
import { test } from "uvu";
import { generateStub } from "../../lib/generator/stub.js";
import { content, DATE_TIME, documentOf, INTEGER, json, record, reference, sampleDocument, STRING } from "./support.js";
import { assertHolds } from "../support/text.js";

const ofSchema = (schema) => documentOf({}, { schemas: { A: schema } });
const ofOperation = (post, components) => documentOf({ "/a": { post } }, components);
const SCHEMA = "#/components/schemas/A";
const OPERATION = "#/paths/~1a/post";
const circular = { type: "array" };
circular.items = circular;

function warnsOf(title, document, place, reason, source) {
  test(`${title} gets a warning with its place`, () => {
    const stub = generateStub(document);
    assert.deepEqual(
      stub.warnings.map((warning) => warning.place),
      [place],
    );
    assertHolds(stub.warnings[0].reason, reason);
    assertHolds(stub.source, source);
  });
}

warnsOf("a remote reference", ofSchema({ $ref: "other.yaml#/B" }), SCHEMA, /not followed/, "type A = unknown");
warnsOf("a dangling reference", ofSchema(reference("B")), SCHEMA, /leads nowhere/, "type A = unknown");
warnsOf(
  "a keyword that no type can say",
  ofSchema({ ...STRING, not: { const: "" } }),
  `${SCHEMA}/not`,
  /not/,
  "A = string",
);
warnsOf("a type that JSON lacks", ofSchema({ type: "datetime" }), `${SCHEMA}/type`, /"datetime"/, "A = unknown");
warnsOf("an enum of objects", ofSchema({ enum: [{ a: 1 }] }), `${SCHEMA}/enum`, /ignored/, "A = unknown");
warnsOf("an enum of the wrong type", ofSchema({ ...STRING, enum: [1, 2] }), `${SCHEMA}/enum`, /type/, "A = string");
warnsOf(
  "a product of many unions",
  ofSchema({ allOf: Array.from({ length: 40 }, () => ({ anyOf: [{ required: ["a"] }, { required: ["b"] }] })) }),
  SCHEMA,
  /combinations/,
  "A = unknown",
);
warnsOf(
  "a union that holds itself",
  ofOperation(
    { requestBody: json(reference("A")) },
    { schemas: { A: { anyOf: [reference("A"), record({ id: { readOnly: true } })] } } },
  ),
  SCHEMA,
  /itself/,
  "A = unknown",
);
warnsOf(
  "a tuple that goes on with lists of itself",
  ofSchema({ prefixItems: [STRING], items: { items: reference("A") } }),
  SCHEMA,
  /tuple/,
  "[string, ...unknown[]]",
);
warnsOf("a schema that is no object", ofSchema("string"), SCHEMA, /not an object/, "A = unknown");
warnsOf("a YAML alias inside its own anchor", ofSchema(circular), `${SCHEMA}/items`, /itself/, "A = unknown[]");
warnsOf(
  "a member whose formats clash",
  ofSchema({ allOf: [record({ at: STRING }), record({ at: DATE_TIME })] }),
  SCHEMA,
  /"at"/,
  "Date",
);
warnsOf(
  "a type's name that is a keyword",
  documentOf({}, { schemas: { class: STRING } }),
  "#/components/schemas/class",
  /class_1/,
  "type class_1",
);
warnsOf(
  "a repeated id",
  documentOf({ "/a": { get: { operationId: "a" }, post: { operationId: "a" } } }),
  OPERATION,
  /a_1/,
  "a_1(",
);
warnsOf(
  "a template without a parameter",
  documentOf({ "/{id}": { get: {} } }),
  "#/paths/~1{id}/get",
  /\{id\}/,
  "id: string",
);
warnsOf(
  "a parameter without a template",
  ofOperation({ parameters: [{ name: "id", in: "path" }] }),
  `${OPERATION}/parameters/0`,
  /left out/,
  "NoInput",
);
warnsOf(
  "a parameter in the body",
  ofOperation({ parameters: [{ name: "id", in: "body" }] }),
  `${OPERATION}/parameters/0`,
  /left out/,
  "NoInput",
);
warnsOf(
  "a parameter that refers to itself",
  ofOperation({ parameters: [{ $ref: `${OPERATION}/parameters/0` }] }),
  `${OPERATION}/parameters/0`,
  /itself/,
  "NoInput",
);
warnsOf(
  "a style in the wrong place",
  ofOperation({ parameters: [{ name: "a", in: "query", style: "matrix" }] }),
  `${OPERATION}/parameters/0/style`,
  /form is used/,
  "a?:",
);
warnsOf(
  "a parameter called body",
  ofOperation({ parameters: [{ name: "body", in: "query" }], requestBody: json(STRING) }),
  `${OPERATION}/parameters/0`,
  /body_1/,
  "body_1?:",
);
warnsOf(
  "a structure in a format without a codec",
  ofOperation({ requestBody: content("application/yaml", record({ a: INTEGER })) }),
  `${OPERATION}/requestBody/content/application~1yaml`,
  /a file/,
  "ws.Upload",
);
warnsOf(
  "a body on GET",
  documentOf({ "/a": { get: { requestBody: json(STRING) } } }),
  "#/paths/~1a/get/requestBody",
  /GET/,
  "NoInput",
);
warnsOf("a status that is none", ofOperation({ responses: { ok: {} } }), `${OPERATION}/responses/ok`, /status/, "2XX");
warnsOf("TRACE", documentOf({ "/a": { trace: {} } }), "#/paths/~1a/trace", /left out/, "ServiceClient {}");
warnsOf("a webhook", { ...documentOf({}), webhooks: { ping: {} } }, "#/webhooks/ping", /no method/, "ServiceClient {}");
warnsOf(
  "a server's variable without a default",
  { ...documentOf({}), servers: [{ url: "//{host}" }] },
  "#/servers/0",
  /baseUrl/,
  "format: 1,\n  operations",
);

test("a sound document gets no warning", () => {
  for (const name of ["forge", "frameworks"]) assert.deepEqual(generateStub(sampleDocument(name)).warnings, []);
});

test("a long chain of references is read", () => {
  const schemas = Array.from({ length: 5000 }, (_, index) => [
    `A${index}`,
    record({ next: reference(`A${(index + 1) % 5000}`) }),
  ]);
  assertHolds(generateStub(documentOf({}, { schemas: Object.fromEntries(schemas) })).source, "A4999 = { next: A0 }");
});

test("a value of the wrong kind anywhere in a document still gives a stub", () => {
  const slotsOf = (holder) =>
    Object.keys(holder).flatMap((key) => [
      { holder, key },
      ...(typeof holder[key] === "object" ? slotsOf(holder[key]) : []),
    ]);
  const documents = ["forge", "payments", "frameworks"].map(sampleDocument);
  const junk = fc.constantFrom(null, true, false, 0, "", "x", [], [null], [[]], {}, { $ref: 1 }, { $ref: "#" });
  const property = fc.property(fc.constantFrom(...documents), fc.nat(), junk, (original, position, value) => {
    const document = structuredClone(original);
    const slots = slotsOf(document).filter(({ key }) => key !== "openapi");
    const { holder, key } = slots[position % slots.length];
    holder[key] = value;
    assertHolds(generateStub(document).source, "export function createClient");
  });
  fc.assert(property, { numRuns: 400, seed: 1 });
});

test.run();
