import { ServiceCode } from "http-service-engine";
import iconv from "iconv-lite";
import assert from "node:assert/strict";
import { existsSync, readFileSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { assertProblem, specify } from "../support/engine.js";
import { head, json, typed, until } from "../support/wire.js";

const FORM = "application/x-www-form-urlencoded";
const reply = (read) => async (request) => request.sendJsonResponse(200, null, await read(request));

specify("the URL comes in parts, and only the query's pairs are decoded", async ({ engine, connect }) => {
  await connect("PATCH /a%20b/c?x=1&x=%C3%A9+z&flag&bad=%E9&e=a%3Db HTTP/1.1\r\nHost: Example.test:81\r\n\r\n");
  const request = await engine.getHttpServiceRequest(-1);
  assert.deepEqual(
    [request.getMethod(), request.getRequestVersion(), request.hasRequestKeepConnection(), request.getRemoteAddress()],
    ["PATCH", "1.1", true, "127.0.0.1"],
  );
  assert.deepEqual(
    [request.getUrlHost(), request.getUrlPort(), request.getUrlPath()],
    ["Example.test", 81, "/a%20b/c"],
  );
  assert.deepEqual(
    request.getUrlQuery().map(({ name, value }) => `${name}:${value}`),
    ["x:1", "x:é z", "flag:", "bad:%E9", "e:a=b"],
  );
  await connect(head("GET /"));
  const plain = await engine.getHttpServiceRequest(-1);
  assert.deepEqual([plain.getUrlPort(), plain.getUrlQuery()], [null, []]);
});

specify("headers come in wire order and case by position, and in any case by name", async ({ engine, connect }) => {
  await connect(head("GET /", "x-ONE: 1", "X-One: 2", 'Cookie: a=1;b=x%20y; c="q"; d=10%; a=2'));
  const request = await engine.getHttpServiceRequest(-1);
  assert.equal(request.getRequestHeaderCount(), 4);
  assert.deepEqual(
    [0, 1, 2, 3, 5].map((position) => request.getRequestHeaderName(position)),
    [null, "Host", "x-ONE", "X-One", null],
  );
  assert.deepEqual([request.getRequestHeaderValue(3), request.getRequestHeader("X-oNe")], ["2", "1, 2"]);
  assert.deepEqual(
    ["none", "constructor", "__proto__"].map((name) => request.getRequestHeader(name)),
    [null, null, null],
  );
  assert.deepEqual(
    ["a", "b", "c", "d", "e", "toString"].map((name) => request.findRequestCookie(name)),
    ["1", "x y", "q", "10%", null, null],
  );
});

specify("text follows its byte order mark, then its charset, then UTF-8", async ({ call, serve }) => {
  serve(reply((request) => request.readTextRequest()));
  const read = (type, bytes) => call("/", typed(type, bytes));
  assert.equal((await read("text/plain", "é€")).json, "é€");
  assert.equal((await read("text/plain; charset=windows-1252", Buffer.from([0x80]))).json, "€");
  assert.equal((await read('text/plain; Charset="Shift_JIS"', iconv.encode("日本", "sjis"))).json, "日本");
  assert.equal((await read("text/plain; charset=latin1", Buffer.from("\ufeffé", "utf16le"))).json, "é");
  assert.equal((await read("text/plain", "")).json, null);
  assertProblem(await read("text/plain", Buffer.from([0xe9])), 400, ServiceCode.badInput, /not valid UTF-8/);
  assertProblem(await read("text/plain; charset=klingon", "x"), 415, ServiceCode.badInput, /klingon/);
});

specify("compressed requests are inflated", async ({ call, serve }) => {
  serve(reply((request) => request.readTextRequest()));
  const read = (coding, body) => call("/", typed("text/plain", body, { "Content-Encoding": coding }));
  const codings = [
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", brotliCompressSync],
    ["identity", (text) => Buffer.from(text)],
  ];
  for (const [coding, compress] of codings) assert.equal((await read(coding, compress("hello"))).json, "hello", coding);
  assertProblem(await read("gzip", gzipSync("hello").subarray(0, -6)), 400, ServiceCode.badInput, /gzip/);
  assertProblem(await read("compress", "x"), 415, ServiceCode.badInput, /compress/);
});

specify("JSON is read exactly, or refused with the cause", async ({ call, serve }) => {
  serve(reply((request) => request.readJsonRequest({ bigint: request.getUrlPath() === "/big" })));
  assert.deepEqual((await call("/", json('\ufeff{"a":[1,null]}'))).json, { a: [1, null] });
  assert.equal((await call("/big", json('{"id":9007199254740993}'))).text, '{"id":9007199254740993}');
  assert.equal((await call("/", json(""))).json, null);
  assertProblem(await call("/", json('{"id":9007199254740993}')), 400, ServiceCode.badInput, /2\^53/);
  assertProblem(await call("/", json("{")), 400, ServiceCode.badInput, /not valid JSON/);
  assertProblem(await call("/", typed("text/html", "{}")), 415, ServiceCode.badInput, /application\/json/);
});

specify("a form gives pairs, or Genero's one string", async ({ call, serve }) => {
  serve(
    reply((request) =>
      request.getUrlPath() === "/pairs" ? request.readFormRequest() : request.readFormEncodedRequest(1),
    ),
  );
  assert.equal((await call("/", typed(FORM, "q=x%26y&e=1%3D1"))).json, "q=x&&y&e=1==1");
  assert.equal((await call("/?a=b+c")).json, "a=b c");
  assert.deepEqual((await call("/pairs", typed(`${FORM}; charset=GBK`, "k=%D6%D0"))).json, [
    { name: "k", value: "中" },
  ]);
  assert.deepEqual((await call("/pairs", typed(`${FORM}; charset=UTF8`, "\ufeffk=%C3%A9"))).json, [
    { name: "k", value: "é" },
  ]);
});

specify("XML gives an element tree, in the charset that it declares", async ({ call, serve }) => {
  serve(reply((request) => request.readXmlRequest()));
  const read = (body) => call("/", typed("application/soap+xml", body));
  const latin1 = Buffer.from(
    '<?xml version="1.0" encoding="ISO-8859-1"?><a x="1"> é&#xA;&amp;lt;<b/><![CDATA[<]]></a>',
    "latin1",
  );
  assert.deepEqual((await read(latin1)).json, {
    name: "a",
    attributes: { x: "1" },
    children: [" é\n&lt;", { name: "b", attributes: {}, children: [] }, "<"],
  });
  assert.equal((await read(Buffer.from("\ufeff<é/>", "utf16le"))).json.name, "é");
  assertProblem(await read('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'), 400, ServiceCode.malformedXml, /DOCTYPE/);
  assertProblem(await read("<a><b></a>"), 400, ServiceCode.malformedXml);
});

specify("streamed XML gives events before the body has ended", async ({ engine, connect }) => {
  const start = `<list>${"<i>1</i>".repeat(40)}`;
  const wire = await connect(head("POST /", "Content-Type: text/xml", `Content-Length: ${start.length + 7}`) + start);
  const request = await engine.getHttpServiceRequest(-1);
  const reader = request.beginXmlRequest();
  assert.deepEqual(
    { ...(await reader.next()).value, attributes: null },
    { type: "start", name: "list", attributes: null },
  );
  wire.write("</list>");
  const types = [];
  for await (const { type } of reader) types.push(type);
  request.endXmlRequest(reader);
  assert.deepEqual(types, [...Array(40).fill(["start", "text", "end"]).flat(), "end"]);
});

specify(
  "a stored body is private, has a name of the engine's, and goes with the response unless moved",
  async ({ engine, call, folder, tempDir }) => {
    for (const keeps of [false, true]) {
      const answer = call("/", {
        body: "content",
        headers: { "Content-Disposition": 'attachment; filename="../../evil"' },
      });
      const request = await engine.getHttpServiceRequest(-1);
      const path = await request.readFileRequest();
      assert.equal(dirname(dirname(path)), tempDir);
      assert.doesNotMatch(path, /evil/);
      assert.deepEqual([statSync(path).mode & 0o777, statSync(dirname(path)).mode & 0o777], [0o600, 0o700]);
      if (keeps) renameSync(path, join(folder, "kept"));
      request.sendResponse(200);
      await answer;
      await until(() => !existsSync(dirname(path)));
    }
    assert.equal(readFileSync(join(folder, "kept"), "utf8"), "content");
  },
);

specify("a body can be read once, and not after the answer", async ({ engine, call }) => {
  const answer = call("/", { body: "x" });
  const request = await engine.getHttpServiceRequest(-1);
  assert.deepEqual(await request.readDataRequest(), Buffer.from("x"));
  await assert.rejects(request.readTextRequest(), /already been read/);
  request.sendResponse(200);
  await assert.rejects(request.readTextRequest(), /read it first/);
  assert.equal((await answer).status, 200);
});

for (const [coding, compress] of Object.entries({ deflate: deflateSync, br: brotliCompressSync })) {
  specify(`bytes after the end of ${coding} data are refused, not dropped`, async ({ call, serve }) => {
    serve(reply((request) => request.readTextRequest()));
    const headers = { "Content-Encoding": coding };
    const pieces = [compress("one"), compress("two")];
    for (const body of [Buffer.concat(pieces), pieces]) {
      assertProblem(await call("/", { headers, body }), 400, ServiceCode.badInput, /bytes follow the end/);
    }
  });
}

specify("UTF-16 that ends in half a code unit is refused", async ({ call, serve }) => {
  serve(reply((request) => request.readTextRequest()));
  assert.equal((await call("/", typed("text/plain; charset=utf-16", "a\0b\0"))).json, "ab");
  assertProblem(
    await call("/", typed("text/plain; charset=utf-16", "a\0b\0c")),
    400,
    ServiceCode.badInput,
    /not valid utf-16/,
  );
});

specify("the open tags of streamed XML count as held", { limits: { bodyBytes: 1000 } }, async ({ call, serve }) => {
  serve(
    reply(async (request) => {
      let count = 0;
      for await (const _ of request.beginXmlRequest()) count++;
      return count;
    }),
  );
  const tag = `<a b="${"x".repeat(400)}">`;
  const xml = (...chunks) => call("/", typed("application/xml", chunks));
  assert.equal((await xml("<r>", ...Array(5).fill([tag, "</a>"]).flat(), "</r>")).json, 12);
  assertProblem(await xml(tag, tag, tag), 413, ServiceCode.tooLarge, /tags open around it/);
});

test.run();
