import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as v from "valibot";
import { z } from "zod";
import { describe } from "../openapi/support.js";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { json } from "../support/wire.js";
import { taking, valibot } from "./support.js";

const text = z.string();
const field = (schema) => z.object({ a: schema });

/** Schemas for `{ a: "x" }` that call a function once. */
const CALLERS = {
  "a refinement": (call) => field(text.refine(call)),
  "a refinement of the record": (call) => field(text).refine(call),
  superRefine: (call) => field(text.superRefine(call)),
  check: (call) => field(text.check(call)),
  "a transform": (call) => field(text.transform(call)),
  "a preprocessor": (call) => field(z.preprocess((value) => call(value), z.any())),
  "a codec": (call) => field(z.codec(text, z.any(), { decode: call, encode: String })),
  "a custom type": (call) => field(z.custom(call)),
  "a dictionary's value": (call) => z.record(text, text.refine(call)),
  "a lazy option": (call) => field(z.union([z.int(), z.lazy(() => text.refine(call))])),
  "a refinement under catch": (call) => field(text.refine(call).catch("")),
  "a compiled schema": (call) => z.compile(field(text.refine(call))),
  Valibot: (call) => valibot(v.objectAsync({ a: v.pipeAsync(v.string(), v.checkAsync(call)) })),
};

const failure = new Error("the database is down");
const OUTCOMES = {
  returns: [() => true, 204],
  resolves: [() => sleep(1, true), 204],
  rejects: [() => sleep(1).then(() => Promise.reject(failure)), 500],
  throws: [() => assert.fail(failure), 500],
};

for (const [title, makeSchema] of Object.entries(CALLERS)) {
  specify(`a function runs once for a request, and its failure is a 500, in ${title}`, async (rig) => {
    let [runs, outcome] = [0, () => true];
    rig.publish({ take: taking(makeSchema(() => (runs++, outcome()))) });
    for (const [name, [behave, status]] of Object.entries(OUTCOMES)) {
      [runs, outcome] = [0, behave];
      assert.deepEqual([(await rig.call("/s", json({ a: "x" }))).status, runs], [status, 1], name);
      if (status === 500) await takeError(rig.errors, /the database is down/);
    }
  });
}

const [rejects, throws] = [OUTCOMES.rejects[0], OUTCOMES.throws[0]];
for (const [title, schema] of Object.entries({
  "two members reject": z.object({ a: text.refine(rejects), b: text.transform(rejects) }),
  "two refinements of one value reject": field(text.refine(rejects).refine(rejects)),
  "a refinement rejects while an earlier one waits": field(text.refine(() => sleep(20, true)).refine(rejects)),
  "a refinement throws while an earlier one waits": field(text.refine(rejects).refine(throws)),
  "a member throws while another waits": z.object({ a: text.refine(rejects), b: text.transform(throws) }),
})) {
  specify(`no rejection is left unhandled when ${title}`, async ({ publish, call, errors }) => {
    publish({ take: taking(schema) });
    assert.equal((await call("/s", json({ a: "x", b: "y" }))).status, 500);
    await takeError(errors, /the database is down/);
    await sleep(10);
  });
}

specify("a result's refinement that rejects is a 500", async ({ publish, call, errors }) => {
  publish({ give: operation({ get: "/", returns: text.refine(rejects) }, () => "x") });
  assert.equal((await call("/s")).status, 500);
  await takeError(errors, /the database is down/);
});

specify("a schema keeps its messages, and gives a fresh default each time", async ({ publish, call }) => {
  const received = [];
  const body = z.object({ tags: z.array(text.refine(async (tag) => tag !== "x", "is taken")).default(() => []) });
  publish({ take: taking(body, received) });
  assertProblem(await call("/s", json({ tags: ["a", "x"] })), 400, ServiceCode.badInput, /tags\[1\]: is taken$/);
  await call("/s", json({}));
  await call("/s", json({}));
  assert.notEqual(received[0].tags, received[1].tags);
});

test("a schema that waits is published as optional if it is declared so", async () => {
  const passes = async () => true;
  const schemas = {
    optional: text.optional().refine(passes),
    defaulted: text.default("a").transform(passes),
    preprocessed: z.preprocess(async (value) => value, text.optional()),
    valibot: valibot(v.pipeAsync(v.optional(v.string()), v.checkAsync(passes))),
    needed: text.refine(passes),
    neededLater: z.preprocess(async (value) => value, text),
    neededByValibot: valibot(v.pipeAsync(v.string(), v.checkAsync(passes))),
  };
  const params = Object.fromEntries(Object.entries(schemas).map(([name, schema]) => [name, ws.query(schema)]));
  const { parameters } = (await describe({ get: operation({ get: "/a", params }, () => {}) })).paths["/a"].get;
  assert.deepEqual(
    parameters.filter(({ required }) => required).map(({ name }) => name),
    ["needed", "neededLater", "neededByValibot"],
  );
});

test.run();
