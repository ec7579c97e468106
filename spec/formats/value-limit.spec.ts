import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { json, typed } from "../support/wire.js";
import { echoes, FORM, JSON_TYPE, XML } from "./support.js";

const assertTooMany = (response) => assertProblem(response, 413, ServiceCode.tooLarge, /limits\.values/);
const listOf = (count, item) => Array.from({ length: count }, (_, index) => item(index)).join(",");

specify(
  "objects, lists, members and items count, and the limit is inclusive",
  { limits: { values: 9 } },
  async (rig) => {
    const { echo } = echoes(rig, { echo: z.unknown() });
    assert.equal((await echo(JSON_TYPE, '{"a":[1,"[,{:"],"b":[2],"c":0}')).status, 200);
    assertTooMany(await echo(JSON_TYPE, '{"a":[1,"[,{:"],"b":[2,3],"c":0}'));
  },
);

specify("thousands of 64-bit integers keep their digits and their order", async (rig) => {
  const { echo } = echoes(rig, { echo: z.array(z.int64()) });
  const integers = Array.from({ length: 5000 }, (_, index) => 2n ** 60n + BigInt(index));
  assert.deepEqual((await echo(JSON_TYPE, `[${integers.join(", ")}]`)).received, integers);
});

specify("elements and attributes count, declared or not", { limits: { values: 100 } }, async (rig) => {
  const { echo } = echoes(rig, { echo: z.object({ name: z.string() }) });
  const around = (content) => echo(XML, `<o><name>n</name>${content}</o>`);
  assert.deepEqual((await around("<a/>".repeat(90))).received, { name: "n" });
  assertTooMany(await around("<a/>".repeat(100)));
  assertTooMany(await around(`<a ${listOf(100, (index) => `a${index}=""`).replaceAll(",", " ")}/>`));
});

specify("the polled read methods have the limit too", { limits: { values: 100 } }, async ({ serve, call }) => {
  serve(async (request) => {
    const reading = request.getUrlPath() === "/xml" ? request.readXmlRequest() : request.readJsonRequest();
    await reading.then(() => request.sendResponse(204)).catch(() => {});
  });
  assert.equal((await call("/json", json(`[${listOf(90, String)}]`))).status, 204);
  assertTooMany(await call("/json", json(`[${listOf(100, String)}]`)));
  assertTooMany(await call("/xml", typed(XML, `<o>${"<a/>".repeat(100)}</o>`)));
});

specify("what costs more than a record's member counts for more", { limits: { values: 5000 } }, async (rig) => {
  const { any, bytes, dictionaries } = echoes(rig, {
    any: z.unknown(),
    dictionaries: z.array(z.record(z.string(), z.int())),
    bytes: z.array(z.instanceof(Uint8Array)),
  });
  assert.equal((await any(JSON_TYPE, `[${listOf(1000, () => '{"a":1,"b":2}')}]`)).status, 200);
  assertTooMany(await any(JSON_TYPE, `{${listOf(1000, (index) => `"key${index}":1`)}}`));
  assertTooMany(await any(JSON_TYPE, `[${listOf(1000, () => '{"34":1}')}]`));
  assert.equal((await any(JSON_TYPE, `[${listOf(1200, () => "[1,2]")}]`)).status, 200);
  assertTooMany(await any(JSON_TYPE, `[${listOf(900, () => "[ [1]]")}]`));
  assertTooMany(await dictionaries(JSON_TYPE, `[${listOf(1000, () => '{"a":1}')}]`));
  assertTooMany(await bytes(JSON_TYPE, `[${listOf(1000, () => '""')}]`));
});

specify("the fields and parts of one body share the limit", { limits: { values: 100 } }, async (rig) => {
  const list = z.object({ list: z.array(z.int()) });
  const body = ws.body(z.object({ a: list, b: list }), { media: FORM });
  rig.publish({
    form: operation({ post: true, params: { body } }, () => {}),
    parts: operation({ post: true, params: { a: list, b: list } }, () => {}),
  });
  const send = (count) => {
    const value = `{"list":[${listOf(count, String)}]}`;
    const part = (name) => `--x\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`;
    return Promise.all([
      rig.call("/s/form", typed(FORM, `a=${value}&b=${value}`)),
      rig.call("/s/parts", typed("multipart/form-data; boundary=x", `${part("a")}${part("b")}--x--`)),
    ]);
  };
  for (const response of await send(30)) assert.equal(response.status, 204, response.text);
  for (const response of await send(60)) assertTooMany(response);
});

specify("long runs of carriage returns, references and base64url are read whole", async (rig) => {
  const { text, bytes } = echoes(rig, { text: z.object({ a: z.string() }), bytes: z.array(z.instanceof(Uint8Array)) });
  const count = 300_000;
  const content = `${"\r\n\r&lt;".repeat(count)}<![CDATA[${"]a".repeat(count)}]]>`;
  assert.ok((await text(XML, `<o><a>${content}</a></o>`)).received.a === "\n\n<".repeat(count) + "]a".repeat(count));
  const [received] = (await bytes(JSON_TYPE, `["${"-_-_".repeat(count)}"]`)).received;
  assert.ok(Buffer.from("-_-_".repeat(count), "base64url").equals(received));
});

test.run();
