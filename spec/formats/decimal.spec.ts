import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import * as v from "valibot";
import { z } from "zod";
import { importStub } from "../generator/support.js";
import { compile, SAME } from "../support/compiler.js";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { echoes, FORM, JSON_TYPE, XML } from "./support.js";

const MONEY = "99999999999999.99";
const money = ws.decimal();
const zodRecord = z.object({ total: money, tip: z.nullable(money), prices: z.array(money), rate: z.number() });
const arkMoney = type("string").configure(money.meta);
const RECORDS = {
  Zod: zodRecord,
  "compiled Zod": z.compile(zodRecord),
  Valibot: toStandardJsonSchema(
    v.object({
      total: money,
      tip: v.nullable(money),
      prices: v.array(v.pipe(money, v.minLength(1))),
      rate: v.number(),
    }),
  ),
  ArkType: type({ total: arkMoney, tip: arkMoney.or("null"), prices: arkMoney.array(), rate: "number" }),
};

for (const [library, schema] of Object.entries(RECORDS)) {
  specify(`decimals in a record of ${library} keep their digits in every format`, async (rig) => {
    const { echo } = echoes(rig, { echo: schema }, {}, [JSON_TYPE, XML, FORM]);
    const sent = `{"total":${MONEY},"tip":null,"prices":[1.50,-0.10,7,12345678901234567890123],"rate":1.50}`;
    const expected = { total: MONEY, tip: null, prices: ["1.50", "-0.10", "7", "12345678901234567890123"], rate: 1.5 };
    assert.match((await echo(JSON_TYPE, sent)).text, /"total":99999999999999\.99[,}]/);
    for (const format of [JSON_TYPE, XML, FORM]) {
      const there = await echo(JSON_TYPE, sent, format);
      assert.deepEqual((await echo(format, there.text)).received, expected, there.text);
    }
    assertProblem(await echo(JSON_TYPE, sent.replace(MONEY, "true")), 400, ServiceCode.badInput, /total/);

    const { text } = await rig.call("/s?openapi.json");
    assert.match(text, /"total":\s*\{[^}]*"type":\s*"number"/);
    assert.match(text, /"total":\s*\{[^}]*"x-decimal":\s*true/);
  });
}

specify("a decimal alone is text, a JSON number or a query value, in its one spelling", async (rig) => {
  const body = ws.body(money, { media: ["text/plain", JSON_TYPE] });
  rig.publish({
    post: operation({ post: "/", params: { body }, returns: body }, (params) => params.body),
    get: operation({ get: "/", params: { price: ws.query(money) }, returns: money }, ({ price }) => price),
  });
  const post = (media, text) => rig.call("/s", { body: text, headers: { "Content-Type": media, Accept: media } });
  for (const [given, digits] of [
    [MONEY, MONEY],
    ["1e-7", "0.0000001"],
    ["1.50E+3", "1500"],
    ["1e21", "1000000000000000000000"],
    ["-0.00", "-0.00"],
  ]) {
    assert.equal((await post(JSON_TYPE, given)).text, digits);
    assert.equal((await post("text/plain", `${given}\n`)).text, digits);
  }
  assert.equal((await rig.call("/s?price=%2B007.50")).text, "7.50");
  assert.equal((await rig.call("/s?price=-.5")).text, "-0.5");
  assertProblem(await rig.call("/s?price=1,5"), 400, ServiceCode.badInput, /"1,5" is not a decimal number/);
  assertProblem(await post(JSON_TYPE, '"1.5"'), 400, ServiceCode.badInput, /a decimal is a number, without quotes/);
  assertProblem(await post(JSON_TYPE, "1e300"), 400, ServiceCode.badInput, /too many digits/);
});

specify("a decimal that does not fit its precision or scale is refused, not rounded", async (rig) => {
  const { echo } = echoes(rig, { echo: z.object({ price: ws.decimal({ precision: 5, scale: 2 }) }) });
  const send = (digits) => echo(JSON_TYPE, `{"price":${digits}}`);
  for (const digits of ["999.99", "-999.990", "0.01"]) assert.equal((await send(digits)).received.price, digits);
  assertProblem(await send("1.005"), 400, ServiceCode.badInput, /price: .* 2 digits after the point/);
  assertProblem(await send("1000"), 400, ServiceCode.badInput, /price: .* 3 digits before the point/);
  assert.throws(() => ws.decimal({ precision: 2, scale: 3 }), /a scale from 0 to the precision/);
});

specify("a result that is no string of digits is a 500", async ({ publish, call, errors }) => {
  publish({
    number: operation({ get: true, returns: z.object({ price: money }) }, () => ({ price: 1.5 })),
    text: operation({ get: true, returns: type({ price: arkMoney }) }, () => ({ price: '1,"admin":true' })),
  });
  for (const path of ["number", "text"]) {
    assertProblem(await call(`/s/${path}`), 500, ServiceCode.badOutput);
    await takeError(errors, /decimal.* a string/);
  }
});

specify("digits survive body hooks, and numbers elsewhere stay numbers", async (rig) => {
  const hooks = { body: (document) => ({ ...document }) };
  const schema = z.looseObject({ total: money });
  const { echo } = echoes(rig, { echo: schema }, { preProcessing: hooks, postProcessing: hooks });
  const { received, text } = await echo(JSON_TYPE, `{"total":${MONEY},"other":[{"n":1.50}]}`);
  assert.deepEqual(received, { total: MONEY, other: [{ n: 1.5 }] });
  assert.equal(text, `{"total":${MONEY},"other":[{"n":1.5}]}`);
});

specify("a generated client keeps the digits both ways", async (rig) => {
  echoes(rig, { echo: z.object({ total: money, tip: z.nullable(money) }) });
  const document = (await rig.call("/s?openapi.json")).json;
  for (const format of ["json", "xml"]) {
    const { createClient } = await importStub(document, { format });
    const body = { total: MONEY, tip: "0.10" };
    assert.deepEqual((await createClient().echo({ body })).value, body);
  }
});

test("a decimal is typed as a string, alone and inside a schema of each library", () => {
  const source = `import { type } from "arktype";
    import { operation, ws } from "http-service-engine";
    import * as v from "valibot";
    import { z } from "zod";
    ${SAME}
    const money = ws.decimal();
    const zod = z.object({ a: money, b: z.nullable(money), c: z.array(money), d: z.optional(money) });
    same<z.output<typeof zod>, { a: string; b: string | null; c: string[]; d?: string | undefined }>(true);
    const valibot = v.object({ a: money, b: v.nullable(money) });
    same<v.InferOutput<typeof valibot>, { a: string; b: string | null }>(true);
    export const ark = type({ a: type("string").configure(money.meta) });
    operation({ post: true, params: { price: ws.query(money), body: money }, returns: money }, (given) => {
      same<typeof given, { price: string; body: string }>(true);
      return given.body;
    });`;
  assert.deepEqual(compile([source]), [[]]);
});

test.run();
