import assert from "node:assert/strict";
import busboy from "busboy";
import { readMultipart, writeMultipart } from "http-service-engine";
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { test } from "uvu";
import { bytesOf, collect, cut, later, outcomeOf, rejectionOf, watchedSource } from "./support.js";

const textOf = async (body) => (await collect(body)).toString();
const EVERY_BYTE = Buffer.from(Array.from({ length: 20_000 }, (_, index) => index % 256));

/** Each gives `[name, file name, content]` for every part. */
const READERS = {
  async readMultipart(body) {
    const { parts } = await outcomeOf(readMultipart(body, body.contentType), (part) => part.bytes());
    return parts.map(({ name, filename, content }) => [name, filename, content]);
  },
  async busboy(body) {
    const entries = [];
    const parser = busboy({ headers: { "content-type": body.contentType }, defParamCharset: "utf8" });
    parser.on("field", (name, value) => entries.push([name, null, Buffer.from(value)]));
    parser.on("file", (name, stream, { filename }) => entries.push([name, filename, collect(stream)]));
    await pipeline(body, parser);
    return Promise.all(entries.map(async ([name, filename, content]) => [name, filename, await content]));
  },
  async "Response.formData()"(body) {
    const form = await new Response(body, { headers: { "content-type": body.contentType } }).formData();
    const describe = async ([name, value]) =>
      typeof value === "string"
        ? [name, null, Buffer.from(value)]
        : [name, value.name, Buffer.from(await value.arrayBuffer())];
    return Promise.all(Array.from(form, describe));
  },
};

for (const [reader, read] of Object.entries(READERS)) {
  test(`every kind of body is read back by ${reader}`, async () => {
    const body = writeMultipart([
      { name: "été", body: "line\r\n€" },
      { name: "empty", body: "" },
      { name: "bytes", filename: "größe; x=1.bin", body: EVERY_BYTE },
      { name: "blob", filename: "报告.pdf", body: new Blob([EVERY_BYTE]) },
      { name: "stream", filename: "10%.pdf", body: later(cut(EVERY_BYTE, [999])) },
    ]);
    assert.deepEqual(await read(body), [
      ["été", null, Buffer.from("line\r\n€")],
      ["empty", null, Buffer.alloc(0)],
      ["bytes", "größe; x=1.bin", EVERY_BYTE],
      ["blob", "报告.pdf", EVERY_BYTE],
      ["stream", "10%.pdf", EVERY_BYTE],
    ]);
  });

  test(`no name breaks out of its header for ${reader}`, async () => {
    for (const name of ['a"; filename="evil', "a\r\nContent-Type: evil\r\n\r\n", "a\\", 'a\\"; x="', "a\\\\b"]) {
      const [[readName, ...rest], ...others] = await read(writeMultipart([{ name, filename: "f", body: "x" }]));
      assert.deepEqual([rest, others], [["f", Buffer.from("x")], []]);
      // busboy leaves percent escapes in, and fetch leaves a doubled backslash doubled.
      if (reader === "busboy") assert.equal(decodeURIComponent(readName), name);
      else if (reader === "readMultipart") assert.equal(readName, name);
      else assert.equal(readName.replaceAll("\\\\", "\\"), name);
    }
  });
}

test("writes a form as browsers do, with the last CRLF", async () => {
  const parts = [
    { name: "a", body: "1" },
    { name: "f", filename: "ä.txt", body: new Blob(["2"], { type: "text/plain" }) },
  ];
  const body = writeMultipart(parts, { boundary: "b" });
  assert.equal(body.contentType, "multipart/form-data; boundary=b");
  assert.equal(
    await textOf(body),
    '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n' +
      '--b\r\nContent-Disposition: form-data; name="f"; filename="ä.txt"\r\nContent-Type: text/plain\r\n\r\n2\r\n--b--\r\n',
  );
  assert.equal(await textOf(writeMultipart([], { boundary: "b" })), "--b--\r\n");
});

test("writes other subtypes, with their parameters and the parts' own headers", async () => {
  const headers = { "content-type": "text/xml", "Content-ID": "<root>", "CONTENT-DISPOSITION": "inline" };
  const body = writeMultipart(
    [{ name: "unused", mediaType: "un/used", headers, body: "<a/>" }, { filename: "f", body: "1" }, { body: "2" }],
    { subtype: "related", boundary: "a=b", parameters: { type: "text/xml", start: '<"root">' } },
  );
  assert.equal(body.contentType, 'multipart/related; boundary="a=b"; type="text/xml"; start="<\\"root\\">"');
  assert.equal(
    await textOf(body),
    "--a=b\r\ncontent-type: text/xml\r\nContent-ID: <root>\r\nCONTENT-DISPOSITION: inline\r\n\r\n<a/>\r\n" +
      '--a=b\r\nContent-Disposition: attachment; filename="f"\r\nContent-Type: application/octet-stream\r\n\r\n1\r\n' +
      "--a=b\r\n\r\n2\r\n--a=b--\r\n",
  );
});

test("names the charset of text that is not ASCII, outside a form", async () => {
  const typesOf = async (subtype) => {
    const body = writeMultipart(
      ["plain", "été"].map((text) => ({ name: "a", body: text })),
      { subtype },
    );
    const { parts } = await outcomeOf(readMultipart(body, body.contentType), (part) => part.getHeader("Content-Type"));
    return parts.map(({ content }) => content);
  };
  assert.deepEqual(await typesOf("mixed"), [null, "text/plain; charset=utf-8"]);
  assert.deepEqual(await typesOf("form-data"), [null, null]);
});

test("joins small parts into chunks of at most 64 KiB, and yields no empty one", async () => {
  const sizesOf = async (parts) => {
    const body = writeMultipart(parts);
    const sizes = [];
    for await (const chunk of body) sizes.push(chunk.length);
    assert.equal(
      sizes.reduce((total, size) => total + size),
      body.contentLength,
    );
    return sizes;
  };
  assert.equal((await sizesOf(Array(20).fill({ name: "a", body: "1" }))).length, 1);
  assert.ok(Math.max(...(await sizesOf(Array(100).fill({ name: "a", body: "x".repeat(10_000) })))) <= 65_536);
  assert.ok(!(await sizesOf([{ name: "n".repeat(20_000), body: EVERY_BYTE }])).includes(0));
});

test("knows its length when every part does, nested bodies included", async () => {
  const inner = writeMultipart([{ body: "€" }, { body: new Blob(["é"]) }], { subtype: "mixed" });
  const body = writeMultipart([{ name: "ü", mediaType: inner.contentType, body: inner, size: inner.contentLength }]);
  assert.equal(body.contentLength, (await collect(body)).length);
  assert.notEqual(body.contentType.split("=")[1], inner.contentType.split("=")[1]);
  assert.equal(writeMultipart([{ name: "a", body: later([]) }]).contentLength, null);
});

test("fails when a body is not of its size, or not bytes", async () => {
  const write = (size, chunk = bytesOf("123")) => collect(writeMultipart([{ name: "a", body: later([chunk]), size }]));
  assert.match((await rejectionOf(write(2))).message, /"a" is over its size of 2/);
  assert.match((await rejectionOf(write(4))).message, /"a" ended after 3 bytes/);
  assert.match((await rejectionOf(write(3, "123"))).message, /must yield Uint8Array/);
});

test("fails when content holds a chosen boundary, however it is split", async () => {
  for (const content of ["--b", "x\r\n--b--", "\r\r\n--bx"]) {
    assert.throws(() => writeMultipart([{ name: "a", body: content }], { boundary: "b" }), /holds the boundary/);
    const body = writeMultipart([{ name: "a", body: later(cut(bytesOf(content), [1])) }], { boundary: "b" });
    assert.match((await rejectionOf(collect(body))).message, /"a" holds the boundary "b"/);
  }
});

test("throws at once for what cannot be written", () => {
  const cases = [
    [{ name: undefined }, {}, /needs a name/],
    [{ name: "a\0" }, {}, /control characters/],
    [{ mediaType: "text/plain\r\nX: y" }, {}, /Content-Type must be text without control characters/],
    [{ headers: { "X: y": "z" } }, {}, /cannot be the name/],
    [{ headers: { "--b": "z" } }, {}, /cannot be the name/],
    [{ headers: { X: "a\nb" } }, {}, /control characters/],
    [{ body: 42 }, {}, /must be a string, a Uint8Array/],
    [{ body: later([]), size: -1 }, {}, /whole number/],
    [{}, { boundary: "" }, /1 to 70/],
    [{}, { boundary: "b".repeat(71) }, /1 to 70/],
    [{}, { boundary: 'a"\r\n' }, /1 to 70/],
    [{}, { subtype: "multipart/mixed" }, /not a multipart subtype/],
    [{}, { parameters: { Boundary: "x" } }, /other than boundary/],
    [{}, { parameters: { start: "a\r\n" } }, /ASCII text/],
    [{}, { boundry: "b" }, /no "boundry"/],
  ];
  for (const [part, options, cause] of cases) {
    assert.throws(() => writeMultipart([Object.assign({ name: "a", body: "x" }, part)], options), cause);
  }
});

test("reads a body only as fast as it is read, and releases the rest when that stops", async () => {
  const [first, second, third] = [watchedSource(["1", "2", "3"]), watchedSource(["4"]), Readable.from([])];
  const body = writeMultipart([first, second, third].map((source) => ({ name: "a", body: source })));
  for await (const chunk of body) if (chunk.length === 1) break;
  assert.deepEqual([first.pulls, first.returns, second.pulls, second.returns, third.destroyed], [1, 1, 0, 1, true]);
});

test("releases its bodies when it is dropped before the first byte", async () => {
  const stream = Readable.from([]);
  await writeMultipart([{ name: "a", body: stream }])
    [Symbol.asyncIterator]()
    .return();
  assert.ok(stream.destroyed);
});

test("a stream that fails while it waits for its turn fails the body, not the process", async () => {
  const stream = createReadStream(new URL("no-such-file", import.meta.url));
  const body = writeMultipart([{ name: "a", body: stream }]);
  await new Promise((resolve) => stream.on("close", resolve));
  assert.equal((await rejectionOf(collect(body))).code, "ENOENT");
});

test("can be read again, unless a part is an async iterable", async () => {
  const repeatable = writeMultipart([{ name: "a", body: new Blob(["x"]) }]);
  assert.equal(await textOf(repeatable), await textOf(repeatable));
  const once = writeMultipart([{ name: "a", body: later([]) }]);
  await collect(once);
  assert.match((await rejectionOf(collect(once))).message, /only once/);
});

test.run();
