import { ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { form, typed } from "../support/wire.js";
import { binder, everyWay, FORM } from "./support.js";

const Address = z.object({ city: z.string(), zip: z.int().optional() });
const Line = z.object({ sku: z.string(), qty: z.int().optional(), tags: z.array(z.string()).optional() });
const optional = (members) => Object.fromEntries(Object.entries(members).map(([name, one]) => [name, one.optional()]));

/** Sends each text in every way. A pattern in place of the values is the detail of a 400. */
async function assertEveryWay(rig, members, cases, options) {
  for (const [way, send] of everyWay(rig, members, options)) {
    for (const [text, expected] of cases) {
      const outcome = await send(text);
      const label = `${text}, as ${way}: ${outcome.text}`;
      if (!(expected instanceof RegExp)) assert.deepEqual(outcome, expected, label);
      else assert.ok(outcome.status === 400 && expected.test(outcome.json.detail), label);
    }
  }
}

specify("a list is read from repeats, brackets, indexes and JSON", (rig) =>
  assertEveryWay(
    rig,
    optional({
      tags: z.array(z.string()),
      sizes: z.array(z.int()),
      roles: z.array(z.enum(["a", "b"])),
      grid: z.array(z.array(z.int())),
    }),
    [
      ["tags=a&tags=b", { tags: ["a", "b"] }],
      ["tags[]=a&tags[]=b", { tags: ["a", "b"] }],
      ["tags[10]=b&tags[9]=a&tags[]=c", { tags: ["a", "b", "c"] }],
      ["tags[99999999999]=b&tags.0=a", { tags: ["a", "b"] }],
      ["tags=a,b", { tags: ["a,b"] }],
      ['tags=["a"]', { tags: ['["a"]'] }],
      ['tags{}=["a"]', { tags: ["a"] }],
      ['sizes=[1,2]&roles=["a","b"]', { sizes: [1, 2], roles: ["a", "b"] }],
      ["sizes=1&sizes=&roles=&roles=a", { sizes: [1], roles: ["a"] }],
      ["grid=[1,2]", { grid: [[1, 2]] }],
      ["grid=[[1],[2]]", { grid: [[1], [2]] }],
      ["grid[0][]=1&grid[0][]=2&grid[1][0]=3", { grid: [[1, 2], [3]] }],
      ["sizes[0]=1&sizes[1]=x", /\[1\]: "x" is not an integer/],
    ],
  ),
);

specify("a record is read from brackets, dots and JSON, at any depth", (rig) =>
  assertEveryWay(rig, optional({ address: Address, lines: z.array(Line), prices: z.record(z.string(), z.number()) }), [
    ["address[city]=Oslo&address[zip]=1", { address: { city: "Oslo", zip: 1 } }],
    ["address.city=Oslo&address[zip]=1", { address: { city: "Oslo", zip: 1 } }],
    ['address={"city":"Oslo"}', { address: { city: "Oslo" } }],
    ["lines[1][sku]=b&lines[0].sku=a&lines.0.qty=2", { lines: [{ sku: "a", qty: 2 }, { sku: "b" }] }],
    [
      "lines[][sku]=a&lines[][tags][]=x&lines[][tags][]=y&lines[][sku]=b",
      { lines: [{ sku: "a", tags: ["x", "y"] }, { sku: "b" }] },
    ],
    ['lines={"sku":"a"}&lines={"sku":"b"}', { lines: [{ sku: "a" }, { sku: "b" }] }],
    ['lines=[{"sku":"a"}]', { lines: [{ sku: "a" }] }],
    ["prices[a.b]=1&prices.example.com=2", { prices: { "a.b": 1, "example.com": 2 } }],
  ]),
);

specify("a name that reaches into a parameter is bound or refused, never skipped", (rig) =>
  assertEveryWay(rig, optional({ name: z.string(), tags: z.array(z.string()), address: Address }), [
    ["name[]=a", { name: "a" }],
    ["name[first]=a", /plain value/],
    ["name.first=a", /plain value/],
    ["name=a&name.x=1", { name: "a" }],
    ["tags[x]=a", /hold numbers/],
    ["tags[0][x]=a", /plain value/],
    ["address[city=a", /leaves one open/],
    ["address=Oslo", /not a JSON object/],
    ["address[city]=a&address[city]=b", /one value, not 2/],
    ["names=a&tagsx[0]=b&other[=1", {}],
  ]),
);

specify("a declared name with dots or brackets is one name", (rig) =>
  assertEveryWay(rig, optional({ "user.name": z.string(), "ids[]": z.array(z.int()), "a.b": z.array(z.int()) }), [
    ["user.name=a&ids[]=1&ids[]=2&a.b[]=3", { "user.name": "a", "ids[]": [1, 2], "a.b": [3] }],
  ]),
);

specify("a union's option is picked by its constants", (rig) => {
  const option = (kind, size) => z.object({ kind: z.literal(kind), size });
  const shape = z.discriminatedUnion("kind", [option("é", z.int()), option("label", z.string())]);
  return assertEveryWay(rig, optional({ shape, either: z.union([z.array(z.int()), Address]) }), [
    ["shape[size]=01&shape[kind]=é", { shape: { kind: "é", size: 1 } }],
    ["shape.size=01&shape.kind=label", { shape: { kind: "label", size: "01" } }],
    ["either[0]=1", { either: [1] }],
    ["either[city]=a", { either: { city: "a" } }],
  ]);
});

specify("a blank is not given wherever the schema refuses it", (rig) =>
  assertEveryWay(
    rig,
    {
      ...optional({ email: z.email(), role: z.enum(["a"]), born: z.iso.date(), site: z.url(), note: z.string() }),
      nick: z.string().min(2).nullable(),
      name: z.string().min(1, "Say your name"),
    },
    [
      ["name=a&nick=&email=&role=&born=&site=&note=", { name: "a", nick: null, note: "" }],
      ["name=&nick=", /Say your name/],
      ["name= a &nick=ab&role= a\n&born=2024-01-02 ", { name: " a ", nick: "ab", role: "a", born: "2024-01-02" }],
    ],
  ),
);

specify("a checkbox with a hidden twin is true if either is", (rig) =>
  assertEveryWay(rig, { news: z.boolean() }, [
    ["news=0&news=1", { news: true }],
    ["news=true&news=false", { news: true }],
    ["news=&news=on", { news: true }],
    ["news=0&news=false", { news: false }],
    ["news=0&news=maybe", /"maybe" is not true or false/],
  ]),
);

specify("a decimal keeps its digits", (rig) =>
  assertEveryWay(rig, { price: ws.decimal() }, [
    ["price=99999999999999.99", { price: "99999999999999.99" }],
    ["price=1.50", { price: "1.50" }],
    ["price=1,5", /not a decimal/],
  ]),
);

specify("Genero's dialect takes names in any case, and a missing member as null", (rig) =>
  assertEveryWay(
    rig,
    { userName: z.string(), age: z.int().nullable(), homes: z.array(Address).nullable() },
    [
      ["USERNAME=a", { userName: "a", age: null, homes: null }],
      ["username=a&Age=1&HOMES[0].CITY=b&Homes[0][Zip]=2", { userName: "a", age: 1, homes: [{ city: "b", zip: 2 }] }],
    ],
    { dialect: "genero" },
  ),
);

specify("Genero's dialect reads unlabelled text that is not UTF-8 as Latin-1, value by value", async (rig) => {
  const [latin, utf8] = [Buffer.from("é", "latin1"), Buffer.from("é")];
  for (const dialect of ["genero", undefined]) {
    const params = { a: z.string(), b: z.string() };
    const bodies = binder(rig, { post: "/", params }, { dialect });
    const query = binder(rig, { get: "/", params: { a: ws.query(params.a), b: ws.query(params.b) } }, { dialect });
    const text = binder(rig, { post: "/", params: { a: params.a } }, { dialect });
    for (const outcome of [
      await bodies("", form(["a", latin], ["b", utf8])),
      await bodies("", typed(FORM, "a=%E9&b=%C3%A9")),
      await query("?a=%E9&b=%C3%A9"),
      await text("", typed("text/plain", latin)),
    ]) {
      if (dialect) assert.deepEqual([outcome.a, outcome.b ?? "é"], ["é", "é"]);
      else assertProblem(outcome, 400, ServiceCode.badInput, /"a".*UTF-8/);
    }
    assertProblem(await text("", typed("text/plain; charset=utf-8", latin)), 400, ServiceCode.badInput);
  }
});

specify("a flag is set by its name alone, and only what is bound can fail", async (rig) => {
  const params = { dryRun: ws.query(z.boolean().default(false)), q: ws.query(z.string().optional()) };
  const bind = binder(rig, { get: "/", params });
  assert.deepEqual(await bind("?dryRun&q"), { dryRun: true, q: "" });
  assert.deepEqual(await bind("?dryRun=&q=a&utm=50%&%ff=1"), { dryRun: false, q: "a" });
  assertProblem(await bind("?q=50%"), 400, ServiceCode.badInput, /"q".*percent escape/);
  assertProblem(await bind("?q%5B%ff%5D=1"), 400, ServiceCode.badInput, /"q"/);
  const record = binder(rig, { post: "/", params: { a: ws.body(z.object({ q: z.string() }), { media: FORM }) } });
  assert.deepEqual(await record("", typed(FORM, "q=a&utm=%E9")), { a: { q: "a" } });
});

specify("a blank that only a refinement refuses is not given", async (rig) => {
  const code = z.string().refine((text) => text.length === 3);
  const bind = binder(rig, { get: "/", params: { tag: ws.header(code.optional()) } });
  assert.deepEqual(await bind("", { headers: { tag: "" } }), { tag: undefined });
  await assertEveryWay(rig, optional({ code, note: z.string(), items: z.array(z.object({ code: code.optional() })) }), [
    ["code=&note=&items[0][code]=", { note: "", items: [{}] }],
    ["code=ab", /code/],
  ]);
});

specify("a query record shares the query with other parameters", async (rig) => {
  const params = {
    filter: ws.query(z.object({ city: z.string().optional(), limit: z.int().optional() }).optional()),
    limit: ws.query(z.int().optional()),
    tags: ws.query(z.array(z.string()).optional()),
    rest: ws.query(z.record(z.string(), z.string())),
  };
  const bind = binder(rig, { get: "/", params });
  const none = { filter: undefined, limit: undefined, tags: undefined, rest: {} };
  for (const [query, expected] of [
    ["filter[city]=a&limit=5", { filter: { city: "a" }, limit: 5 }],
    ["filter.limit=1&city=a", { filter: { limit: 1, city: "a" } }],
    ["filter=&tags[]=a&rest=b&c.d=e", { tags: ["a"], rest: { rest: "b", "c.d": "e" } }],
    ["rest=%7B%22a%22:%22b%22%7D", { rest: { a: "b" } }],
  ]) {
    assert.deepEqual(await bind(`?${query}`), { ...none, ...expected }, query);
  }
});

specify("a query record may share its name with a member", async (rig) => {
  const bind = binder(rig, { get: "/", params: { page: ws.query(z.object({ page: z.int() })) } });
  for (const query of ["page=1", "page[page]=1", `page=${encodeURIComponent('{"page":1}')}`]) {
    assert.deepEqual(await bind(`?${query}`), { page: { page: 1 } });
  }
});

specify("a list or record in a path, a header or a cookie may be JSON", async (rig) => {
  const words = z.array(z.string());
  const params = {
    grid: ws.param(z.array(z.array(z.int()))),
    line: ws.header(Line),
    words: ws.header(words),
    kept: ws.cookie(words),
  };
  const bind = binder(rig, { get: "/{grid}", params });
  const headers = {
    line: '{"sku":"%41","tags":["a","b"]}',
    words: "[],b",
    cookie: `kept=${encodeURIComponent('["a","b"]')}`,
  };
  const expected = {
    grid: [[1, 2], [3]],
    line: { sku: "%41", tags: ["a", "b"] },
    words: ["[]", "b"],
    kept: ["a", "b"],
  };
  for (const grid of [encodeURIComponent("[[1,2],[3]]"), "%5B1%2C2%5D,%5B3%5D"]) {
    assert.deepEqual(await bind(`/${grid}`, { headers }), expected);
  }
});

specify("a document under the form's label is refused by that label", async (rig) => {
  const patch = ws.body(z.object({ name: z.string().optional() }), { media: ["application/json", FORM] });
  const bind = binder(rig, { post: "/", params: { patch } });
  for (const body of [
    '{"name":"a"}',
    ' {"name":"a=b&name=c"}\n',
    "[1]",
    "<a><name>b</name></a>",
    '{"name":"a"',
    "'{name:a}'",
    "%7B%22name%22%3A%22a%22%7D=",
  ]) {
    assertProblem(await bind("", typed(FORM, body)), 400, ServiceCode.badInput, /labelled application\/x-www-form-url/);
  }
  assert.deepEqual(await bind("", typed(FORM, "[0]=1&name=[a]")), { patch: { name: "[a]" } });
});

specify("a form's record may come under its own name", async (rig) => {
  const taking = (schema) => binder(rig, { post: "/", params: { line: ws.body(schema, { media: FORM }) } });
  const bind = taking(Line.partial());
  const line = { sku: "a", tags: ["b"] };
  for (const text of [
    "token=x&line[sku]=a&line[tags][]=b",
    "line.sku=a&tags=b",
    `line=${JSON.stringify(line)}&token=x`,
    "line=Save&sku=a&tags=b",
  ]) {
    for (const sent of [typed(FORM, text), form(...new URLSearchParams(text))]) {
      assert.deepEqual(await bind("", sent), { line }, text);
    }
  }
  const blob = ["line", JSON.stringify(line), { filename: "blob", type: "application/json" }];
  assert.deepEqual(await bind("", form(blob)), { line });
  assertProblem(await bind("", typed(FORM, "line[sku]=a&sku=b")), 400, ServiceCode.badInput, /sku: it takes one/);

  const [member, dictionary] = [z.object({ line: Line }), z.record(z.string(), Line)].map(taking);
  for (const other of [member, dictionary]) {
    assert.deepEqual(await other("", typed(FORM, "line[sku]=a")), { line: { line: { sku: "a" } } });
  }
});

specify("an optional record whose fields are all blank is not given, if it needs one", (rig) => {
  const Box = z.object({ size: z.int(), note: z.string().optional() });
  return assertEveryWay(rig, optional({ box: Box, boxes: z.array(Box), home: Address }), [
    ["box[size]=&box[note]=&home[city]=", { home: { city: "" } }],
    ["boxes[0][size]=1&boxes[1][size]=&boxes[1][note]=", { boxes: [{ size: 1 }] }],
    ["box[size]=&box[note]=a", /size/],
  ]);
});

specify("a form is held to the limits of depth and values", { limits: { depth: 3, values: 60 } }, async (rig) => {
  const bind = binder(rig, { post: "/", params: { any: z.unknown(), other: z.unknown().optional() } });
  for (const send of [(pairs) => form(...pairs), (pairs) => typed(FORM, new URLSearchParams(pairs).toString())]) {
    assert.deepEqual((await bind("", send([["any[a]", "1"]]))).any, { a: "1" });
    assertProblem(await bind("", send([["any[a][b][c]", "1"]])), 413, ServiceCode.tooLarge, /limits\.depth/);
    const many = Array.from({ length: 61 }, () => ["any", "1"]);
    assertProblem(await bind("", send(many)), 413, ServiceCode.tooLarge, /limits\.values/);
  }
  const lists = binder(rig, { post: "/", params: { a: z.array(z.int()), b: z.array(z.int()) } });
  const forty = JSON.stringify(Array.from({ length: 40 }, () => 1));
  assert.equal((await lists("", form(["a", forty]))).a.length, 40);
  assertProblem(await lists("", form(["a", forty], ["b", forty])), 413, ServiceCode.tooLarge, /limits\.values/);
});

specify("16 MiB of prose in a form is read", async (rig) => {
  const bind = binder(rig, { post: "/", params: { a: ws.body(z.object({ text: z.string() }), { media: FORM }) } });
  const count = (16 * 1024 * 1024 - 5) >> 1;
  assert.ok((await bind("", typed(FORM, `text=${"a+".repeat(count)}`))).a.text === "a ".repeat(count));
});

test.run();
