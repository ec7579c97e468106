import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import * as v from "valibot";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { json, typed } from "../support/wire.js";

/** Publishes one operation, and gives a function that calls it and resolves to its arguments, or to the refusal. */
function binder({ publish, call }, declaration, options) {
  let received;
  publish({ probe: operation(declaration, (params) => void (received = params)) }, options);
  return async (path, init) => {
    const response = await call(`/s${path}`, init);
    return response.status === 204 ? received : response;
  };
}

specify("path values are scalars, lists and records", async (rig) => {
  const params = {
    id: ws.param(z.int64()),
    list: ws.param(z.array(z.string()), { name: "items" }),
    at: ws.param(z.object({ x: z.int(), on: z.boolean() })),
  };
  const bind = binder(rig, { get: "/{id}/{items}/{at}", params });
  assert.deepEqual(await bind("/9007199254740993/a%2Cb,007/x,1,on,true"), {
    id: 9007199254740993n,
    list: ["a,b", "007"],
    at: { x: 1, on: true },
  });
  assert.equal(
    assertProblem(
      await bind("/1.5/a/x,1,on,1"),
      400,
      ServiceCode.badInput,
      /path parameter "id".*"1\.5" is not an integer/,
    ).parameter,
    "id",
  );
  assertProblem(await bind("/9223372036854775808/a/x,1,on,1"), 400, ServiceCode.badInput, /"id"/);
  assertProblem(await bind("/1/a/x,1,on"), 400, ServiceCode.badInput, /"at".*names and values/);
});

specify("the schema, not the count, makes a query value a list", async (rig) => {
  const bind = binder(rig, {
    get: "/",
    params: {
      tags: ws.query(z.array(z.int()), { name: "t" }),
      page: ws.query(z.int().min(1).default(1)),
      text: ws.query(z.string().optional()),
    },
  });
  assert.deepEqual(await bind("?t=1"), { tags: [1], page: 1, text: undefined });
  assert.deepEqual(await bind("?t=1&text=a+b%26&t=2&page=&other=1"), { tags: [1, 2], page: 1, text: "a b&" });
  assert.equal((await bind(`?${"t=1&".repeat(1500)}`)).tags.length, 1500);
  assertProblem(await bind("?t=1&page=1&page=2"), 400, ServiceCode.badInput, /"page".*one value/);
  assertProblem(await bind("?t=1&page=0"), 400, ServiceCode.badInput, /"page".*>=1/);
  assertProblem(await bind("?t=1&t=x"), 400, ServiceCode.badInput, /"t".*\[1\]/);
  assertProblem(await bind("?t=1&text=%zz"), 400, ServiceCode.badInput, /percent escape/);
  const absent = await bind("?page=1");
  assertProblem(absent, 400, ServiceCode.missingParameter, /"t" is missing/);
  assert.equal(absent.reason, "Rest query parameter not found");
});

specify("a query record's members stand by themselves, and a dictionary takes the rest", async (rig) => {
  const params = {
    box: ws.query(z.object({ w: z.int(), h: z.int().optional() }).optional()),
    n: ws.query(z.int().optional()),
    rest: ws.query(z.record(z.string(), z.string())),
  };
  const bind = binder(rig, { get: "/", params });
  assert.deepEqual(await bind("?w=1&n=2&z=3"), { box: { w: 1 }, n: 2, rest: { z: "3" } });
  assert.deepEqual(await bind("/"), { box: undefined, n: undefined, rest: {} });
  assertProblem(await bind("?h=1"), 400, ServiceCode.missingParameter, /"w" is missing/);
  assert.deepEqual(Object.entries((await bind("?__proto__=x&constructor=y")).rest), [
    ["__proto__", "x"],
    ["constructor", "y"],
  ]);
});

specify("headers and cookies are scalars, lists and records", async (rig) => {
  const params = {
    name: ws.header(z.string(), { name: "X-Name" }),
    list: ws.header(z.array(z.string()).optional()),
    map: ws.header(z.record(z.string(), z.int()).optional()),
    session: ws.cookie(z.string().optional()),
    sizes: ws.cookie(z.array(z.int()).optional()),
  };
  const bind = binder(rig, { get: "/", params });
  const headers = {
    "x-name": Buffer.from("Jürgen, 10%").toString("latin1"),
    List: ["a%2Cb", "c"],
    map: "a,1,b,2",
    Cookie: "sizes=1,2;session=a%20b",
  };
  assert.deepEqual(await bind("/", { headers }), {
    name: "Jürgen, 10%",
    list: ["a,b", "c"],
    map: { a: 1, b: 2 },
    session: "a b",
    sizes: [1, 2],
  });
  assertProblem(await bind("/"), 400, ServiceCode.missingParameter, /header "X-Name" is missing/);
});

specify("a date is RFC 3339 or Genero's, in the service's zone", async (rig) => {
  const bind = binder(rig, { get: "/", params: { at: ws.query(z.date()) } }, { timeZone: "Europe/Paris" });
  for (const [text, instant] of [
    ["2024-07-01T12:00:00.5Z", "2024-07-01T12:00:00.500Z"],
    ["2024-07-01T12:00:00-05:30", "2024-07-01T17:30:00.000Z"],
    ["2024-07-01 12:00:00", "2024-07-01T10:00:00.000Z"],
    ["2024-01-01 12:00", "2024-01-01T11:00:00.000Z"],
  ]) {
    assert.equal((await bind(`?at=${encodeURIComponent(text)}`)).at.toISOString(), instant);
  }
  for (const text of ["2023-02-29", "1", "tomorrow"])
    assertProblem(await bind(`?at=${text}`), 400, ServiceCode.badInput, /not a date/);
});

specify("JSON values are never coerced, and unsafe integers never rounded", async (rig) => {
  const body = z.object({
    n: z.number().nullable().optional(),
    s: z.string().nullable().optional(),
    id: z.int64().default(5n),
    any: z.unknown().optional(),
  });
  const bind = binder(rig, { post: "/", params: { body } });
  assert.deepEqual((await bind("/", json({ n: 0, s: null, extra: 1 }))).body, { n: 0, s: null, id: 5n });
  assert.deepEqual((await bind("/", json('\ufeff{"id":-9223372036854775808}'))).body, { id: -(2n ** 63n) });
  for (const text of [
    '{"n":"1"}',
    '{"s":1}',
    '{"id":"1"}',
    '{"id":1.5}',
    '{"n":9007199254740993}',
    '{"any":[9007199254740993]}',
    "[]",
  ]) {
    assertProblem(await bind("/", json(text)), 400, ServiceCode.badInput, /The body "body" is invalid/);
  }
});

specify("a key named __proto__ is only data", async ({ publish, call }) => {
  const dictionary = z.record(z.string(), z.record(z.string(), z.int()));
  const media = ["application/json", "application/xml", "application/x-www-form-urlencoded"];
  publish({
    echo: operation(
      { post: "/", params: { body: ws.body(dictionary, { media }) }, returns: dictionary },
      ({ body }) => body,
    ),
  });
  for (const [type, body] of [
    [media[0], '{"__proto__":{"x":1},"__proto___":{"__proto__":2}}'],
    [media[1], "<a><__proto__><x>1</x></__proto__><__proto___><__proto__>2</__proto__></__proto___></a>"],
    [media[2], "__proto__[x]=1&__proto___[__proto__]=2"],
  ]) {
    assert.equal((await call("/s", typed(type, body))).text, '{"__proto__":{"x":1},"__proto___":{"__proto__":2}}');
  }
  assert.equal({}.x, undefined);
});

specify("an asynchronous schema is awaited", async (rig) => {
  const bind = binder(rig, {
    post: "/{name}",
    params: {
      name: ws.param(z.string().refine(async (name) => name !== "taken", "is taken")),
      length: z.string().transform((text) => text.length),
    },
  });
  assert.deepEqual(await bind("/free", { body: "four" }), { name: "free", length: 4 });
  assertProblem(await bind("/taken", { body: "four" }), 400, ServiceCode.badInput, /is taken/);
});

specify("Valibot's schemas work as Zod's do", async ({ publish, call }) => {
  const item = toStandardJsonSchema(
    v.object({
      id: v.bigint(),
      at: v.date(),
      tags: v.array(v.pipe(v.string(), v.minLength(1))),
      note: v.optional(v.string()),
    }),
  );
  const count = toStandardJsonSchema(v.optional(v.pipe(v.number(), v.integer()), 1));
  publish({
    repeat: operation(
      { post: "/", params: { item, count: ws.query(count) }, returns: ws.body(item, { media: "application/xml" }) },
      ({ item, count }) => ({ ...item, id: item.id * BigInt(count) }),
    ),
  });
  const { text } = await call("/s?count=2", json('{"id":9007199254740993,"at":"2024-01-02 03:04:05","tags":["a"]}'));
  assert.match(
    text,
    /<rv0><id>18014398509481986<\/id><at>2024-01-02T03:04:05.000Z<\/at><tags><element>a<\/element><\/tags><\/rv0>$/,
  );
  assertProblem(
    await call("/s", json({ id: 1, at: "2024-01-02", tags: [""] })),
    400,
    ServiceCode.badInput,
    /tags\[0\]/,
  );
  assert.throws(
    () => publish({ bare: operation({ get: "/", returns: v.string() }, () => "") }),
    /Standard JSON Schema/,
  );
});

specify("a returned list of cookies is a line for each, as it is", async ({ publish, call }) => {
  const cookies = ["a=1; Path=/", "b=2"];
  publish({
    get: operation({ get: "/", returns: ws.header(z.array(z.string()), { name: "Set-Cookie" }) }, () => cookies),
  });
  assert.deepEqual((await call("/s")).headers["set-cookie"], cookies);
});

test.run();
