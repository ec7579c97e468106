import { scope, type } from "arktype";
import { Schema } from "effect";
import fc from "fast-check";
import { operation, ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import * as v from "valibot";
import { z } from "zod";
import { PreparedSchema } from "../../lib/schema/prepared-schema.js";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { json } from "../support/wire.js";
import { effect, many, taking, unknownLibrary, valibot } from "./support.js";

const COUNT = 30_000;
const MOST_ISSUES = 5000;

/** How many issues the libraries have worded, which stands for the work that they did. */
let worded = 0;
const word = () => (worded++, "is wrong");
z.config({ customError: word });
v.setGlobalMessage(word);
test.before.each(() => void (worded = 0));

const User = z.object({ name: z.string(), email: z.string() });
const Tree = z.object({
  get kids() {
    return z.array(Tree);
  },
});
const Fork = z.object({
  name: z.string().min(3),
  get left() {
    return Fork.optional();
  },
  get right() {
    return Fork.optional();
  },
});
const Nested = z.lazy(() => z.union([z.string(), z.array(Nested)]));
const ValibotUser = v.object({ name: v.string(), email: v.string() });
const ValibotTree = v.object({ kids: v.array(v.lazy(() => ValibotTree)) });

const blanks = many(COUNT, () => ({}));
const ones = many(COUNT, () => 1);
const digits = many(COUNT, () => "1");
const entries = Object.fromEntries(many(COUNT, (index) => [`k${index}`, 1]));
const tree = (depth) => ({ kids: depth > 0 ? [tree(depth - 1)] : ones });
const fork = (depth) => ({ name: "", ...(depth > 0 && { left: fork(depth - 1), right: fork(depth - 1) }) });
const lateBlanks = many(COUNT, (index) => (index < 20_000 ? { name: "a", email: "b" } : {}));

const ZOD_FAULTS = {
  "missing members": [z.array(User), blanks, /\[0\]\.name/],
  "faults after many good items": [z.array(User), lateBlanks, /\[20000\]\.name/],
  "wrong types deep in a tree": [Tree, tree(30), /(kids\[0\]\.){30}kids\[0\]/],
  "faults in a tree without lists": [Fork, fork(14), /name/],
  "short texts": [z.array(z.string().min(3)), digits, /\[0\]/],
  "numbers out of range": [z.array(z.int().min(2)), ones, /\[0\]/],
  "texts unlike their pattern": [z.array(z.string().regex(/^a/)), digits, /\[0\]/],
  "values outside an enum": [z.array(z.enum(["a"])), digits, /\[0\]/],
  "the rest of a tuple": [z.tuple([z.int()], z.string()), ones, /\[1\]/],
  "a dictionary's values": [z.record(z.string(), z.string()), entries, /k0/],
  "a dictionary's keys": [z.record(z.string().min(9), z.int()), entries, /k0/],
  "a record's other members": [z.object({}).catchall(z.string()), entries, /k0/],
  "lists in a union": [z.union([z.array(User), z.string()]), blanks, /is wrong/],
  "lists in an intersection": [z.intersection(z.array(User), z.array(z.object({}))), blanks, /\[0\]\.name/],
  "a lazy union": [Nested, many(COUNT, () => [1]), /is wrong/],
  "what coercion cannot mend": [z.array(z.coerce.number()), [...digits, ...blanks], /\[30000\]/],
};
const FAULTS = Object.entries(ZOD_FAULTS).flatMap(([title, [schema, ...rest]]) => [
  [`Zod: ${title}`, schema, ...rest],
  [`an unknown library: ${title}`, unknownLibrary(schema), ...rest],
]);
FAULTS.push(
  ["Zod: a compiled schema", z.compile(z.array(User)), blanks, /\[0\]\.name/],
  ["Zod: a compiled exclusive union", z.compile(z.object({ a: z.xor([z.array(User), z.int()]) })), { a: blanks }, /a:/],
  ["Zod: a list that a preprocessor builds", z.preprocess(() => blanks, z.array(User)), 1, /\[0\]\.name/],
  [
    "Zod: records that wait for a refinement",
    z.array(User.extend({ name: z.string().refine(async () => true) })),
    many(COUNT, () => ({ name: "a" })),
    /\[0\]\.email/,
  ],
  [
    "Zod: a list whose refinement would trip over unchecked items",
    z.array(z.string().min(3)).refine((texts) => texts.every((text) => text.trim())),
    [...digits, null],
    /\[0\]/,
  ],
  ["Valibot: missing members", valibot(v.pipe(v.array(ValibotUser), v.minLength(1))), blanks, /\[0\]\.name/],
  ["Valibot: short texts", valibot(v.array(v.pipe(v.string(), v.minLength(3)))), digits, /\[0\]/],
  ["Valibot: a tree", valibot(ValibotTree), tree(30), /kids\[0\]/],
  ["Valibot: a dictionary", valibot(v.record(v.string(), v.string())), entries, /k0/],
  ["Valibot: an asynchronous list", valibot(v.arrayAsync(ValibotUser)), lateBlanks, /\[20000\]\.name/],
  ["ArkType: missing members", type({ name: "string" }).array(), lateBlanks, /\[20000\]\.name/],
  ["ArkType: short texts", type("string >= 3").array(), digits, /\[0\]/],
  ["ArkType: a tree", scope({ tree: { kids: "tree[]" } }).export().tree, tree(30), /kids\[0\]/],
  ["ArkType: a dictionary", type({ "[string]": "string" }), entries, /k0/],
  ["ArkType: a list that is too long", type("number[] <= 9000"), ones, /at most (length )?9000/],
  ["Effect: missing members", effect(Schema.Array(Schema.Struct({ name: Schema.String }))), blanks, /\[0\]\.name/],
);

function assertFewIssues(message) {
  const others = Number(/(\d+) more$/.exec(message)?.[1] ?? 0);
  assert.ok(Math.max(worded, others) < MOST_ISSUES, `${worded} issues were worded, and ${others} collected`);
}

for (const [title, schema, body, place] of FAULTS) {
  specify(`checking stops early in ${title}`, async ({ publish, call }) => {
    publish({ take: taking(schema) });
    assertFewIssues(assertProblem(await call("/s", json(body)), 400, ServiceCode.badInput, place).detail);
  });
}

specify("checking stops early in a result", async ({ publish, call, errors }) => {
  publish({ give: operation({ get: "/", returns: z.array(User) }, () => blanks) });
  assert.equal((await call("/s")).status, 500);
  assertFewIssues((await takeError(errors, /\[0\]\.name.*and at least \d+ more/)).message);
});

const ZOD_ACCEPTED = {
  "caught items": [z.array(z.string().catch("x")), ones],
  "a caught list": [z.array(User).catch([]), blanks],
  "coerced items": [z.array(z.coerce.number()).min(COUNT), digits],
  "coerced items with a rule for the whole": [
    z.array(z.coerce.number()).refine((all) => all.length % COUNT === 0),
    digits,
  ],
  "coerced items with a rule that blames another member": [
    z
      .object({ count: z.int(), items: z.array(z.coerce.number()) })
      .refine(({ count, items }) => items.length === count, { path: ["count"] }),
    { count: COUNT, items: digits },
  ],
  "preprocessed items": [z.array(z.preprocess(String, z.string())), ones],
  "a later option": [z.union([z.array(z.string()), z.array(z.int())]), ones],
  "a later option that coerces": [z.union([z.array(User), z.array(z.coerce.number())]), digits],
};
const LenientTree = z.lazy(() => z.object({ kids: z.array(LenientTree.catch({ kids: [] })) }));
const ACCEPTED = [
  ...Object.entries(ZOD_ACCEPTED).flatMap(([title, [schema, body]]) => [
    [`Zod: ${title}`, schema, body],
    [`an unknown library: ${title}`, unknownLibrary(schema), body],
  ]),
  ["Zod: a lazy tree that catches", LenientTree, tree(20)],
  ["Zod: a list that a preprocessor filters", z.preprocess((all) => all.slice(-1), z.array(z.int())), [...digits, 1]],
  [
    "Zod: keys that the other side of an intersection takes",
    z.intersection(z.record(z.string().regex(/^a/), z.int()), z.record(z.string().regex(/^k/), z.int())),
    Object.fromEntries(many(3000, (index) => [`k${index}`, 1])),
  ],
  [
    "Zod: caught records that wait",
    z.array(User.extend({ name: z.string().refine(async () => true) }).catch(null)),
    many(3000, () => ({ name: "a" })),
  ],
  ["Valibot: items that fall back", valibot(v.array(v.fallback(v.string(), "x"))), ones],
  ["Valibot: a pipe that falls back", valibot(v.fallback(v.pipe(v.array(ValibotUser), v.minLength(1)), [])), blanks],
  ["Valibot: a later option", valibot(v.union([v.array(v.string()), v.array(v.number())])), ones],
  ["Valibot: an asynchronous fallback", valibot(v.arrayAsync(v.fallbackAsync(v.string(), async () => "x"))), ones],
  ["ArkType: parsed items", type("string.numeric.parse[]"), digits],
  ["ArkType: defaults", type({ name: "string = 'x'" }).array(), blanks],
];

for (const [title, schema, body] of ACCEPTED) {
  specify(`what the schema accepts is accepted with ${title}`, async ({ publish, call }) => {
    const received = [];
    publish({ take: taking(schema, received) });
    const response = await call("/s", json(body));
    assert.equal(response.status, 204, response.text);
    assert.deepEqual(received, [(await schema["~standard"].validate(body)).value]);
  });
}

for (const [library, schema] of Object.entries({
  Zod: z.array(User),
  Valibot: valibot(v.array(ValibotUser)),
  ArkType: type({ name: "string", email: "string" }).array(),
})) {
  specify(`a small body gets all its issues from ${library}`, async ({ publish, call }) => {
    publish({ take: taking(schema) });
    assertProblem(await call("/s", json(blanks.slice(0, 100))), 400, ServiceCode.badInput, /; and 190 more$/);
  });
}

specify("a recursive union whose options are alike takes linear time", async ({ publish, call }) => {
  let checks = 0;
  const kids = z.array(z.lazy(() => Either));
  const counted = z.string().overwrite((text) => (checks++, text));
  const Either = z.union(["a", "b"].map((kind) => z.object({ name: counted, kids, kind: z.literal(kind) })));
  const chain = (depth) => ({ name: "", kids: depth > 0 ? [chain(depth - 1)] : [], kind: "b" });
  publish({ take: taking(Either) });
  assert.equal((await call("/s", json(chain(15)))).status, 204);
  assert.ok(checks < 100, `${checks} checks`);
});

specify("a result that contains itself is a 500", async ({ publish, call, errors }) => {
  const circle = { kids: [] };
  circle.kids.push(circle);
  publish({ give: operation({ get: "/", returns: Tree }, () => circle) });
  assert.equal((await call("/s")).status, 500);
  await takeError(errors, /./);
});

test("guards change none of Zod's verdicts, once the allowance is spent", async () => {
  const leaves = [z.string().min(2), z.int(), z.coerce.number(), z.enum(["ab"]), z.null(), Nested];
  const { schema: schemas } = fc.letrec((tie) => {
    const inner = tie("schema");
    const wrappers = [
      (one) => z.array(one),
      (one) => z.array(one).min(2),
      (one) => z.record(z.string().min(1), one),
      (one) => z.tuple([one], one),
      (one) => z.object({ a: one, b: one.optional() }),
      (one) => z.object({ a: one.default(null) }).refine(({ a }) => a !== 1),
      (one) => z.strictObject({ a: one.nullable() }),
      (one) => one.catch(null),
      (one) => one.refine(async (value) => value !== "ab"),
      (one) => one.transform((value) => [value]),
      (one) => z.preprocess((value) => value ?? [], one),
      (one) => z.lazy(() => one).readonly(),
      (one) => z.compile(one),
    ];
    const wrapped = fc.tuple(fc.constantFrom(...wrappers), inner).map(([wrap, one]) => wrap(one));
    const union = fc.tuple(inner, inner).map((options) => z.union(options));
    return { schema: fc.oneof({ maxDepth: 4 }, fc.constantFrom(...leaves), wrapped, wrapped, wrapped, union) };
  });
  const { value: values } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("ab", "", 1, "2", null),
      fc.array(tie("value"), { maxLength: 3 }),
      tie("value").map((item) => many(17, () => structuredClone(item))),
      fc.dictionary(fc.constantFrom("a", "b", ""), tie("value"), { noNullPrototype: true }),
    ),
  }));
  const spender = z.array(z.array(z.array(z.array(z.string())))).catch([]);
  const property = fc.asyncProperty(schemas, fc.array(values, { minLength: 8 }), async (schema, samples) => {
    const whole = z.object({ spent: spender, value: schema });
    const prepared = PreparedSchema.of(whole, "input", "a sample");
    for (const value of samples) {
      const given = { spent: [[[ones.slice(0, 600)]]], value };
      const [ours, zods] = [await prepared.check(given), await schema.safeParseAsync(value)];
      assert.deepEqual([!ours.issues, ours.value?.value], [zods.success, zods.data]);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test.run();
