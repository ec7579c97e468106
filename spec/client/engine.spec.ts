// What the users demo does not show, sent to the engine through a stub made from the engine's own document.
import assert from "node:assert/strict";
import { operation, WebServiceEngine, ws } from "http-service-engine";
import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { suite } from "uvu";
import { z } from "zod";
import { importStub } from "../generator/support.js";

const Point = z.object({ x: z.int(), label: z.string() });
const Tree = z.object({
  id: z.int64(),
  note: z.string().nullable(),
  get children() {
    return z.array(Tree);
  },
});
const Event = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("timed"), at: z.date() }),
  z.object({ kind: z.literal("placed"), at: z.string() }),
]);
const quota = ws.error("quota", z.int64(), "Over quota");

const FIELDS = { text: z.string(), list: z.array(z.string()), point: Point };
const echoIn = (place, path) => {
  const params = Object.fromEntries(Object.entries(FIELDS).map(([name, schema]) => [name, place(schema)]));
  return operation({ get: path, params, returns: z.object(FIELDS) }, (input) => input);
};
const echoAs = (path, schema, media) =>
  operation(
    { post: path, params: { value: ws.body(schema, { media }) }, returns: ws.body(schema, { media }) },
    ({ value }) => value,
  );

const service = {
  inPath: echoIn(ws.param, "/path/{text}/{list}/{point}"),
  inQuery: echoIn(ws.query, "/query"),
  inHeader: echoIn(ws.header, "/header"),
  inCookie: echoIn(ws.cookie, "/cookie"),
  treeAsJson: echoAs("/tree.json", Tree, "application/json"),
  treeAsXml: echoAs("/tree.xml", Tree, "application/xml"),
  eventsAsJson: echoAs("/events.json", z.array(Event), "application/json"),
  eventsAsXml: echoAs("/events.xml", z.array(Event), "application/xml"),
  textAsXml: echoAs("/text.xml", z.string(), "application/xml"),
  pointAsForm: echoAs("/form", Point, "application/x-www-form-urlencoded"),
  parts: operation(
    {
      post: "/parts",
      params: { tags: z.array(z.string()), points: z.array(Point), files: ws.attachment({ multiple: true }) },
      returns: [z.array(z.string()), z.array(Point), ws.attachment({ multiple: true })],
    },
    ({ tags, points, files }) => [tags, points, files],
  ),
  measure: operation(
    { post: "/measure", params: { title: z.string(), data: ws.stream() }, returns: z.int() },
    async ({ data }) => {
      let size = 0;
      for await (const chunk of data) size += chunk.length;
      return size;
    },
  ),
  small: operation({ post: "/small", params: { file: ws.attachment({ maxBytes: 10 }) } }, () => {}),
  refuse: operation(
    { get: "/refuse", params: { n: ws.query(z.int()) }, throws: { 400: "Odd", 429: quota } },
    ({ n }, context) => {
      if (n % 2 === 1) throw context.error(400);
      if (n > 0) throw context.error(429, 2n ** 60n);
    },
  ),
};

for (const version of ["3.1", "3.0"]) {
  const test = suite(`OpenAPI ${version}`);
  const engine = new WebServiceEngine({ port: 0 });
  let stub, client;

  test.before(async () => {
    engine.registerRestService(service, "Echo", { openApi: { version } });
    await engine.start();
    void engine.serve();
    stub = await importStub(await (await fetch(`http://127.0.0.1:${engine.port}/Echo?openapi.json`)).json());
    client = stub.createClient();
  });
  test.after(() => engine.stop());

  const valueOf = ({ value, wsError }) => wsError ?? value;
  const returns = async (name, body) => assert.deepEqual(valueOf(await client[name]({ body })), body);

  for (const name of ["inPath", "inQuery", "inHeader", "inCookie"]) {
    test(`${name}: a scalar, a list and a record arrive as they were`, async () => {
      const input = { text: "a/b, c;d=%41+é", list: ["x,y", "€ z"], point: { x: -1, label: "a,b=c" } };
      assert.deepEqual(valueOf(await client[name](input)), input);
    });
  }

  test("a tree, a union and a scalar come back from each format", async () => {
    const tree = { id: 2n ** 62n, note: null, children: [{ id: 1n, note: "<", children: [] }] };
    const events = [
      { kind: "timed", at: new Date(0) },
      { kind: "placed", at: "1970-01-01T00:00:00Z" },
    ];
    for (const format of ["Json", "Xml"]) {
      await returns(`treeAs${format}`, tree);
      await returns(`eventsAs${format}`, events);
    }
    await returns("textAsXml", "<a/>");
    await returns("pointAsForm", { x: 1, label: "a&b é" });
  });

  test("lists of scalars, records and files go as parts in both directions", async () => {
    const [tags, points] = [["a", "[b]"], [{ x: 1, label: "é" }]];
    const { rv0, rv1, rv2 } = valueOf(
      await client.parts({ tags, points, files: ["LICENSE", new File(["b"], "b.txt")] }),
    );
    assert.deepEqual([rv0, rv1], [tags, points]);
    assert.deepEqual(await Promise.all(rv2.map(async (file) => [file.filename, await file.text()])), [
      ["LICENSE", readFileSync("LICENSE", "utf8")],
      ["b.txt", "b"],
    ]);
  });

  test("a stream of unknown size goes as the last part", async () => {
    const data = Readable.from(Array.from({ length: 50 }, () => Buffer.alloc(10_000)));
    assert.deepEqual(valueOf(await client.measure({ title: "a", data })), 500_000);
  });

  test("an upload that is refused early is -1 with 413", async () => {
    const body = Readable.from(Array.from({ length: 100 }, () => Buffer.alloc(50_000)));
    assert.equal((await client.small({ body })).wsError.code, 413);
  });

  test("a scalar error has its value, and the engine's 400 is not the declared one", async () => {
    assert.equal((await client.refuse({ n: 0 })).wsstatus, stub.C_SUCCESS);
    assert.equal((await client.refuse({ n: 1 })).wsstatus, stub.C_ODD);
    assert.equal((await client.refuse({ n: 2 })).quota, 2n ** 60n);
    const { wsstatus, wsError } = await client.refuse({ n: 0.5 });
    assert.deepEqual([wsstatus, wsError.code], [-1, 400]);
    assert.match(wsError.detail, /0\.5/);
  });

  test.run();
}
