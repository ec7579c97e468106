import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { XML as XML_FORMAT } from "../../lib/formats/xml/format.js";
import { decodeFragment } from "../../lib/headers/charsets.js";
import { ShapeCompiler } from "../../lib/schema/compile.js";
import { assertProblem, specify } from "../support/engine.js";
import { typed } from "../support/wire.js";
import { echoes, JSON_TYPE, XML } from "./support.js";

const XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';
const hinted = (schema, xml) => schema.meta({ xml });
const attribute = (schema, xml) => hinted(schema, { attribute: true, ...xml });

/** Each row is a document, and its value or the words of its refusal. With a body hook, it is read from a tree. */
function specifyReading(title, schema, rows) {
  for (const preProcessing of [undefined, { body: () => undefined }]) {
    specify(`${title}${preProcessing ? ", through a body hook" : ""}`, async (rig) => {
      const { echo } = echoes(rig, { echo: schema }, { preProcessing });
      for (const [xml, expected] of rows) {
        const response = await echo(XML, xml);
        if (expected instanceof RegExp) assertProblem(response, 400, ServiceCode.badInput, expected);
        else assert.deepEqual(response.received, expected, `${xml} gave ${response.text}`);
      }
    });
  }
}

specifyReading(
  "a namespace declaration or an xsi attribute never fills a member",
  z.object({ type: attribute(z.string().optional()), lang: attribute(z.string().optional()) }),
  [
    [`<o ${XSI} type="gift" xsi:type="Special"/>`, { type: "gift" }],
    [`<o ${XSI} xsi:type="Special" type="gift"/>`, { type: "gift" }],
    ['<o xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="Special"/>', {}],
    ['<o xmlns:type="urn:t"/>', {}],
    ['<o xmlns:b="urn:b" type="gift" b:type="other"/>', { type: "gift" }],
    ['<o xml:lang="nb"/>', { lang: "nb" }],
  ],
);

specifyReading(
  "a member with a namespace takes no stranger, and one without takes any element of its name",
  z.object({ id: hinted(z.int().optional(), { namespace: "urn:a", prefix: "a" }), note: z.string().optional() }),
  [
    ['<o xmlns:b="urn:b"><b:id>1</b:id><b:note>n</b:note></o>', { note: "n" }],
    ['<o xmlns:b="urn:b" xmlns:c="urn:a"><b:id>x</b:id><c:id>2</c:id></o>', { id: 2 }],
    ['<o xmlns="urn:a"><id>2</id></o>', { id: 2 }],
    ['<o xmlns="urn:b"><id>2</id></o>', {}],
    ['<o xmlns:a="urn:a"><a:id xmlns:a="urn:b">1</a:id><a:id>2</a:id></o>', { id: 2 }],
    ["<o><id>3</id></o>", { id: 3 }],
    ['<o><id>x</id><id xmlns="urn:a">2</id></o>', { id: 2 }],
    ['<o xmlns:b="urn:b"><note b:nil="true">n</note></o>', { note: "n" }],
  ],
);

specify("members of one name in two namespaces go there and back", async (rig) => {
  const id = (namespace) => hinted(z.int(), { name: "id", namespace });
  const { echo } = echoes(rig, { echo: z.object({ ours: id("urn:a"), theirs: id("urn:b") }) });
  const there = await echo(JSON_TYPE, '{"ours":1,"theirs":2}', XML);
  assert.deepEqual((await echo(XML, there.text)).received, { ours: 1, theirs: 2 });
});

const tags = z.array(hinted(z.string(), { name: "tag" }));

specifyReading("a bare list is read inside a wrapper too", z.object({ tags: hinted(tags, { wrapped: false }) }), [
  ["<o><tag>a</tag><tag>b</tag></o>", { tags: ["a", "b"] }],
  ["<o><tags><tag>a</tag></tags></o>", { tags: ["a"] }],
  ["<o><tags/></o>", { tags: [] }],
  ["<o><tags>a</tags></o>", /tags: expected one element for each item/],
  ["<o><tag>a</tag><tags><tag>b</tag></tags></o>", /the element is repeated/],
]);

specifyReading(
  "a wrapped list takes only its items, which may also stand bare",
  z.object({ tags: tags.default([]), any: z.array(z.string()).optional() }),
  [
    ["<o><tags><count>2</count><tag>a</tag></tags></o>", /tags: it holds <count> among its items, which are <tag>/],
    ["<o><tags><count>0</count></tags></o>", /<count>/],
    ["<o><tags><element>a</element></tags></o>", { tags: ["a"] }],
    ["<o><tag>a</tag><tag>b</tag></o>", { tags: ["a", "b"] }],
    ["<o><any><string>a</string></any></o>", { tags: [], any: ["a"] }],
    ["<o><any><count>1</count><element>a</element></any></o>", /any: it holds <count>/],
  ],
);

specifyReading(
  "a member is read from an attribute or an element, and by its JSON name",
  z.object({
    qty: z.int().default(1),
    id: attribute(z.int().optional()),
    zip: hinted(z.string().optional(), { name: "ZIP" }),
  }),
  [
    ['<o qty="5"/>', { qty: 5 }],
    ['<o qty="x"/>', /qty: "x" is not an integer/],
    ['<o qty="x"><qty>6</qty></o>', { qty: 6 }],
    ["<o><id>7</id><zip>01</zip></o>", { qty: 1, id: 7, zip: "01" }],
    ['<o id="8"><id><other/></id></o>', { qty: 1, id: 8 }],
    ["<o><qty>1</qty><qty>2</qty></o>", /qty: the element is repeated/],
  ],
);

specifyReading("attributes are members where the schema says nothing", z.object({ data: z.any() }), [
  [`<o><data ${XSI} a="1" xsi:type="T"><b>2</b><b>3</b></data></o>`, { data: { a: "1", b: ["2", "3"] } }],
  ['<o><data currency="EUR">5</data></o>', { data: { currency: "EUR", "#text": "5" } }],
  ['<o><data a="1"><a>2</a></data></o>', { data: { a: "2", "@a": "1" } }],
  ['<o><data><entry key="a b">1</entry></data></o>', { data: { "a b": "1" } }],
  ["<o><data><element>1</element></data></o>", { data: ["1"] }],
]);

specifyReading("nil may be padded", z.object({ note: z.string().nullable() }), [
  [`<o ${XSI}><note xsi:nil=" true "/></o>`, { note: null }],
  [`<o ${XSI}><note xsi:nil="false"/></o>`, { note: "" }],
]);

specifyReading(
  "a strict record sees undeclared attributes and strangers",
  z.strictObject({ id: hinted(z.int().optional(), { namespace: "urn:a" }) }),
  [
    [`<o ${XSI} xmlns="urn:a" xsi:schemaLocation="urn:a a.xsd"><id>1</id></o>`, { id: 1 }],
    ['<o extra="1"/>', /Unrecognized key: "extra"/],
    ['<o xmlns:b="urn:b"><b:id>1</b:id></o>', /Unrecognized key: "b:id"/],
    ['<o id="1"><id xmlns="urn:a">2</id></o>', /Unrecognized key: "@id"/],
  ],
);

specifyReading(
  "a member named entry keeps its key attribute",
  z.object({ entry: z.object({ key: attribute(z.string()) }) }),
  [['<o><entry key="k"/></o>', { entry: { key: "k" } }]],
);

specifyReading(
  "a padded enum is trimmed, also where it picks a union's option, and free text never is",
  z.discriminatedUnion("kind", [
    z.object({ kind: z.enum(["text", "note"]), value: z.string() }),
    z.object({ kind: z.literal("count"), value: z.int() }),
  ]),
  [
    ["<o><kind>\n  note\n</kind><value> 1 </value></o>", { kind: "note", value: " 1 " }],
    ["<o><value> 1 </value><kind> count </kind></o>", { kind: "count", value: 1 }],
  ],
);

specify("a union of literals tells a union's options apart", async (rig) => {
  const { echo } = echoes(rig, {
    echo: z.union([
      z.object({ k: z.union([z.literal("b"), z.literal("c")]).nullable(), v: z.string() }),
      z.object({ k: z.literal("a"), v: z.date() }),
    ]),
  });
  const v = "2024-01-01T00:00:00Z";
  for (const [type, body] of [
    [JSON_TYPE, (k) => JSON.stringify({ k, v })],
    [XML, (k) => `<o><k>${k}</k><v>${v}</v></o>`],
  ]) {
    assert.deepEqual((await echo(type, body("a"))).received, { k: "a", v: new Date(v) });
    assert.deepEqual((await echo(type, body("c"))).received, { k: "c", v });
  }
});

specify("malformed XML is refused with its cause and its line", async (rig) => {
  const { echo } = echoes(rig, { echo: z.object({ name: z.int() }) });
  for (const [xml, detail] of [
    ["<o><name>A & B</name>\n<x/>\n</o>", /line 1: the ampersand in "& B.*&amp;/],
    ["<o>\n<name>AT&T</name>\n<x>&lt;</x></o>", /line 2: the ampersand in "&T</],
    ['<o>\r\n\r\n<x href="?a=1&b=2"/>\r\n</o>', /line 3: the ampersand in "&b=2/],
    ["<o><name>&nbsp;</name></o>", /line 1: XML has no entity "&nbsp;"/],
    ["<o><name>x</name><!-- & --><![CDATA[&]]></p>", /line 1, column \d+: unexpected close tag/],
  ]) {
    assertProblem(await echo(XML, xml), 400, ServiceCode.malformedXml, detail);
  }
  const latin1 = Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><o>é</o>', "latin1");
  assertProblem(await echo(`${XML}; charset=utf-8`, latin1), 400, ServiceCode.badInput, /"utf-8".*"ISO-8859-1"/);
});

specify("a lone XML part is a whole list or one item, as its content shows", async ({ publish, call }) => {
  const list = (item) => ws.body(z.array(item), { media: XML });
  const params = { users: list(z.object({ id: z.int() })), counts: list(z.int()) };
  publish({ post: operation({ post: "/", params, returns: z.any() }, (given) => given) });
  for (const [name, xml, expected] of [
    ["users", "<user><id>1</id></user>", [{ id: 1 }]],
    ["users", '<user id="1"/>', [{ id: 1 }]],
    ["users", "<users><element><id>1</id></element></users>", [{ id: 1 }]],
    ["users", "<users><user><id>1</id></user><user><id>2</id></user></users>", [{ id: 1 }, { id: 2 }]],
    ["users", "<users/>", []],
    ["counts", "<count>1</count>", [1]],
    ["counts", "<counts><n>1</n></counts>", [1]],
  ]) {
    const body = `--x\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${xml}\r\n--x--`;
    const { json, text } = await call("/s", typed("multipart/form-data; boundary=x", body));
    assert.deepEqual(json[name], expected, `${xml} gave ${text}`);
  }
});

test("a published list that lacks `wrapped` is read with its wrapper or without", () => {
  const read = (items, xml) => {
    const { shape } = new ShapeCompiler({}, "published").node({ properties: { list: { type: "array", items } } });
    return XML_FORMAT.read(Buffer.from(`<r>${xml}</r>`), null, shape, { depth: 128, decode: decodeFragment }).list;
  };
  const record = { properties: { id: { type: "integer" } }, required: ["id"] };
  for (const [items, xml, expected] of [
    [{ type: "string" }, "<list><element>a</element><element>b</element></list>", ["a", "b"]],
    [{ type: "string" }, "<list>a</list><list/>", ["a", ""]],
    [{ type: "string", xml: { name: "element" } }, "<list><element>a</element></list>", ["a"]],
    [record, "<list><element><id>1</id></element></list>", [{ id: 1 }]],
    [record, "<list><user><id>1</id></user><user><id>2</id></user></list>", [{ id: 1 }, { id: 2 }]],
    [record, "<list><id>1</id></list><list><id>2</id></list>", [{ id: 1 }, { id: 2 }]],
    [record, "<list/>", []],
  ]) {
    assert.deepEqual(read(items, xml), expected, xml);
  }
});

test.run();
