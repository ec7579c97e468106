// limits.memoryBytes: large bodies take turns, and no set of them keeps the others out.
import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "uvu";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { assertProblem, specify } from "../support/engine.js";
import { deferred, form, head, sleep, typed, until } from "../support/wire.js";

const MB = 1_000_000;
const FOUR_MB = { limits: { memoryBytes: 4 * MB } };
const coded = (coding, body) => ({ headers: { "Content-Encoding": coding }, body });

/** Answers with the size of each body. Under `/hold`, it keeps the body until it is let go. */
function measure(serve) {
  const state = { holding: 0, most: 0, letGo: deferred() };
  serve(async (request) => {
    const { length } = await request.readDataRequest();
    state.most = Math.max(state.most, ++state.holding);
    await (request.getUrlPath() === "/hold" ? state.letGo.promise : sleep(5));
    state.holding--;
    request.sendTextResponse(200, null, String(length));
  });
  return state;
}

specify("a large body waits for room, and small ones pass", FOUR_MB, async ({ call, serve }) => {
  const state = measure(serve);
  const first = call("/hold", { body: Buffer.alloc(3.99 * MB) });
  await until(() => state.holding === 1);
  const second = call("/", { body: Buffer.alloc(3 * MB) });
  const [text, noise] = [Buffer.from("text ".repeat(2000)), randomBytes(10_000)];
  const small = [
    { body: text },
    { body: [text] },
    coded("gzip", gzipSync(text)),
    coded("br", brotliCompressSync(text)),
    coded("br", brotliCompressSync(noise)),
  ];
  for (const init of small) assert.equal((await call("/", init)).text, "10000");
  assert.equal(await Promise.race([second, sleep(100, "waiting")]), "waiting");
  state.letGo.resolve();
  assert.deepEqual([(await first).text, (await second).text], ["3990000", "3000000"]);
});

specify(
  "a body that finds no room in time gets 503, also one whose decompressor is what is large",
  { ...FOUR_MB, timeoutSeconds: { readWrite: 1.5 } },
  async ({ call, serve }) => {
    const state = measure(serve);
    const first = call("/hold", { body: Buffer.alloc(3.5 * MB) });
    await until(() => state.holding === 1);
    const bytes = Buffer.alloc(2 * MB, "x");
    const large = [
      { body: bytes },
      form(["field", bytes]),
      coded("gzip", gzipSync(bytes)),
      coded("br", brotliCompressSync(bytes)),
    ];
    for (const refused of await Promise.all(large.map((init) => call("/", init)))) {
      assertProblem(refused, 503, ServiceCode.httpFailure, /limits\.memoryBytes/);
      assert.equal(refused.headers["retry-after"], "1");
    }
    state.letGo.resolve();
    assert.equal((await first).status, 200);
  },
);

for (const [kind, make] of [
  ["with a length", (bytes) => ({ body: bytes })],
  ["in chunks", (bytes) => ({ body: [bytes] })],
  ["compressed", (bytes) => coded("gzip", gzipSync(bytes))],
  ["as a field", (bytes) => form(["field", bytes])],
]) {
  specify(`bodies that cannot all fit take turns, and all are served: ${kind}`, FOUR_MB, async ({ call, serve }) => {
    const state = measure(serve);
    const init = make(Buffer.alloc(3 * MB, "x"));
    for (const { text } of await Promise.all(Array.from({ length: 12 }, () => call("/", init))))
      assert.equal(text, "3000000");
    assert.ok(state.most <= 2);
  });
}

specify("a body that is larger than the limit is served when it is alone", FOUR_MB, async ({ call, serve }) => {
  measure(serve);
  for (const body of [Buffer.alloc(9 * MB), [Buffer.alloc(9 * MB)]])
    assert.equal((await call("/", { body })).text, "9000000");
});

specify(
  "a sender that stalls gives way with 503, and only when its room is needed",
  FOUR_MB,
  async ({ call, connect, serve }) => {
    measure(serve);
    const stalled = await connect(head("POST /", `Content-Length: ${3.5 * MB}`) + "x".repeat(3.5 * MB - 1));
    await sleep(1500);
    assert.equal(stalled.received, "");
    assert.equal((await call("/", { body: Buffer.alloc(3 * MB) })).status, 200);
    await stalled.sees(/^HTTP\/1.1 503 [^]*limits\.memoryBytes/);
  },
);

specify(
  "a slow sender that holds little loses only the room that it has not used",
  FOUR_MB,
  async ({ call, connect, serve }) => {
    measure(serve);
    const slow = await connect(head("POST /", `Content-Length: ${3.5 * MB}`) + "x".repeat(100_000));
    await sleep(100);
    assert.equal((await call("/", { body: Buffer.alloc(3 * MB) })).status, 200);
    slow.write("x".repeat(3.4 * MB));
    await slow.sees(/200 OK[^]*3500000$/);
  },
);

specify("a body that streams to disk needs no room", FOUR_MB, async ({ call, serve }) => {
  const letGo = deferred();
  let isHolding = false;
  serve(async (request) => {
    if (request.getUrlPath() === "/file") await request.readFileRequest();
    else await request.readDataRequest().then(() => ((isHolding = true), letGo.promise));
    request.sendResponse(204);
  });
  const first = call("/", { body: Buffer.alloc(4 * MB) });
  await until(() => isHolding);
  assert.equal((await call("/file", { body: Buffer.alloc(10 * MB) })).status, 204);
  letGo.resolve();
  await first;
});

specify(
  "limits.values holds for JSON, XML and the parts of a request",
  { limits: { values: 100 } },
  async ({ call, serve }) => {
    serve(async (request) => {
      if (request.getUrlPath() === "/json") await request.readJsonRequest();
      else if (request.getUrlPath() === "/xml") await request.readXmlRequest();
      else await request.readTextRequest().then(() => request.getRequestPart(1).getContentAsDomDocument());
      request.sendResponse(204);
    });
    const xml = (count) => `<a>${"<b/>".repeat(count)}</a>`;
    for (const [path, make] of [
      ["/json", (count) => typed("application/json", JSON.stringify(Array(count).fill({})))],
      ["/xml", (count) => typed("text/xml", xml(count))],
      ["/part", (count) => form(["root", ""], ["part", xml(count)])],
    ]) {
      assert.equal((await call(path, make(3))).status, 204);
      assertProblem(await call(path, make(200)), 413, ServiceCode.tooLarge, /limits\.values/);
    }
  },
);

test.run();
