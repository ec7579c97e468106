import assert from "node:assert/strict";
import { createHook } from "node:async_hooks";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough, Readable } from "node:stream";
import { setImmediate, setTimeout } from "node:timers/promises";
import { test } from "uvu";
import { bytesOf, collect, cut, field, file, frame, onBothParsers, outcomeOf, rejectionOf } from "./support.js";

const BODY = frame([file("a", "first content"), field("b", "second")]);
const BEGUN = `--b\r\n${file("a", "half")}`;
const firstOf = async (reader) => (await reader.next()).value;
const contentsOf = async (reader) => (await outcomeOf(reader)).parts.map(({ content }) => content);

/** A byte stream that has a chunk whenever it is asked, and counts those that it has given. */
function eagerStream(chunks) {
  const stream = new Readable({ read: () => stream.push(chunks[stream.given++] ?? null) });
  return Object.assign(stream, { given: 0 });
}

/** A stream that has given the start of a file, and then nothing. */
function stalledStream() {
  const stream = new PassThrough();
  stream.write(BEGUN);
  return stream;
}

async function promisesMadeBy(work) {
  let count = 0;
  const hook = createHook({ init: (_, type) => (count += Number(type === "PROMISE")) }).enable();
  await work();
  hook.disable();
  return count;
}

let folder;
test.before.each(() => void (folder = mkdtempSync(join(tmpdir(), "multipart-"))));
test.after.each(() => rmSync(folder, { recursive: true }));

onBothParsers(test, "reads a stream that is paused, has a listener for readable, or is piped as well", async (open) => {
  const copy = new PassThrough();
  for (const prepare of [(one) => one.pause(), (one) => one.on("readable", () => {}), (one) => one.pipe(copy)]) {
    const stream = eagerStream(cut(bytesOf(BODY), [5]));
    prepare(stream);
    assert.deepEqual(await contentsOf(open(stream)), ["first content", "second"]);
  }
  assert.equal(String(await collect(copy)), BODY);
});

onBothParsers(test, "goes by a stream's own iterator where it has one", async (open) => {
  const stream = Object.assign(new PassThrough(), {
    async *[Symbol.asyncIterator]() {
      yield bytesOf(BODY);
    },
  });
  assert.deepEqual(await contentsOf(open(stream)), ["first content", "second"]);
});

onBothParsers(test, "reads only a little ahead of a slow consumer, and loses nothing", async (open) => {
  const content = randomBytes(2_000_000).toString("latin1").replaceAll("\r", "");
  const stream = eagerStream(cut(bytesOf(frame([file("a", content)])), [10_000]));
  const pieces = [];
  for await (const piece of await firstOf(open(stream))) {
    pieces.push(piece);
    await setImmediate();
    assert.ok(stream.given - pieces.length < 20, `${stream.given} chunks were read for ${pieces.length}`);
  }
  assert.ok(Buffer.concat(pieces).equals(bytesOf(content)));
});

onBothParsers(test, "a stream that fails, is cut off or has ended settles the read", async (open) => {
  const failure = new Error("connection reset");
  for (const [stop, isExpected] of [
    [(stream) => stream.destroy(failure), (error) => error === failure],
    [(stream) => stream.destroy(), (error) => error.code === "ERR_STREAM_PREMATURE_CLOSE"],
    [(stream) => stream.end(), (error) => error.status === 400],
  ]) {
    const stream = stalledStream();
    const reading = (await firstOf(open(stream))).bytes();
    stop(stream);
    assert.ok(isExpected(await rejectionOf(reading)), "during a read");

    const stopped = new PassThrough().on("error", () => {}).resume();
    stop(stopped);
    await setImmediate();
    assert.ok(isExpected(await rejectionOf(open(stopped).next())), "before the first read");
  }
});

onBothParsers(test, "refuses a stream of text or of objects", async (open) => {
  for (const stream of [eagerStream([BODY]).setEncoding("utf8"), Readable.from([undefined, {}])]) {
    assert.match((await rejectionOf(open(stream).next())).message, /must yield Uint8Array chunks/);
  }
});

onBothParsers(test, "leaving the loop destroys a stream, even a stalled one", async (open) => {
  const stream = stalledStream();
  const reader = open(stream);
  const reading = (await firstOf(reader)).bytes();
  await reader.return();
  assert.ok(stream.destroyed);
  assert.match((await rejectionOf(reading)).message, /moved on/);
});

onBothParsers(test, "a server can still answer a request whose parts it has left", async (open) => {
  const server = createServer(async (request, response) => {
    const { refusal } = await outcomeOf(open(request, { limits: { parts: 1 } }));
    response.end(refusal);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const response = await fetch(`http://127.0.0.1:${server.address().port}`, { method: "POST", body: BODY });
    assert.match(await response.text(), /^413 .*limits\.parts/);
  } finally {
    server.close().closeAllConnections();
  }
});

onBothParsers(test, "saveTo makes no promise for a chunk", async (open) => {
  const chunks = cut(bytesOf(frame([file("a", "x".repeat(500_000))])), [100]);
  const part = await firstOf(open(eagerStream(chunks)));
  assert.ok((await promisesMadeBy(() => part.saveTo(join(folder, "a")))) < chunks.length / 20);
  assert.equal(readFileSync(join(folder, "a"), "utf8"), "x".repeat(500_000));
});

onBothParsers(test, "files that are saved at the same time each get their own bytes", async (open) => {
  const contents = Array.from({ length: 12 }, () => randomBytes(700_000).toString("hex"));
  const save = async (content, index) => {
    const chunks = cut(bytesOf(frame([file("a", content)])), [1460, 65536, 3]);
    return (await firstOf(open(Readable.from(chunks)))).saveTo(join(folder, String(index)));
  };
  assert.deepEqual(await Promise.all(contents.map(save)), Array(12).fill(1_400_000));
  assert.ok(contents.every((content, index) => readFileSync(join(folder, String(index)), "utf8") === content));
});

onBothParsers(test, "a nested part is saved whole from a sender that pauses", async (open) => {
  const inner = frame([file("x", "one two three"), file("y", "four")], "inner");
  const stream = new PassThrough();
  const sending = (async () => {
    const body = frame([`Content-Type: multipart/mixed; boundary=inner\r\n\r\n${inner}`]);
    for (const chunk of cut(bytesOf(body), [9])) await setImmediate(stream.write(chunk));
    stream.end();
  })();
  for await (const part of open(stream)) {
    for await (const nested of part.parts()) await nested.saveTo(join(folder, nested.name));
  }
  await sending;
  assert.deepEqual(
    ["x", "y"].map((name) => readFileSync(join(folder, name), "utf8")),
    ["one two three", "four"],
  );
});

if (process.platform === "linux") {
  onBothParsers(test, "a full disk fails saveTo although the sender has stalled", async (open) => {
    const part = await firstOf(open(stalledStream()));
    assert.equal((await rejectionOf(part.saveTo("/dev/full"))).code, "ENOSPC");
  });
}

onBothParsers(test, "a read that fails before it is awaited is no unhandled rejection", async (open) => {
  const unhandled = [];
  const note = (error) => unhandled.push(error);
  process.on("unhandledRejection", note);
  const cutOff = stalledStream();
  const reads = [
    (await firstOf(open(frame([field("a", "\xff")])))).text(),
    (await firstOf(open(cutOff))).bytes(),
    open("nonsense").next(),
  ];
  cutOff.end();
  await setTimeout(10);
  process.off("unhandledRejection", note);
  assert.deepEqual(unhandled, []);
  for (const read of reads) assert.equal((await rejectionOf(read)).status, 400);
});

onBothParsers(
  test,
  "long headers count against bodyBytes for parts that are kept, and only for those",
  async (open) => {
    const body = frame(Array(20).fill(field("n".repeat(10_000), "")));
    const limits = { bodyBytes: 100_000 };
    assert.match((await outcomeOf(open(body, { limits }), (part) => part.text())).refusal, /^413 .*limits\.bodyBytes/);
    assert.equal((await outcomeOf(open(body, { limits }))).parts.length, 20);
  },
);

onBothParsers(test, "a few decoded bytes do not keep a large chunk in memory", async (open) => {
  for (const [encoding, content] of [
    ["base64", `QUJD${" ".repeat(60_000)}`],
    ["quoted-printable", `ABC${"=\r\n".repeat(20_000)}`],
  ]) {
    const part = await firstOf(open(frame([`Content-Transfer-Encoding: ${encoding}\r\n\r\n${content}`])));
    const { value } = await part[Symbol.asyncIterator]().next();
    assert.equal(String(value), "ABC");
    assert.ok(value.buffer.byteLength <= Buffer.poolSize);
  }
});

onBothParsers(test, "bytes() of a short part shares its memory with nothing", async (open) => {
  assert.equal((await (await firstOf(open(BODY))).bytes()).buffer.byteLength, "first content".length);
});

test.run();
