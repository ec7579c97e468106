import { type } from "arktype";
import { Schema } from "effect";
import { operation, ServiceCode, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod/v3";
import { describe, returning } from "../openapi/support.js";
import { assertProblem, specify } from "../support/engine.js";
import { json, typed } from "../support/wire.js";
import { effect, taking, valibot } from "./support.js";

const join = ({ first, last }) => ({ name: `${first} ${last}` });

const zod = {
  natives: z.object({ id: z.bigint(), at: z.date(), until: z.date().nullable(), data: z.instanceof(Uint8Array) }),
  date: z.date(),
  count: z.int().optional(),
  joined: z.object({ first: z.string(), last: z.string() }).transform(join),
  measured: z.object({ word: z.string().transform((word) => ({ length: word.length })) }),
  loose: z.looseObject({ a: z.int() }),
  plain: z.object({ a: z.int() }),
  strict: z.strictObject({ a: z.int() }),
  union: z.union([
    z.object({ kind: z.literal("day"), of: z.date() }),
    z.object({ kind: z.literal("word"), of: z.string() }),
  ]),
  dictionary: z.record(z.string(), z.bigint()),
  set: z.object({ a: z.set(z.string()) }),
};
const each = (schemas, wrap) => Object.fromEntries(Object.entries(schemas).map(([name, one]) => [name, wrap(one)]));
const LIBRARIES = {
  Zod: zod,
  "compiled Zod": each(zod, (schema) => z.compile(schema)),
  Valibot: each(
    {
      natives: v.object({ id: v.bigint(), at: v.date(), until: v.nullable(v.date()), data: v.instance(Uint8Array) }),
      date: v.date(),
      count: v.optional(v.pipe(v.number(), v.integer())),
      joined: v.pipe(v.object({ first: v.string(), last: v.string() }), v.transform(join)),
      measured: v.object({
        word: v.pipe(
          v.string(),
          v.transform((word) => ({ length: word.length })),
        ),
      }),
      loose: v.looseObject({ a: v.number() }),
      plain: v.object({ a: v.number() }),
      strict: v.strictObject({ a: v.number() }),
      union: v.variant("kind", [
        v.object({ kind: v.literal("day"), of: v.date() }),
        v.object({ kind: v.literal("word"), of: v.string() }),
      ]),
      dictionary: v.record(v.string(), v.bigint()),
      set: v.object({ a: v.set(v.string()) }),
    },
    valibot,
  ),
  ArkType: {
    natives: type({ id: "bigint", at: "Date", until: "Date | null", data: type.instanceOf(Uint8Array) }),
    date: type("Date"),
    count: type("number.integer | undefined"),
    joined: type({ first: "string", last: "string" }).pipe(join),
    measured: type({ word: type("string").pipe((word) => ({ length: word.length })) }),
    loose: type({ a: "number", "[string]": "unknown" }),
    plain: type({ a: "number" }),
    strict: type({ a: "number", "+": "reject" }),
    union: type({ kind: "'day'", of: "Date" }).or({ kind: "'word'", of: "string" }),
    dictionary: type({ "[string]": "bigint" }),
    set: type({ a: "Set" }),
  },
};

const STAMP = "2024-01-02T03:04:05.000Z";
const BIG = 2n ** 53n + 1n;
const echoing = (schema, received = [], media = "application/json") =>
  operation(
    { post: "/", params: { body: ws.body(schema, { media }) }, returns: ws.body(schema, { media, name: "body" }) },
    ({ body }) => (received.push(body), body),
  );
const giving = (schema, value) => operation({ get: "/", returns: schema }, () => value);

for (const [library, schemas] of Object.entries(LIBRARIES)) {
  specify(`${library}: dates, int64 and bytes are exact in JSON and XML`, async ({ publish, call }) => {
    const received = [];
    publish({ echo: echoing(schemas.natives, received, ["application/json", "application/xml"]) });
    const body = `{"id":${BIG},"at":"${STAMP}","until":null,"data":"AQI="}`;
    const { text } = await call("/s", json(body));
    assert.deepEqual(text.slice(1, -1).split(",").sort(), body.slice(1, -1).split(",").sort());
    const xml = await call("/s", { ...json(body), headers: { ...json(body).headers, Accept: "application/xml" } });
    await call("/s", typed("application/xml", xml.text));
    assert.deepEqual(
      received.map(({ id, at, until, data }) => [id, at, until, [...data]]),
      Array(3).fill([BIG, new Date(STAMP), null, [1, 2]]),
    );
  });

  test(`${library}: the document names the formats of dates, int64 and bytes`, async () => {
    const { requestBody, responses } = (await describe({ echo: echoing(schemas.natives) })).paths["/"].post;
    for (const { content } of [requestBody, responses[200]]) {
      const { id, at, data } = content["application/json"].schema.properties;
      assert.deepEqual([id.format, at.format, data.format], ["int64", "date-time", "byte"]);
    }
  });

  specify(`${library}: query values are converted, and may be optional`, async ({ publish, call }) => {
    const received = [];
    const params = { at: ws.query(schemas.date), count: ws.query(schemas.count) };
    publish({ get: operation({ get: "/", params }, (given) => void received.push([given.at, given.count])) });
    await call(`/s?at=${STAMP}&count=3`);
    await call(`/s?at=${STAMP}`);
    assert.deepEqual(received, [
      [new Date(STAMP), 3],
      [new Date(STAMP), undefined],
    ]);
    assertProblem(await call("/s?count=3"), 400, ServiceCode.missingParameter, /"at"/);
  });

  for (const [name, given, expected] of [
    ["joined", { first: "A", last: "B" }, { name: "A B" }],
    ["measured", { word: "four" }, { word: { length: 4 } }],
    ["loose", { a: 1, b: { c: [2] } }, { a: 1, b: { c: [2] } }],
  ]) {
    specify(`${library}: a ${name} value is what its schema gives, in and out`, async ({ publish, call }) => {
      const received = [];
      publish({ take: taking(schemas[name], received), give: giving(schemas[name], given) });
      await call("/s", json(given));
      assert.deepEqual([...received, (await call("/s")).json], [expected, expected]);
    });
  }

  specify(`${library}: undeclared members stay out of a result, and fail a strict body`, async ({ publish, call }) => {
    publish({ take: taking(schemas.strict), give: giving(schemas.plain, { a: 1, secret: 2 }) });
    assert.deepEqual((await call("/s")).json, { a: 1 });
    assertProblem(await call("/s", json({ a: 1, extra: 2 })), 400, ServiceCode.badInput, /extra/);
  });

  specify(`${library}: a union's option decides what its members are`, async ({ publish, call }) => {
    const received = [];
    publish({ echo: echoing(schemas.union, received) });
    for (const kind of ["day", "word"])
      assert.deepEqual((await call("/s", json({ kind, of: STAMP }))).json, { kind, of: STAMP });
    assert.deepEqual([received[0].of, received[1].of], [new Date(STAMP), STAMP]);
    assertProblem(await call("/s", json({ kind: "other", of: STAMP })), 400, ServiceCode.badInput);
  });

  specify(`${library}: a dictionary keeps every key`, async ({ publish, call }) => {
    publish({ echo: echoing(schemas.dictionary) });
    const body = `{"a":${BIG},"__proto__":2}`;
    assert.equal((await call("/s", json(body))).text, body);
  });

  test(`${library}: a set is refused at registration`, () => {
    assert.throws(() => register(taking(schemas.set)), /a set has no wire form/);
  });
}

function register(one) {
  new WebServiceEngine().registerRestService({ one }, "s");
}

specify("Valibot's own conversions are described by what they give", async ({ publish, call }) => {
  const result = v.object({ at: v.pipe(v.string(), v.toDate()), id: v.pipe(v.string(), v.toBigint()) });
  publish({ give: giving(valibot(result), { at: STAMP, id: "7" }) });
  assert.deepEqual((await call("/s")).json, { at: STAMP, id: 7 });
  const { schema } = (await call("/s?openapi.json")).json.paths["/"].get.responses[200].content["application/json"];
  assert.deepEqual([schema.properties.at.format, schema.properties.id.type], ["date-time", "integer"]);
});

specify("a scalar result that Valibot transforms is text", async ({ publish, call }) => {
  publish({
    give: giving(
      valibot(
        v.pipe(
          v.string(),
          v.transform((word) => word.toUpperCase()),
        ),
      ),
      "a",
    ),
  });
  const { headers, text } = await call("/s");
  assert.deepEqual([headers["content-type"], text], ["text/plain; charset=utf-8", "A"]);
});

specify("Effect works with the types that it reads from JSON", async ({ publish, call }) => {
  const received = [];
  const body = Schema.Struct({ at: Schema.DateFromString, id: Schema.BigIntFromString, more: Schema.Json });
  const result = Schema.Struct({ at: Schema.Date, count: Schema.Int });
  publish({ take: taking(effect(body), received), give: giving(effect(result), { at: new Date(STAMP), count: 1 }) });
  await call("/s", json({ at: STAMP, id: String(BIG), more: [1] }));
  assert.deepEqual(received, [{ at: new Date(STAMP), id: BIG, more: [1] }]);
  assert.deepEqual((await call("/s")).json, { at: STAMP, count: 1 });
});

test("Effect's other types are refused at registration, with the reason", () => {
  const nested = (member) => effect(Schema.Struct({ list: Schema.Array(Schema.NullOr(member)) }));
  assert.throws(() => register(taking(nested(Schema.Date))), /Effect's JSON Schema for Date .*DateFromString/);
  assert.throws(() => register(taking(nested(Schema.BigInt))), /for BigInt .*BigIntFromString/);
  assert.throws(() => register(returning(nested(Schema.BigInt))), /for BigInt .*return a string/);
  assert.throws(() => register(returning(nested(Schema.BigIntFromString))), /for BigInt/);
});

test("a schema without Standard JSON Schema is refused with what its library needs", () => {
  for (const [schema, remedy] of [
    [z3.string(), /Zod 4\.2 or later/],
    [mini.string(), /rather than "zod\/mini"/],
    [v.string(), /toStandardJsonSchema/],
    [Schema.toStandardSchemaV1(Schema.String), /toStandardJSONSchemaV1/],
    [{ "~standard": { vendor: "other", validate: (value) => ({ value }) } }, /see how other adds that/],
  ]) {
    assert.throws(() => register(returning(schema)), remedy);
  }
});

test.run();
