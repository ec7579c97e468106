import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { echoes, JSON_TYPE, XML } from "./support.js";

const GENERO = { dialect: "genero" };
const Customer = z.strictObject({
  firstName: z.string(),
  born: z.date().nullable(),
  phones: z.array(z.object({ number: z.string().nullish() }).nullable()).optional(),
});

specify("a missing member that allows null reads as null, and is left out of JSON again", async (rig) => {
  const { echo } = echoes(rig, { echo: Customer }, GENERO);
  const sent = '{"firstName":"Ada","phones":[{},null]}';
  const expected = { firstName: "Ada", born: null, phones: [{ number: null }, null] };
  const { received, text } = await echo(JSON_TYPE, sent);
  assert.deepEqual([received, text], [expected, sent]);
  const xml = '<c><firstName>Ada</firstName><phones><element/><element xsi:nil="true"/></phones></c>';
  assert.deepEqual((await echo(XML, xml)).received, expected);
  assertProblem(await echo(JSON_TYPE, "{}"), 400, ServiceCode.badInput, /firstName/);
});

specify("names match in any letter case, and a dictionary's keys keep theirs", async (rig) => {
  const { echo, counts } = echoes(rig, { echo: Customer, counts: z.record(z.string(), z.int()) }, GENERO);
  const expected = { firstName: "Ada", born: new Date("1815-12-10"), phones: [{ number: "1" }] };
  const json = '{"FIRSTNAME":"Ada","Born":"1815-12-10","PHONES":[{"Number":"1"}]}';
  const xml =
    "<C><FIRSTNAME>Ada</FIRSTNAME><Born>1815-12-10</Born><PHONES><ELEMENT><Number>1</Number></ELEMENT></PHONES></C>";
  assert.deepEqual((await echo(JSON_TYPE, json)).received, expected);
  assert.deepEqual((await echo(XML, xml)).received, expected);
  assert.deepEqual((await counts(JSON_TYPE, '{"a":1,"A":2}')).received, { a: 1, A: 2 });
  assertProblem(await echo(JSON_TYPE, '{"firstname":"b","firstName":"a"}'), 400, ServiceCode.badInput, /"firstname"/);
});

specify("a union's option is found although its names differ in case and its nulls are missing", async (rig) => {
  const option = (kind, at) => z.strictObject({ kind: z.literal(kind), at, [`${kind}Note`]: z.string().nullable() });
  const { echo } = echoes(rig, { echo: z.union([option("a", z.string()), option("b", z.date())]) }, GENERO);
  const expected = { kind: "b", at: new Date("2024-01-02"), bNote: null };
  assert.deepEqual((await echo(JSON_TYPE, '{"KIND":"b","AT":"2024-01-02"}')).received, expected);
  assert.deepEqual((await echo(XML, "<o><KIND>b</KIND><AT>2024-01-02</AT></o>")).received, expected);
});

specify("unlabelled text that is not UTF-8 is Latin-1", async (rig) => {
  const { echo } = echoes(rig, { echo: Customer }, GENERO);
  for (const [type, body] of [
    [JSON_TYPE, '{"firstName":"Zoé"}'],
    [XML, "<c><firstName>Zoé</firstName></c>"],
  ]) {
    for (const encoding of ["latin1", "utf8"]) {
      assert.equal((await echo(type, Buffer.from(body, encoding))).received.firstName, "Zoé");
    }
    assertProblem(await echo(`${type}; charset=utf-8`, Buffer.from(body, "latin1")), 400, ServiceCode.badInput);
  }
});

specify("without the dialect, null is written and must be sent, and case counts", async (rig) => {
  const { echo } = echoes(rig, { echo: Customer });
  const sent = '{"firstName":"Ada","born":null}';
  assert.equal((await echo(JSON_TYPE, sent)).text, sent);
  assertProblem(await echo(JSON_TYPE, '{"firstName":"Ada"}'), 400, ServiceCode.badInput, /born/);
  assertProblem(await echo(JSON_TYPE, sent.replace("born", "BORN")), 400, ServiceCode.badInput, /BORN/);
});

test.run();
