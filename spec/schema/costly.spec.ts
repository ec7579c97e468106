import { scope } from "arktype";
import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import * as v from "valibot";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { json, typed } from "../support/wire.js";
import { many, taking, unknownLibrary, valibot } from "./support.js";

const LIMITED = { limits: { values: 20_000 } };
const wide = (member) => Object.fromEntries(many(60, (index) => [`m${index}`, member]));
const Expression = z.lazy(() =>
  z.union(["and", "or"].map((name) => z.object({ name: z.literal(name), parts: z.array(Expression) }))),
);
const Nested = v.lazy(() => v.union([v.string(), v.number(), v.array(Nested)]));
const yes = async () => true;

/** Schemas for lists, each with an item that is cheap to parse and costly to check. */
const COSTLY = {
  "Zod's z.json()": [z.json(), []],
  "a late option in Zod": [
    z.array(z.union([z.string(), z.boolean(), z.null(), z.literal(0), z.object({}), z.array(z.int()), z.int()])),
    1,
  ],
  "alike options in Zod": [z.array(Expression), { name: "or", parts: [] }],
  "a catch in Zod": [z.array(z.string().catch("")), 1],
  "a catch in Zod's short lists": [z.array(z.array(z.string().catch(""))), [1]],
  "optional members in Zod": [z.array(z.object(wide(z.string().optional()))), {}],
  "defaults in Zod": [z.array(z.object(wide(z.string().default("")))), {}],
  "promises in Zod": [z.array(z.int().refine(yes)), 1],
  "promises under a catch in Zod": [z.array(z.int().refine(yes).catch(0)).catch([]), 1],
  "a recursive union in Valibot": [valibot(Nested), []],
  "a late variant in Valibot": [
    valibot(
      v.array(
        v.variant(
          "kind",
          many(20, (kind) => v.object({ kind: v.literal(kind) })),
        ),
      ),
    ),
    { kind: 19 },
  ],
  "defaults in Valibot": [valibot(v.array(v.object(wide(v.optional(v.string(), ""))))), {}],
  "promises in Valibot": [valibot(v.arrayAsync(v.pipeAsync(v.number(), v.checkAsync(yes)))), 1],
  "a recursive type in ArkType": [scope({ list: "tree[]", tree: { kids: "tree[]" } }).export().list, { kids: [] }],
  "optional members in any library": [unknownLibrary(z.array(z.object(wide(z.string().optional())))), {}],
};

for (const [title, [schema, item]] of Object.entries(COSTLY)) {
  specify(`limits.values counts the work of ${title}`, LIMITED, async ({ publish, call }) => {
    const received = [];
    publish({ take: taking(schema, received) });
    const refusal = await call("/s", json(Array(3000).fill(item)));
    assertProblem(refusal, 413, ServiceCode.tooLarge, /against its schema.*20000 values \(limits\.values\)/);
    assert.equal((await call("/s", json(Array(100).fill(item)))).status, 204);
    assert.deepEqual(
      received.map(({ length }) => length),
      [100],
    );
  });
}

specify("a list with too many items for its refinement is refused before the first", LIMITED, async (rig) => {
  let calls = 0;
  rig.publish({ take: taking(z.array(z.int().refine(() => ++calls))) });
  assertProblem(await rig.call("/s", json(Array(15_000).fill(1))), 413, ServiceCode.tooLarge, /limits\.values/);
  assert.equal(calls, 0);
});

const record = { id: 1, name: "Ada", note: null, size: "xl" };
const SIZES = ["xs", "s", "m", "l", "xl"];
for (const [library, schema] of Object.entries({
  Zod: z.array(
    z.object({
      id: z.int().min(1),
      name: z.string(),
      note: z.string().nullable(),
      size: z.union(SIZES.map((size) => z.literal(size))),
    }),
  ),
  Valibot: valibot(
    v.array(v.object({ id: v.number(), name: v.string(), note: v.nullable(v.string()), size: v.picklist(SIZES) })),
  ),
})) {
  specify(`${library} checks as many ordinary records as can be parsed`, LIMITED, async ({ publish, call }) => {
    publish({ take: taking(schema) });
    assert.equal((await call("/s", json(Array(3300).fill(record)))).status, 204);
    assert.equal((await call("/s", json([{ ...record, size: "xxl" }]))).status, 400);
  });
}

const dated = (index) => z.object({ at: z.date().optional(), kind: z.literal(`k${index}`) });
const listOf = (item) => ({
  JSON: json(Array(1000).fill(item)),
  XML: typed("application/xml", `<list>${`<element><kind>${item.kind}</kind></element>`.repeat(1000)}</list>`),
});
for (const format of ["JSON", "XML"]) {
  specify(
    `choosing among a union's records in ${format} counts, unless a constant names one`,
    LIMITED,
    async ({ publish, call }) => {
      const media = ["application/json", "application/xml"];
      publish({ take: taking(ws.body(z.array(z.discriminatedUnion("kind", many(40, dated))), { media })) });
      assert.equal((await call("/s", listOf({ kind: "k39" })[format])).status, 204);
      assertProblem(await call("/s", listOf({ kind: "other" })[format]), 413, ServiceCode.tooLarge, /limits\.values/);
    },
  );
}

specify("the work of checking a result has no limit", LIMITED, async ({ publish, call }) => {
  publish({ give: operation({ get: "/", returns: z.json() }, () => many(30_000, () => [])) });
  assert.equal((await call("/s")).json.length, 30_000);
});

specify("a recursive union of Valibot's whose options are alike takes linear time", async ({ publish, call }) => {
  let checks = 0;
  const counted = v.custom(() => ++checks > 0);
  const kid = v.lazy(() => Either);
  const Either = v.union(["a", "b"].map((kind) => v.object({ counted, kid: v.optional(kid), kind: v.literal(kind) })));
  const chain = (depth, kind) => ({
    counted: 1,
    ...(depth > 0 ? { kid: chain(depth - 1, kind), kind: "b" } : { kind }),
  });
  const run = kid["~run"];
  const received = [];
  publish({ take: taking(valibot(Either), received) });
  assert.equal((await call("/s", json(chain(15, "b")))).status, 204);
  assert.deepEqual(received, [chain(15, "b")]);
  assert.equal((await call("/s", json(chain(15, "c")))).status, 400);
  assert.ok(checks < 100, `${checks} checks`);
  assert.equal(kid["~run"], run);
});

test.run();
