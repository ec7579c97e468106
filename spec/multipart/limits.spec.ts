import assert from "node:assert/strict";
import { readMultipart } from "http-service-engine";
import { test } from "uvu";
import { contentsOf, field, file, FORM, frame, onBothParsers, outcomeAtEverySplit } from "./support.js";
import { outcomeOf, refusalOf, watchedSource } from "./support.js";

const text = (part) => part.text();
const nest = (parts, boundary) =>
  `Content-Type: multipart/mixed; boundary=${boundary}\r\n\r\n${frame(parts, boundary)}`;

async function flatten(part) {
  if (!part.mediaType?.startsWith("multipart/")) return part.text();
  const contents = [];
  for await (const inner of part.parts()) contents.push(await flatten(inner));
  return contents;
}

const BODY = frame([field("a", "123"), file("b", "45"), file("last", "6789", "longest.bin")]);
const NEEDED = { parts: 3, files: 2, bodyBytes: 9, partHeaderBytes: file("last", "", "longest.bin").length - 4 };
for (const [limit, needed] of Object.entries(NEEDED)) {
  onBothParsers(test, `limits.${limit} is inclusive, may be a fraction, and names the field`, async (open) => {
    assert.deepEqual(await contentsOf(open, BODY, { limits: { [limit]: needed } }, text), ["123", "45", "6789"]);
    assert.equal(
      await refusalOf(open, BODY, { limits: { [limit]: needed - 0.5 } }, text),
      `413 The multipart body goes over limits.${limit} (${needed - 0.5}) at the field "last"`,
    );
  });
}

onBothParsers(test, "limits.uploadBytes fails the part that crosses it, and counts the epilogue", async (open) => {
  assert.equal((await contentsOf(open, BODY, { limits: { uploadBytes: BODY.length } })).length, 3);
  assert.match(await refusalOf(open, `${BODY}x`, { limits: { uploadBytes: BODY.length } }), /^413 .*uploadBytes/);
  const { parts, refusal } = await outcomeAtEverySplit(open, BODY, { limits: { uploadBytes: BODY.indexOf("89") } });
  assert.equal(parts.length, 2);
  assert.match(refusal, /^413 .*uploadBytes.*"last"/);
});

onBothParsers(test, "streamed content does not count as held in memory", async (open) => {
  assert.deepEqual(await contentsOf(open, BODY, { limits: { bodyBytes: 0 } }), ["123", "45", "6789"]);
});

onBothParsers(test, "a blank file input does not count as a file", async (open) => {
  assert.deepEqual(await contentsOf(open, frame([file("a", "", "")]), { limits: { files: 0 } }), [""]);
});

onBothParsers(test, "stops reading a header block that never ends", async (open) => {
  const source = watchedSource(["--b\r\nA: ", ...Array(100).fill("x".repeat(1024))]);
  assert.match((await outcomeOf(open(source))).refusal, /^413 .*partHeaderBytes/);
  assert.equal(source.pulls, 18);
  assert.equal(source.returns, 1);
});

onBothParsers(test, "reads a header block beyond dicer's own cap whole, where the limit allows", async (open) => {
  const reader = open(frame([`A: ${"x".repeat(100_000)}\r\n${field("a", "1")}`]), {
    limits: { partHeaderBytes: Infinity },
  });
  const { parts } = await outcomeOf(reader, (part) => part.getHeader("A").length);
  assert.deepEqual(parts, [{ name: "a", filename: null, content: 100_000 }]);
});

const NESTED = frame([nest(["Content-ID: 1\r\n\r\nx", nest(["\r\ny"], "inner")], "changeset"), field("a", "z")]);

onBothParsers(test, "reads nested bodies", async (open) => {
  assert.deepEqual(await contentsOf(open, NESTED, { limits: { depth: 3, parts: 5 } }, flatten), [["x", ["y"]], "z"]);
});

onBothParsers(test, "nested bodies share the limits", async (open) => {
  assert.match(await refusalOf(open, NESTED, { limits: { depth: 2 } }, flatten), /^413 .*limits.depth \(2\)/);
  assert.match(await refusalOf(open, NESTED, { limits: { parts: 4 } }, flatten), /^413 .*limits.parts/);
  assert.match(await refusalOf(open, NESTED, { limits: { bodyBytes: 2 } }, flatten), /^413 .*limits.bodyBytes/);
});

onBothParsers(test, "takes 128 levels by default, and no more", async (open) => {
  const levels = (count) => (count === 1 ? "\r\nx" : nest([levels(count - 1)], `level${count}.`));
  assert.deepEqual((await outcomeOf(open(frame([levels(128)])), flatten)).parts[0].content.flat(Infinity), ["x"]);
  assert.match((await outcomeOf(open(frame([levels(129)])), flatten)).refusal, /^413 .*limits.depth/);
});

onBothParsers(test, "refuses parts() on a part that is not multipart", async (open) => {
  assert.match(await refusalOf(open, BODY, {}, (part) => part.parts().next()), /^400 .*"a" is not multipart/);
});

test("checks its arguments at once", () => {
  assert.throws(() => readMultipart([], FORM, { parser: "busboy" }), /parser must be "dicer" or "scanner"/);
  assert.throws(() => readMultipart([], FORM, { limits: { parts: -1 } }), /limits.parts/);
  assert.throws(() => readMultipart([], FORM, { limit: {} }), /no "limit"/);
  assert.throws(() => readMultipart([], FORM, { defaultCharset: "klingon" }), /defaultCharset/);
  assert.throws(() => readMultipart("--b--", FORM), /iterable of Uint8Array/);
});

test.run();
