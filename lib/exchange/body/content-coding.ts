// gzip, deflate and br, for request bodies and for responses.
import { pipeline, Readable, type Transform } from "node:stream";
import type Zlib from "node:zlib";
import { badInput, messageOf, quote, ServiceError } from "../../errors.js";
import { familyOf, mediaTypeOf } from "../../headers/media-type.js";
import { loadZlib } from "../../dependencies.js";

export const CODINGS = ["br", "gzip", "deflate"] as const;
export type Coding = (typeof CODINGS)[number];

/** The coding that a Content-Encoding header names, or `null` for none. Any other is 415. */
export function parseCoding(header: string | null): Coding | null {
  if (header === null) return null;
  const name = header.toLowerCase().replace(/^x-gzip$/, "gzip");
  if (name === "" || name === "identity") return null;
  const coding = CODINGS.find((known) => known === name);
  if (coding) return coding;
  throw badInput(`The Content-Encoding ${quote(header)} is not supported; use one of gzip, deflate and br`, {
    status: 415,
  });
}

function through(source: AsyncIterable<Uint8Array | string>, transform: Transform): AsyncIterable<Buffer> {
  // A failure of either side destroys the transform, and so reaches whoever iterates it.
  return pipeline(Readable.from(source, { highWaterMark: 1 }), transform, () => {});
}

/** Inflates only as fast as it is read, so a limit on what it yields also bounds its work. */
export async function* decompress(source: AsyncIterator<Buffer>, coding: Coding): AsyncGenerator<Buffer> {
  const first = await source.next();
  if (first.done) return;
  let received = 0;
  async function* whole(): AsyncGenerator<Buffer> {
    for (let step: IteratorResult<Buffer> = first; !step.done; step = await source.next()) {
      received += step.value.length;
      yield step.value;
    }
  }
  const inflater = createInflater(coding, first.value[0]);
  try {
    yield* through(whole(), inflater);
    // zlib would drop the rest without a word.
    if (inflater.bytesWritten < received) throw new Error("bytes follow the end of the compressed data");
  } catch (cause) {
    if (cause instanceof ServiceError) throw cause;
    throw badInput(`The body is not valid ${coding}, as its Content-Encoding says: ${messageOf(cause)}`, { cause });
  }
}

function createInflater(coding: Coding, firstByte: number): Transform & Zlib.Zlib {
  const options = { chunkSize: 64 * 1024 };
  if (coding === "br") return loadZlib().createBrotliDecompress(options);
  if (coding === "gzip") return loadZlib().createGunzip(options);
  // .NET's DeflateStream leaves out the zlib header, whose first byte names method 8.
  return (firstByte & 0x0f) === 8 ? loadZlib().createInflate(options) : loadZlib().createInflateRaw(options);
}

/** Flushes after each chunk, so that a slow stream still arrives as it is produced. */
export function compress(source: AsyncIterable<Uint8Array | string>, coding: Coding): AsyncIterable<Buffer> {
  const { constants, createBrotliCompress, createDeflate, createGzip } = loadZlib();
  if (coding !== "br")
    return through(source, (coding === "gzip" ? createGzip : createDeflate)({ flush: constants.Z_SYNC_FLUSH }));
  // Brotli's default quality is meant for static files, and is far too slow for a response.
  const params = { [constants.BROTLI_PARAM_QUALITY]: 4 };
  return through(source, createBrotliCompress({ flush: constants.BROTLI_OPERATION_FLUSH, params }));
}

export function isCompressible(contentType: string): boolean {
  const format = familyOf(mediaTypeOf(contentType));
  return format !== "bytes" && format !== "multipart";
}
