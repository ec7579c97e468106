import assert from "node:assert/strict";
import { ServiceCode } from "http-service-engine";
import { execFileSync } from "node:child_process";
import { lstatSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { test } from "uvu";
import { bytesOf, collect, cut, field, file, frame, later, onBothParsers } from "./support.js";
import { outcomeOf, rejectionOf, watchedSource } from "./support.js";

const BODY = frame([file("a", "first content"), field("b", "second")]);
const BEGUN = `--b\r\n${file("a", "half")}`;
const trickle = () => later(cut(bytesOf(BODY), [3]));
const firstOf = async (reader) => (await reader.next()).value;

let folder;
test.before.each(() => void (folder = mkdtempSync(join(tmpdir(), "multipart-"))));
test.after.each(() => rmSync(folder, { recursive: true }));

onBothParsers(test, "reads Node streams, web streams and plain Uint8Arrays", async (open) => {
  const chunks = cut(new Uint8Array(bytesOf(BODY)), [7]);
  for (const source of [chunks, Readable.from(chunks), new Blob(chunks).stream()]) {
    const { parts } = await outcomeOf(open(source), (part) => part.text());
    assert.deepEqual([parts[0].content, parts[1].content], ["first content", "second"]);
  }
});

onBothParsers(test, "refuses chunks that are not bytes", async (open) => {
  assert.match((await rejectionOf(open([BODY]).next())).message, /Uint8Array chunks, not a string/);
  assert.match((await rejectionOf(open(bytesOf(BODY)).next())).message, /\[buffer\]/);
});

onBothParsers(test, "asks the source for a chunk only when one is wanted", async (open) => {
  const source = watchedSource([BEGUN, ...Array(50).fill("x".repeat(1000))]);
  const reader = open(source);
  await setImmediate();
  assert.equal(source.pulls, 0);
  const content = (await firstOf(reader))[Symbol.asyncIterator]();
  for (let pulls = 1; pulls <= 5; pulls++) {
    await content.next();
    await setImmediate();
    assert.equal(source.pulls, pulls);
  }
});

onBothParsers(test, "yields views of the input, while bytes() owns its memory", async (open) => {
  const input = Buffer.alloc(BODY.length, BODY);
  const reader = open([input]);
  const { value: view } = await (await firstOf(reader))[Symbol.asyncIterator]().next();
  assert.equal(view.buffer, input.buffer);
  assert.notEqual((await (await firstOf(reader)).bytes()).buffer, input.buffer);
});

onBothParsers(test, "lets the caller overwrite the chunks that it is given", async (open) => {
  const chunks = [`${BEGUN}\r\n`, "x\r\n", "--b--"].map(bytesOf);
  let content = "";
  for await (const chunk of await firstOf(open(chunks))) {
    content += chunk.toString();
    chunk.fill(0);
  }
  assert.equal(content, "half\r\nx");
});

onBothParsers(test, "moving on discards the rest of a part, and a late read is an error", async (open) => {
  const reader = open(trickle());
  const content = (await firstOf(reader))[Symbol.asyncIterator]();
  await content.next();
  const second = await firstOf(reader);
  assert.match((await rejectionOf(content.next())).message, /moved on from the field "a"/);
  assert.equal(second.name, "b");
  assert.ok((await reader.next()).done);
  assert.equal((await rejectionOf(second.text())).code, ServiceCode.misuse);
});

onBothParsers(test, "a second read of a part is an error", async (open) => {
  const part = await firstOf(open(BODY));
  assert.equal(await part.text(), "first content");
  for (const read of [part.text(), part.bytes(), collect(part), part.saveTo(join(folder, "a"))].map(rejectionOf)) {
    assert.match((await read).message, /"a" has already been read/);
  }
});

onBothParsers(test, "the loop waits for a whole read that was begun and not awaited", async (open) => {
  const reads = [];
  for await (const part of open(trickle())) reads.push(part.filename ? part.saveTo(join(folder, "a")) : part.text());
  assert.deepEqual(await Promise.all(reads), [13, "second"]);
});

onBothParsers(test, "answers overlapping calls of next() in order", async (open) => {
  const reader = open(trickle());
  const results = await Promise.all([reader.next(), reader.next(), reader.next()]);
  assert.deepEqual(
    results.map(({ value }) => value?.name),
    ["a", "b", undefined],
  );
});

onBothParsers(test, "reads the source to its end", async (open) => {
  const source = watchedSource([BODY, "epilogue", "more"]);
  await outcomeOf(open(source));
  assert.deepEqual([source.pulls, source.returns], [4, 0]);
});

onBothParsers(test, "leaving the loop releases the source", async (open) => {
  const source = watchedSource([BEGUN, "more"]);
  for await (const part of open(source)) if (part.name === "a") break;
  assert.deepEqual([source.pulls, source.returns], [1, 1]);
});

onBothParsers(test, "leaving the loop settles the reads that wait on a stalled source", async (open) => {
  const source = watchedSource([BEGUN], { stalls: true });
  const reader = open(source);
  const reading = rejectionOf((await firstOf(reader)).bytes());
  const following = reader.next();
  await reader.return();
  assert.equal((await reading).code, ServiceCode.misuse);
  assert.ok((await following).done);
  assert.equal(source.returns, 1);
});

onBothParsers(test, "the source's own error passes through, to the part and to the loop", async (open) => {
  const failure = new Error("connection reset");
  function* failing() {
    yield bytesOf(BEGUN);
    throw failure;
  }
  for (const source of [failing(), later(failing())]) {
    const reader = open(source);
    assert.equal(await rejectionOf((await firstOf(reader)).bytes()), failure);
    assert.equal(await rejectionOf(reader.next()), failure);
  }
});

onBothParsers(test, "a fault that the caller swallows still fails the loop", async (open) => {
  const reader = open(BEGUN);
  const error = await rejectionOf((await firstOf(reader)).text());
  assert.equal(error.status, 400);
  assert.equal(await rejectionOf(reader.next()), error);
});

onBothParsers(test, "saveTo writes the content and gives its size, zero included", async (open) => {
  const { parts } = await outcomeOf(open(frame([file("a", "12345"), file("b", "")])), (part) =>
    part.saveTo(join(folder, part.name)),
  );
  assert.deepEqual([parts[0].content, parts[1].content], [5, 0]);
  assert.deepEqual(readdirSync(folder), ["a", "b"]);
  assert.equal(readFileSync(join(folder, "a"), "utf8"), "12345");
});

onBothParsers(test, "a failed saveTo leaves no file, and an older one as it was", async (open) => {
  writeFileSync(join(folder, "older"), "kept");
  for (const name of ["new", "older"]) {
    assert.equal((await rejectionOf((await firstOf(open(BEGUN))).saveTo(join(folder, name)))).status, 400);
  }
  assert.deepEqual(readdirSync(folder), ["older"]);
  assert.equal(readFileSync(join(folder, "older"), "utf8"), "kept");
});

onBothParsers(test, "the loop goes on after a destination has failed", async (open) => {
  const reader = open(trickle());
  assert.equal((await rejectionOf((await firstOf(reader)).saveTo(join(folder, "missing", "a")))).code, "ENOENT");
  assert.equal(await (await firstOf(reader)).text(), "second");
});

if (process.platform === "linux") {
  onBothParsers(test, "a full disk fails saveTo, and the loop goes on", async (open) => {
    const reader = open(trickle());
    assert.equal((await rejectionOf((await firstOf(reader)).saveTo("/dev/full"))).code, "ENOSPC");
    assert.equal(await (await firstOf(reader)).text(), "second");
  });
}

if (process.platform !== "win32") {
  onBothParsers(test, "saveTo writes through a link, keeps a file private, and replaces no pipe", async (open) => {
    const [target, link, pipe] = ["target", "link", "pipe"].map((name) => join(folder, name));
    writeFileSync(target, "older", { mode: 0o600 });
    symlinkSync(target, link);
    execFileSync("mkfifo", [pipe]);
    const reader = open(BODY);
    await (await firstOf(reader)).saveTo(link);
    assert.deepEqual([readFileSync(target, "utf8"), lstatSync(target).mode & 0o777], ["first content", 0o600]);
    const second = await firstOf(reader);
    assert.deepEqual(await Promise.all([readFile(pipe, "utf8"), second.saveTo(pipe)]), ["second", 6]);
    assert.ok(lstatSync(pipe).isFIFO());
  });
}

test.run();
