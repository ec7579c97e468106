// Run in a process of its own, with a parser's name: pipes a 1 GiB part from `writeMultipart` into `readMultipart`, and
// prints how many MiB the peak of resident memory lies above where it began.
import { readMultipart, writeMultipart, type MultipartParser } from "http-service-engine";
import { randomBytes } from "node:crypto";
import { setImmediate } from "node:timers/promises";

const PART_BYTES = 2 ** 30;
const sample = randomBytes(64 * 1024);

/** Every chunk is new memory, as it is from a socket, so one that is kept shows. */
async function* content(): AsyncGenerator<Buffer> {
  for (let sent = 0; sent < PART_BYTES; sent += sample.length) yield Buffer.from(sample);
}

const before = process.memoryUsage.rss();
const body = writeMultipart([{ name: "file", filename: "large.bin", body: content() }]);
let peak = before;
let received = 0;
for await (const part of readMultipart(body, body.contentType, { parser: process.argv[2] as MultipartParser })) {
  for await (const chunk of part) {
    received += chunk.length;
    peak = Math.max(peak, process.memoryUsage.rss());
    // The reader is the slower side, so that without backpressure chunks would pile up.
    await setImmediate();
  }
}
if (received !== PART_BYTES) throw new Error(`Received ${received} bytes of ${PART_BYTES}`);
console.log((peak - before) / 2 ** 20);
