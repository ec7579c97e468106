import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import { z } from "zod";
import { withConformanceFiles } from "../support/conformance.js";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { json, typed } from "../support/wire.js";

const [JSON_TYPE, XML, FORM] = ["application/json", "application/xml", "application/x-www-form-urlencoded"];

/** Publishes an echo, and gives a function that converts a body from one type to another. */
function converter({ publish, call }, schema, media = [JSON_TYPE, XML, FORM]) {
  const body = ws.body(schema, { media, name: "doc" });
  publish({ echo: operation({ post: "/", params: { body }, returns: body }, ({ body }) => body) });
  return (from, content, to = JSON_TYPE) => call("/s", typed(from, content, { Accept: to }));
}

const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree);
  },
});
const Shape = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("circle"), size: z.number() }),
  z.object({ kind: z.literal("label"), size: z.string() }),
]);
const Everything = z.object({
  text: z.string(),
  id: z.int64(),
  at: z.date(),
  data: z.instanceof(Uint8Array),
  absent: z.int().optional(),
  empty: z.int().nullable(),
  one: z.array(z.string()),
  none: z.array(z.int()),
  pair: z.tuple([z.int(), z.string()]),
  shapes: z.array(Shape),
  counts: z.record(z.string(), z.int()),
  tree: Tree,
});
const SAMPLE =
  '{"text":" 007 <é&>\\r\\n","id":9223372036854775807,"at":"2024-02-29T01:02:03.004Z","data":"AP8=","empty":null,"one":["1E5"],"none":[],"pair":[1,"2"],"shapes":[{"kind":"circle","size":1.5},{"kind":"label","size":"1.50"}],"counts":{"a b":1,"c":2},"tree":{"name":"a","children":[{"name":"b","children":[]}]}}';

for (const type of [JSON_TYPE, XML, FORM]) {
  specify(`every kind of schema goes there and back exactly, as ${type}`, async (rig) => {
    const convert = converter(rig, Everything);
    const there = await convert(JSON_TYPE, SAMPLE, type);
    assert.ok(there.headers["content-type"].startsWith(type));
    assert.equal((await convert(type, there.bytes)).text, SAMPLE);
  });
}

specify("XML follows Genero's layout, and the xml keyword", async (rig) => {
  const convert = converter(
    rig,
    z.object({
      id: z.int().meta({ xml: { attribute: true } }),
      zip: z.string().meta({ xml: { name: "ZIP" } }),
      wrapped: z.array(z.int()),
      named: z.array(z.int().meta({ xml: { name: "n" } })),
      bare: z
        .array(z.int())
        .nullable()
        .meta({ xml: { wrapped: false } }),
    }),
  );
  const value = { id: 1, zip: "00123", wrapped: [2], named: [3], bare: [4, 5] };
  const xml =
    '<doc id="1"><ZIP>00123</ZIP><wrapped><element>2</element></wrapped><named><n>3</n></named><bare>4</bare><bare>5</bare></doc>';
  assert.equal(
    (await convert(JSON_TYPE, JSON.stringify(value), XML)).text,
    `<?xml version="1.0" encoding="UTF-8"?>${xml}`,
  );
  assert.deepEqual((await convert("text/xml", xml.replace(/></g, ">\r\n  <"))).json, value);
  assert.equal((await convert(XML, xml.replace("00123", " &#xA;&#060;&amp;lt; "))).json.zip, " \n<&lt; ");
  assertProblem(
    await convert(XML, xml.replace(">2<", ">two<")),
    400,
    ServiceCode.badInput,
    /wrapped\[0\]: "two" is not an integer/,
  );
  assertProblem(
    await convert(XML, xml.replace("<ZIP>", '<ZIP xsi:nil="true">')),
    400,
    ServiceCode.badInput,
    /zip: .*nil, but has content/,
  );
  assertProblem(await convert(XML, `<!DOCTYPE doc>${xml}`), 400, ServiceCode.malformedXml, /DOCTYPE/);
});

specify("a form is read in its charset, with lists and brackets", async (rig) => {
  const convert = converter(
    rig,
    z.object({ name: z.string(), t: z.array(z.int()), inner: z.object({ on: z.boolean() }).optional() }),
  );
  assert.deepEqual((await convert(`${FORM}; charset=ISO-8859-1`, "name=%E9&t=1&inner[on]=on")).json, {
    name: "é",
    t: [1],
    inner: { on: true },
  });
  assert.deepEqual((await convert(FORM, "\ufeffname=%C3%A9")).json, { name: "é", t: [] });
  assertProblem(await convert(FORM, "name=%E9"), 400, ServiceCode.badInput, /not valid UTF-8/);
});

specify("a scalar is text, bytes are bytes, and no result is 204", async ({ publish, call }) => {
  const echo = (path, schema) =>
    operation({ post: path, params: { body: schema }, returns: schema }, ({ body }) => body);
  publish({
    number: echo("/number", z.number()),
    bytes: echo("/bytes", z.instanceof(Buffer)),
    quoted: echo("/quoted", ws.body(z.string(), { media: JSON_TYPE })),
    optional: echo("/optional", z.string().optional()),
    patch: operation({ patch: "/", emptyBody: true }, () => {}),
  });
  const seen = ({ status, headers, bytes }) => [status, headers["content-type"], bytes.toString("latin1")];
  assert.deepEqual(seen(await call("/s/number", typed("text/plain", "1.50\n"))), [
    200,
    "text/plain; charset=utf-8",
    "1.5",
  ]);
  assert.deepEqual(seen(await call("/s/bytes", { body: Buffer.from([0, 255]) })), [
    200,
    "application/octet-stream",
    "\0ÿ",
  ]);
  assert.deepEqual(seen(await call("/s/quoted", json('"a"'))), [200, "application/json; charset=utf-8", '"a"']);
  assert.deepEqual(seen(await call("/s/optional", { body: "" })), [204, undefined, ""]);
  assert.deepEqual(seen(await call("/s", { method: "PATCH" })), [204, undefined, ""]);
});

specify("members that the schema does not declare never leave the server", async ({ publish, call }) => {
  // This schema passes its input on untouched, as some libraries do.
  const { "~standard": standard } = z.object({ list: z.array(z.object({ id: z.int() })) });
  const lenient = { "~standard": { ...standard, jsonSchema: standard.jsonSchema, validate: (value) => ({ value }) } };
  publish({
    get: operation({ get: "/", returns: ws.body(lenient, { media: [JSON_TYPE, XML, FORM] }) }, () => ({
      secret: 1,
      list: [{ id: 1, secret: 2 }],
    })),
  });
  for (const Accept of [JSON_TYPE, XML, FORM]) {
    const { text } = await call("/s", { headers: { Accept } });
    assert.deepEqual([text.includes("id"), text.includes("secret")], [true, false]);
  }
});

specify("a result that fails its schema, or its format, is a neutral 500", async ({ publish, call, errors }) => {
  publish({
    wrong: operation({ get: true, returns: [ws.header(z.int()), z.object({ id: z.int() })] }, () => [
      1,
      { id: "secret" },
    ]),
    control: operation({ get: true, returns: ws.body(z.string(), { media: XML }) }, () => "\0"),
    single: operation({ get: true, returns: [z.int(), z.int()] }, () => 1),
  });
  for (const [path, message] of [
    ["wrong", /wrong: the result "rv1" fails its schema: id/],
    ["control", /XML cannot hold/],
    ["single", /list of 2/],
  ]) {
    const response = await call(`/s/${path}`);
    assertProblem(response, 500, ServiceCode.badOutput, /^The server could not complete the request$/);
    assert.equal(response.headers.rv0, undefined);
    await takeError(errors, message);
  }
});

specify(
  "with restDefaultFormat both, a structure is JSON or XML",
  { restDefaultFormat: "both" },
  async ({ publish, call }) => {
    publish({ list: operation({ get: "/", returns: z.array(z.int()) }, () => [1]) });
    assert.equal((await call("/s")).text, "[1]");
    assert.match((await call("/s", { headers: { Accept: XML } })).text, /<rv0><element>1<\/element><\/rv0>$/);
  },
);

withConformanceFiles(test, "JSONTestSuite", (path) => {
  const filesIn = (folder) =>
    readdirSync(path("data/JSONTestSuite", folder)).map((name) => [
      name,
      readFileSync(path("data/JSONTestSuite", folder, name)),
    ]);

  specify("every valid text of JSONTestSuite comes back with its value", async (rig) => {
    const convert = converter(rig, z.unknown(), JSON_TYPE);
    const valid = filesIn("test_parsing").filter(([name]) => name.startsWith("y_"));
    assert.ok(valid.length > 90);
    for (const [name, bytes] of valid) {
      assert.equal(JSON.stringify((await convert(JSON_TYPE, bytes)).json), JSON.stringify(JSON.parse(bytes)), name);
    }
  });

  specify("the texts that JSONTestSuite leaves open are read exactly, or refused with the cause", async (rig) => {
    const convert = converter(rig, z.unknown(), JSON_TYPE);
    for (const [name, bytes] of [
      ...filesIn("test_parsing").filter(([name]) => name.startsWith("i_")),
      ...filesIn("test_transform"),
    ]) {
      const response = await convert(JSON_TYPE, bytes);
      const integer = /^\[(-?\d+)\]\s*$/.exec(bytes.toString())?.[1];
      if (integer && !Number.isSafeInteger(Number(integer)))
        assertProblem(response, 400, ServiceCode.badInput, /2\^53/);
      else if (/utf-?16/i.test(name)) assert.deepEqual(response.json, ["é"], name);
      else if (bytes.toString().includes("\ufffd"))
        assertProblem(response, 400, ServiceCode.badInput, /not valid UTF-8/);
      else assert.equal(response.text, JSON.stringify(JSON.parse(bytes.toString().replace("\ufeff", ""))), name);
    }
  });
});

specify("bytes and dates keep their kind when they are described or refined", async (rig) => {
  const data = z
    .instanceof(Uint8Array)
    .describe("Data")
    .refine(({ length }) => length > 0);
  const convert = converter(rig, z.object({ data: data.optional(), at: z.instanceof(Date).meta({ title: "At" }) }));
  assert.deepEqual((await convert(FORM, "data=aGk%3D&at=2024-01-02")).json, {
    data: "aGk=",
    at: "2024-01-02T00:00:00.000Z",
  });
});

for (const [kind, schema] of Object.entries({ bytes: z.instanceof(Buffer), "a string": z.string() })) {
  specify(`an SVG that is held in ${kind} passes through as it is`, async (rig) => {
    const svg = "<svg><g/></svg>";
    assert.equal((await converter(rig, schema, "image/svg+xml")("image/svg+xml", svg, "*/*")).text, svg);
  });
}

specify("a strict object refuses an unknown member in every format", async (rig) => {
  const convert = converter(rig, z.strictObject({ a: z.int() }));
  assert.deepEqual((await convert(FORM, "a=1")).json, { a: 1 });
  for (const [type, body] of [
    [JSON_TYPE, '{"a":1,"b":2}'],
    [XML, "<doc><a>1</a><b>2</b></doc>"],
    [FORM, "a=1&b=2"],
  ]) {
    assertProblem(await convert(type, body), 400, ServiceCode.badInput, /Unrecognized key: "b"/);
  }
});

specify("unions of lists and nullable lists come back as they went", async (rig) => {
  const either = z.union([z.array(z.int()), z.array(z.string())]);
  const convert = converter(rig, z.object({ a: either, b: either, none: z.array(z.int()).nullable() }));
  const value = '{"a":[1],"b":[2],"none":[]}';
  for (const type of [XML, FORM]) {
    assert.equal((await convert(type, (await convert(JSON_TYPE, value, type)).text)).text, value);
  }
});

specify("members that would share an XML name are refused at registration", (rig) => {
  const Address = z.object({ city: z.string() }).meta({ xml: { name: "address" } });
  assert.throws(() => converter(rig, z.object({ ship: Address, bill: Address })), /XML name "address"/);
});

specify("text reaches a schema's catch, and a union's option after a string that it does not fit", async (rig) => {
  const id = z.union([z.string().regex(/^0\d+$/), z.uuid(), z.int()]);
  const convert = converter(rig, z.object({ page: z.int().catch(1), at: z.date().catch(new Date(0)), id }));
  const epoch = "1970-01-01T00:00:00.000Z";
  assert.deepEqual((await convert(FORM, "page=x&at=x&id=5")).json, { page: 1, at: epoch, id: 5 });
  assert.deepEqual((await convert(FORM, "page=2&at=1970-01-01&id=05")).json, { page: 2, at: epoch, id: "05" });
  assertProblem(await convert(FORM, "page=2&at=x&id=x"), 400, ServiceCode.badInput, /id: /);
});

test.run();
