// A stub as the first release generated it, run on today's runtime in its Node and its portable form.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { suite, test } from "uvu";
import { parse } from "yaml";
import { generateStub } from "../../lib/generator/stub.js";
import { compile, SAME } from "../support/compiler.js";
import { importBundled } from "./bundles.js";
import * as inNode from "./released/stub.js";
import { answering, serve, stopServers } from "./support.js";

const SOURCE = readFileSync("spec/client/released/stub.ts", "utf8");
const ITEM = { id: 2n ** 63n - 1n, added: new Date(0), tags: ["a", "é"] };
const AS_JSON = '{"id":9223372036854775807,"added":"1970-01-01T00:00:00.000Z","tags":["a","é"]}';
const AS_XML =
  '<?xml version="1.0" encoding="UTF-8"?><item id="9223372036854775807"><added>1970-01-01T00:00:00.000Z</added>' +
  "<tags><tag>a</tag><tag>é</tag></tags></item>";

test("the fixture is the released generator's output, byte for byte", () => {
  const digest = createHash("sha256").update(SOURCE).digest("hex");
  assert.equal(digest, "02296ce2170d41ca56ed1a3b2b8480ebd67c3580c09493ad667d44b96b5d0746");
});

test("a program that was written for it compiles with it, and with the stub generated again", () => {
  const program = `${SAME}
    const options: ws.CallOptions = { timeoutSeconds: 1 };
    const shared: ws.ClientOptions = { headers: { a: "b" } };
    export async function use(client: ServiceClient, body: Item): Promise<Item | string | number> {
      same<Awaited<ReturnType<ServiceClient["addItem"]>>, ws.Success<Item> | ws.Failure>(true);
      same<Parameters<ServiceClient["addItem"]>[0], { body: Item }>(true);
      const added: AddItemReply = await client.addItem({ body }, options);
      void [body].map((one) => client.addItem({ body: one }, shared));
      const reply = await client.getItem({ id: 1n }, options);
      switch (reply.wsstatus) {
        case C_SUCCESS: return added.wsstatus === 0 ? added.value : reply.value;
        case C_FAULT: return reply.Fault.message;
        case C_BEING_COUNTED: return reply.status;
        default: return reply.wsError.code;
      }
    }
    const answered = { wsstatus: 0, status: 200, headers: new Headers(), headerValues: {} } as const;
    export const mock: ServiceClient = {
      ...createClient(),
      addItem: async ({ body: _ }) => ({ wsstatus: -1, wsError: { code: 1, description: "" } }),
      getItem: async ({ id }) => ({ ...answered, value: { id, added: new Date(), tags: [] } }),
    };
    declare const reply: AddItemReply;
    export const other: Pick<ServiceClient, "addItem"> = { addItem: async (_: AddItemInput) => reply };`;
  const again = generateStub(parse(readFileSync("spec/client/released/document.yaml", "utf8"))).source;
  assert.deepEqual(compile([SOURCE + program, again + program]), [[], []]);
});

test.run();

for (const [platform, load] of [
  ["Node", () => inNode],
  ["a browser bundle", () => importBundled(SOURCE)],
]) {
  const test = suite(`in ${platform}`);
  let stub;
  test.before(async () => (stub = await load()));
  test.after(stopServers);

  async function call(name, input, answer) {
    const { url, requests } = await serve(answer);
    const reply = await stub.createClient({ baseUrl: url })[name](input);
    return { reply, request: requests[0] };
  }
  const echo = async (name, input) => {
    const { url, requests } = await serve((request, response) =>
      answering(200, request.headers["content-type"], requests[0].body)(request, response),
    );
    return (await stub.createClient({ baseUrl: url })[name](input)).value;
  };

  test("parameters go out, and JSON, XML and headers come in", async () => {
    const input = { id: 7n, fields: ["a", "b"], "X-Trace": "t", session: "s" };
    for (const [type, body] of Object.entries({ "application/json": AS_JSON, "application/xml": AS_XML })) {
      const { reply, request } = await call("getItem", input, answering(200, type, body, { "x-shelves": "1,2" }));
      assert.deepEqual([reply.value, reply.headerValues], [ITEM, { "X-Shelves": [1, 2] }]);
      assert.deepEqual(
        [request.url, request.headers["x-trace"], request.headers.cookie],
        ["/items/7?fields=a,b", "t", "session=s"],
      );
    }
  });

  test("errors keep their constants, and an undeclared one gains its body", async () => {
    const replyTo = async (status) =>
      (await call("getItem", { id: 1n }, answering(status, "application/json", '{"message":"No"}'))).reply;
    const [unknown, counted, failed] = await Promise.all([404, 409, 500].map(replyTo));
    assert.deepEqual(
      [unknown.wsstatus, unknown.Fault, counted.wsstatus],
      [stub.C_FAULT, { message: "No" }, stub.C_BEING_COUNTED],
    );
    assert.deepEqual(
      [failed.wsstatus, failed.wsError.code, await failed.rawBody.text()],
      [-1, 500, '{"message":"No"}'],
    );
  });

  test("JSON and XML are written", async () => {
    assert.equal(String((await call("addItem", { body: ITEM })).request.body), AS_JSON);
    assert.equal(String((await call("putItem", { id: 1n, body: ITEM })).request.body), AS_XML);
  });

  test("a form, a multipart body and a file go out and come back", async () => {
    assert.deepEqual(await echo("signIn", { body: { user: "a b&é" } }), { user: "a b&é" });
    const { item, image } = await echo("printLabel", { item: ITEM, image: new File(["png"], "a.png") });
    assert.deepEqual([item, image.filename, await image.text()], [ITEM, "a.png", "png"]);
    assert.deepEqual([...(await (await echo("putPhoto", { body: Uint8Array.of(0, 255) })).bytes())], [0, 255]);
  });

  test.run();
}
