// Request bodies in gzip, deflate and br.
import { pipeline, Readable, type Transform } from "node:stream";
import type Zlib from "node:zlib";
import { loadZlib } from "../../dependencies.js";
import { badInput, messageOf, quote, ServiceError } from "../../errors.js";
import { splitList } from "../../headers/field-values.js";
import type { MemoryShare } from "./memory-share.js";

const CODINGS = ["br", "gzip", "deflate"] as const;
export type Coding = (typeof CODINGS)[number];

/** Hand-written clients put a charset or a transfer encoding here, and send their bytes as they are. */
const NO_CODING =
  /^(?:identity|none|binary|[78]bit|utf-?(?:8|16(?:[bl]e)?)|(?:us-)?ascii|iso-?8859-\d+|latin-?1|(?:windows-|cp)125\d)$/;

const OUTPUT_CHUNK_BYTES = 64 * 1024;
/** What an inflater holds besides Brotli's window: its tables, and the chunks on their way in and out. */
const INFLATER_BYTES = 192 * 1024;

/** The coding that a Content-Encoding header names, or `null` for none. Any other is 415. */
export function parseCoding(header: string | null): Coding | null {
  if (header === null) return null;
  const names = splitList(header.toLowerCase()).filter((name) => !NO_CODING.test(name));
  if (names.length === 0) return null;
  const coding = CODINGS.find((known) => known === names.join().replace(/^x-gzip$/, "gzip"));
  if (coding) return coding;
  throw badInput(`The Content-Encoding ${quote(header)} is not supported; use one of gzip, deflate and br`, {
    status: 415,
  });
}

/** Inflates only as fast as it is read, so a limit on what it yields also bounds its work. */
export async function* inflate(
  chunks: AsyncIterable<Buffer>,
  coding: Coding,
  memory: MemoryShare,
): AsyncGenerator<Buffer> {
  const source = chunks[Symbol.asyncIterator]();
  const first = await source.next();
  if (first.done) return;
  let received = 0;
  async function* whole(): AsyncGenerator<Buffer> {
    for (let step: IteratorResult<Buffer> = first; !step.done; step = await source.next()) {
      received += step.value.length;
      yield step.value;
    }
  }
  try {
    await memory.setOverhead(INFLATER_BYTES + (coding === "br" ? brotliWindowBytes(first.value) : 0));
    const inflater = createInflater(coding, first.value[0]);
    // A failure of either side destroys the inflater, and so reaches whoever iterates it.
    yield* pipeline(Readable.from(whole(), { highWaterMark: 1 }), inflater, () => {});
    // zlib would drop the rest without a word.
    if (inflater.bytesWritten < received) throw new Error("bytes follow the end of the compressed data");
  } catch (cause) {
    if (cause instanceof ServiceError) throw cause;
    throw badInput(`The body is not valid ${coding}, as its Content-Encoding says: ${messageOf(cause)}`, { cause });
  } finally {
    memory.dropOverhead();
  }
}

function createInflater(coding: Coding, firstByte: number): Transform & Zlib.Zlib {
  const options = { chunkSize: OUTPUT_CHUNK_BYTES };
  if (coding === "br") return loadZlib().createBrotliDecompress(options);
  if (coding === "gzip") return loadZlib().createGunzip(options);
  // .NET's DeflateStream leaves out the zlib header, whose first byte names method 8.
  return (firstByte & 0x0f) === 8 ? loadZlib().createInflate(options) : loadZlib().createInflateRaw(options);
}

/**
 * The most that a Brotli decoder will allocate for its window, up to 16 MiB, from the start of the stream (RFC 7932,
 * 9.1 and 9.2). A stream of one meta-block, as any small body is, needs no more than twice that block's length.
 */
function brotliWindowBytes(start: Buffer): number {
  let position = 0;
  const read = (count: number): number => {
    let value = 0;
    for (let bit = 0; bit < count; bit++, position++) value |= ((start[position >> 3] >> (position & 7)) & 1) << bit;
    return value;
  };
  const readWindowBits = (): number => {
    if (read(1) === 0) return 16;
    const large = read(3);
    return large > 0 ? 17 + large : 8 + (read(3) || 9);
  };
  const window = 2 ** readWindowBits();
  const isLast = read(1) === 1;
  if (isLast && read(1) === 1) return 0;
  const nibbles = read(2) + 4;
  const length = read(4 * nibbles) + 1;
  // An uncompressed block cannot be marked as the last, and is followed by an empty one that is.
  const isOnly = isLast || (read(1) === 1 && (start[Math.ceil(position / 8) + length] & 3) === 3);
  return isOnly && nibbles < 7 && position <= start.length * 8 ? Math.min(window, 2 * length) : window;
}
