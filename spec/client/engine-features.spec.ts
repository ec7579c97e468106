// Events, wildcards, shared errors and decimals, through a stub made from the engine's document and without a port.
import assert from "node:assert/strict";
import { operation, WebServiceEngine, ws } from "http-service-engine";
import { suite } from "uvu";
import { z } from "zod";
import { importStub } from "../generator/support.js";
import { deferred } from "../support/wire.js";

const Tick = z.object({ n: z.int64(), at: z.date(), price: ws.decimal() });
const TICK = { n: 2n ** 62n, at: new Date(0), price: "12345678901234567890.10" };
const Price = z.object({ amount: ws.decimal(), history: z.array(ws.decimal()) });
const refusal = ws.error("refusal", z.object({ why: z.string() }));
let ended;

const streamOf = (path, schema, values) => operation({ get: path, returns: ws.events(schema) }, () => values);
const service = {
  ticks: operation(
    { get: "/ticks", returns: ws.events(Tick, { id: ({ n }) => n, event: "tick" }) },
    async function* () {
      try {
        for (;;) yield TICK;
      } finally {
        ended.resolve();
      }
    },
  ),
  words: streamOf("/words", z.string(), ["a\nb", "", "[DONE]"]),
  lists: streamOf("/lists", z.array(z.int()).nullable(), [[1, 2], null, []]),
  file: operation(
    { get: "/files/{*path}", params: { path: ws.param(z.string()) }, returns: z.string() },
    ({ path }) => path,
  ),
  price: operation(
    { post: "/price", params: { price: Price, limit: ws.query(ws.decimal()) }, returns: Price },
    ({ price, limit }) => ({ ...price, amount: limit }),
  ),
  priceParts: operation(
    { post: "/parts", params: { price: Price, fee: ws.decimal() }, returns: [Price, ws.decimal()] },
    ({ price, fee }) => [price, fee],
  ),
  since: operation(
    {
      get: "/since",
      params: { since: ws.header(z.date(), { name: "If-Unmodified-Since" }) },
      returns: ws.header(z.date(), { name: "Expires" }),
    },
    ({ since }) => since,
  ),
  fail: operation({ get: "/fail" }, () => {
    throw new RangeError("too far");
  }),
  empty: operation({ get: "/empty", throws: { 404: refusal } }, (_, context) => void context.setRestError(404, null)),
};

for (const version of ["3.1", "3.0"]) {
  const test = suite(`OpenAPI ${version}`);
  const engine = new WebServiceEngine();
  let stub, client;

  test.before(async () => {
    const mapError = (error) =>
      error instanceof RangeError ? { status: 409, value: { why: error.message } } : undefined;
    engine.registerRestService(service, "Shop", { openApi: { version }, throws: { 409: refusal }, mapError });
    void engine.serve();
    stub = await importStub(await (await engine.fetch("http://localhost/Shop?openapi.json")).json());
    client = stub.createClient({ fetch: engine.fetch });
  });
  test.after(() => engine.stop());

  const valueOf = ({ value, wsError }) => wsError ?? value;

  for (const accept of [undefined, "text/event-stream", "application/x-ndjson"]) {
    test(`events round-trip with accept ${accept}, and leaving the loop ends the handler`, async () => {
      ended = deferred();
      const labels = accept?.endsWith("ndjson")
        ? { id: undefined, event: undefined }
        : { id: String(TICK.n), event: "tick" };
      for await (const event of valueOf(await client.ticks({}, { accept })).events()) {
        assert.deepEqual(event, { data: TICK, ...labels });
        break;
      }
      await ended.promise;

      const seen = [];
      for (const name of ["words", "lists"]) {
        for await (const { data } of valueOf(await client[name]({}, { accept })).events()) seen.push(data);
      }
      assert.deepEqual(seen, ["a\nb", "", "[DONE]", [1, 2], null, []]);
    });
  }

  test("the rest of a path keeps its slashes and its escapes", async () => {
    for (const path of ["a/b c/é.txt", "a%2Fb/%41?#", "a//b/", ""])
      assert.equal(valueOf(await client.file({ path })), path);
  });

  test("decimals keep their digits in JSON, a query and parts", async () => {
    const price = { amount: "0.10", history: ["99999999999999999999.99", "-1"] };
    assert.deepEqual(valueOf(await client.price({ body: price, limit: "1.500" })), { ...price, amount: "1.500" });
    assert.deepEqual(valueOf(await client.priceParts({ price, fee: "2.50" })), { rv0: price, rv1: "2.50" });
  });

  test("an HTTP date is a Date in both directions", async () => {
    const date = new Date("2024-05-31T14:30:00Z");
    assert.deepEqual((await client.since({ "If-Unmodified-Since": date })).headerValues, { Expires: date });
  });

  test("an error of the whole service has its constant, and one without its value has its status", async () => {
    const reply = await client.fail();
    assert.deepEqual([reply.wsstatus, reply.refusal], [stub.C_REFUSAL, { why: "too far" }]);
    assert.equal((await client.empty()).wsError.code, 404);
  });

  test.run();
}
