// A browser's compact codec must give what the server's formats give, and refuse what they refuse.
import assert from "node:assert/strict";
import fc from "fast-check";
import { test } from "uvu";
import { PORTABLE } from "../../lib/client/platform.js";
import { createCompactCodec } from "../../lib/client/values/compact.js";
import { createFormatCodec } from "../../lib/client/values/formats.js";
import { DATE_TIME, INT64, INTEGER, list, record, STRING } from "../generator/support.js";

const RUNS = { numRuns: 3000, seed: 1 };
const SCALARS = [
  STRING,
  INTEGER,
  INT64,
  DATE_TIME,
  { type: "number" },
  { type: "boolean" },
  { ...STRING, format: "byte" },
];
const service = {
  format: 1,
  operations: {},
  schemas: {
    Tree: record({ a: INT64, b: list({ $ref: "#/schemas/Tree" }) }, []),
    Timed: record({ kind: { enum: ["x"] }, a: DATE_TIME }),
    Counted: record({ kind: { enum: ["y"] }, a: INT64 }),
  },
};
const DATES = [
  "2024-05-31T14:30:00Z",
  "2024-05-31t14:30:00.1239z",
  "2024-05-31 14:30",
  "2024-05-31",
  "0001-01-01T00:00:00",
]
  .concat(["2024-03-31 02:30:00", "2024-10-27 02:30:00", "2024-05-31T14:30:00-03:30", "2024-05-31T14:30:00+0200"])
  .concat(["2016-12-31T23:59:60Z", "2024-05-31T14:30:00+02:00[Europe/Paris]", "Fri, 31 May 2024 14:30:00 GMT"])
  .concat(["2023-02-29", "2024-05-31T24:00:00Z", "2024-13-01", "09:30:00"]);
const TEXTS = [...DATES, "", " ", "x", "y", "/w==", "7", " -7 ", "1.5", "1e3", "true", "0", "9007199254740993"];
const NUMBERS = [
  "0",
  "-7",
  "1.5",
  "1e3",
  "9007199254740991",
  "9007199254740993",
  "-9223372036854775808",
  "100000000000000000000",
];

const { schema: schemas } = fc.letrec((tie) => ({
  schema: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      ...SCALARS,
      {},
      { $ref: "#/schemas/Tree" },
      { oneOf: ["Timed", "Counted"].map((name) => ({ $ref: `#/schemas/${name}` })) },
    ),
    tie("schema").map(list),
    tie("schema").map((schema) => ({ ...schema, nullable: true })),
    tie("schema").map((schema) => ({ anyOf: [schema, { type: "null" }] })),
    tie("schema").map((schema) => ({ additionalProperties: schema })),
    fc.tuple(tie("schema"), tie("schema")).map(([a, b]) => ({ allOf: [record({ a }), record({ b }, [])] })),
    fc.tuple(tie("schema"), tie("schema")).map(([a, b]) => ({ prefixItems: [a], items: b })),
    fc.tuple(fc.constantFrom(...SCALARS), fc.constantFrom(...SCALARS)).map((oneOf) => ({ oneOf })),
  ),
}));
const { text: documents } = fc.letrec((tie) => ({
  text: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      ...TEXTS.map((text) => JSON.stringify(text)),
      ...NUMBERS,
      "null",
      "true",
      '"\\"9007199254740993"',
      "{",
    ),
    fc.array(tie("text"), { maxLength: 2 }).map((items) => `[${items.join()}]`),
    fc
      .tuple(tie("text"), tie("text"), fc.constantFrom("x", "y"))
      .map(([a, b, kind]) => `{"kind":"${kind}","a":${a},"b":${b}}`),
    tie("text").map((a) => `{"__proto__":${a}}`),
  ),
}));
const settings = fc.record({ timeZone: fc.constantFrom(undefined, "Europe/Paris"), depth: fc.constantFrom(2, 128) });

function assertAgree(given, use) {
  const reading = { decode: PORTABLE.decode, keepLargeIntegers: true, depth: 128, ...given };
  const [compact, full] = [createCompactCodec, createFormatCodec].map((create) => {
    try {
      return { value: use(create(service, reading, []), reading) };
    } catch (error) {
      return { isRefused: error.code < 0 };
    }
  });
  assert.deepEqual(compact, full);
}

test("JSON is read alike", () => {
  const read = (schema, text, given) => assertAgree(given, (codec) => codec.readJson(text, schema));
  fc.assert(fc.property(schemas, documents, settings, read), RUNS);
});

test("a header or a text is read alike", () => {
  for (const schema of [...SCALARS, { ...INTEGER, nullable: true }, {}]) {
    for (const text of TEXTS) {
      for (const given of [{}, { timeZone: "Europe/Paris" }])
        assertAgree(given, (codec) => codec.readHeader(text, schema));
    }
  }
});

test("a body is decoded alike, by its mark, its zeros or its label", () => {
  for (const [bytes, type] of [
    [Buffer.from('\ufeff"é"'), "application/json"],
    [Buffer.from('"é"', "utf16le"), "application/json"],
    [Buffer.from("\ufeffé", "utf16le"), "text/plain"],
    [Buffer.of(0xe9), "text/plain; charset=iso-8859-1"],
    [Buffer.of(0x22, 0xe9, 0x22), "application/json"],
  ]) {
    assertAgree({}, (codec, reading) => codec.read(bytes, type, STRING, reading));
  }
});

test("a value is written alike", () => {
  const values = fc.anything({
    withBigInt: true,
    withDate: true,
    withTypedArray: true,
    withMap: true,
    stringUnit: "binary",
  });
  const write = (value, type) => assertAgree({}, (codec) => codec.write(value, type, {}));
  fc.assert(fc.property(values, fc.constantFrom("application/json", "text/plain"), write), RUNS);
});

test.run();
