// The client's entry to the reader, run where there is neither Buffer nor any module of Node's, and held to the server's.
import assert from "node:assert/strict";
import { runInNewContext } from "node:vm";
import { buildSync } from "esbuild";
import fc from "fast-check";
import { readMultipart } from "http-service-engine";
import { test } from "uvu";
import { splitMultipart } from "../../lib/multipart/split.js";
import { writeFields } from "../../lib/multipart/write/write.js";
import { bytesOf, collect, field, file, FORM, frame, outcomeOf } from "./support.js";

const [{ text: bundle }] = buildSync({
  entryPoints: ["lib/multipart/split.ts"],
  bundle: true,
  write: false,
  platform: "browser",
  globalName: "portable",
}).outputFiles;
const splitWithoutNode = runInNewContext(`${bundle}; portable.splitMultipart`, { TextDecoder, TextEncoder, atob });
const decodeText = (bytes, charset) => new TextDecoder(charset, { fatal: true }).decode(bytes);
const encoded = (encoding, content) => `Content-Transfer-Encoding: ${encoding}\r\n${field("a", content)}`;

/** The parts of a body, or its refusal, which must be the same from the server's reader and from both builds. */
async function agreedOutcome(body, contentType = FORM) {
  const { parts, refusal } = await outcomeOf(readMultipart([bytesOf(body)], contentType, { parser: "scanner" }));
  for (const split of [splitMultipart, splitWithoutNode]) {
    let outcome;
    try {
      outcome = Array.from(split(new Uint8Array(bytesOf(body)), contentType, decodeText), (part) => ({
        name: part.name,
        filename: part.filename,
        content: Buffer.from(part.bytes).toString("latin1"),
      }));
    } catch (error) {
      outcome = `${error.status} ${error.message}`;
    }
    assert.deepEqual(outcome, refusal ?? parts);
  }
  return refusal ?? parts;
}

test("a browser's bundle of the reader has no dicer in it", () => {
  assert.doesNotMatch(bundle, /dicer|streamsearch|node:/i);
});

test("undoes the transfer encodings, and passes content under any other label", async () => {
  for (const [encoding, content, expected] of [
    ["8bits", "caf\xe9", "caf\xe9"],
    ["Quoted-Printable", "caf=E9 =\r\nnoir", "caf\xe9 noir"],
    ["base64", "+/+/\r\n/w==", "\xfb\xff\xbf\xff"],
    ["base64", "-_-__w", "\xfb\xff\xbf\xff"],
  ]) {
    assert.equal((await agreedOutcome(frame([encoded(encoding, content)])))[0].content, expected);
  }
});

test("a _charset_ field gives the charset of later names and text", async () => {
  const body = frame([field("_charset_", "shift_jis"), file("a", "", "\x95\x5c.txt")]);
  assert.equal((await agreedOutcome(body))[1].filename, "表.txt");
  assert.equal(splitWithoutNode(bytesOf(body), FORM, decodeText)[1].charset, "shift_jis");
});

test("a body in memory is held to no limit on counts", () => {
  const body = frame([...Array(10_001).fill(file("a", "")), field("n".repeat(20_000), "")]);
  assert.equal(splitMultipart(bytesOf(body), FORM, decodeText).length, 10_002);
});

test("server and client agree on any body, well-formed or not", () => {
  const pieces = (boundary) =>
    fc.array(
      fc.constantFrom(
        `\r\n--${boundary}`,
        `\r\n--${boundary}\r\n${field("a", "")}`,
        `\r\n--${boundary}\r\n${encoded("base64", "")}`,
        `\r\n--${boundary}\r\n${encoded("quoted-printable", "")}`,
        `\r\n--${boundary.slice(0, -1)}!`.repeat(300),
        "\r\n",
        "\n",
        "--",
        " ",
        "=",
        "QUJD",
        "\xff",
      ),
    );
  const bodies = fc
    .constantFrom("b", "a-longer-boundary")
    .chain((boundary) => fc.tuple(fc.constant(boundary), pieces(boundary)));
  return fc.assert(
    fc.asyncProperty(bodies, async ([boundary, middle]) => {
      await agreedOutcome(
        `--${boundary}\r\n\r\n${middle.join("")}\r\n--${boundary}--`,
        `multipart/mixed; boundary=${boundary}`,
      );
    }),
    { seed: 1, numRuns: 400 },
  );
});

test("base64 gives back any bytes, however it is cut", () =>
  fc.assert(
    fc.asyncProperty(fc.uint8Array(), fc.nat(), async (bytes, at) => {
      const body = bytesOf(frame([encoded("base64", Buffer.from(bytes).toString("base64"))]));
      const halves = [body.subarray(0, at % body.length), body.subarray(at % body.length)];
      const { parts } = await outcomeOf(readMultipart(halves, FORM), collect);
      assert.deepEqual(parts[0].content, Buffer.from(bytes));
    }),
    { seed: 1, numRuns: 200 },
  ));

test("fields are one Blob unless a part is async, and the same bytes either way", async () => {
  const written = [];
  for (const content of [new Blob(["data"]), new Blob(["data"]).stream()]) {
    const parts = [
      { name: "title", body: "été" },
      { name: "file", filename: "a.bin", body: content, size: 4 },
    ];
    const { body, size, mediaType } = writeFields(parts, "mixed");
    assert.equal(body instanceof Blob, content instanceof Blob);
    const bytes = await collect(body instanceof Blob ? body.stream() : body);
    assert.equal(bytes.length, size);
    written.push(String(bytes).replaceAll(mediaType.split("boundary=")[1], "b"));
  }
  const expected = frame([
    field("title", "été"),
    'Content-Disposition: form-data; name="file"; filename="a.bin"\r\nContent-Type: application/octet-stream\r\n\r\ndata',
  ]);
  assert.deepEqual(written, [expected, expected]);
});

test.run();
