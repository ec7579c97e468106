// Whether a response is compressed, and how.
import { pipeline, Readable } from "node:stream";
import { loadMimeDatabase, loadZlib } from "../../dependencies.js";
import { isFormType, isJsonType, isXmlType, mediaTypeOf } from "../../headers/media-type.js";
import { negotiateEncoding } from "../../headers/negotiation.js";
import type { ResponseHeaders } from "./headers.js";

/** In the order of our preference. */
const CODINGS = ["br", "gzip", "deflate"] as const;
export type ResponseCoding = (typeof CODINGS)[number];

/** Smaller bodies fit in one packet either way. */
const LEAST_COMPRESSED_BYTES = 1024;
/** Text that mime-db does not list, or does not mark as compressible. */
const OTHER_TEXT = /^text\/|[/+](?:x-)?(?:ya?ml|ndjson|jsonl(?:ines)?|json-seq)$/;

/** Picks the coding for content, or `null` for none. Notes in `headers` when that depends on the request. */
export function chooseCoding(
  headers: ResponseHeaders,
  accepted: string | null,
  contentType: string,
  size = Infinity,
): ResponseCoding | null {
  // Ranges count the bytes of the file itself.
  const isFixed = headers.get("Content-Encoding") ?? headers.get("Accept-Ranges") ?? headers.get("Content-Range");
  if (isFixed !== null || !isCompressible(mediaTypeOf(contentType))) return null;
  headers.vary("Accept-Encoding");
  if (accepted === null || size < LEAST_COMPRESSED_BYTES) return null;
  return headers.get("Cache-Control")?.includes("no-transform") ? null : negotiateEncoding(accepted, CODINGS);
}

/**
 * Labels a response as compressed, or with `null` as the 304 for one that would be. A strong ETag stands for the bytes
 * before compression, so it becomes weak.
 */
export function labelCoding(headers: ResponseHeaders, coding: ResponseCoding | null): void {
  const etag = headers.get("ETag");
  if (etag?.startsWith('"')) headers.set("ETag", `W/${etag}`);
  if (coding) headers.set("Content-Encoding", coding);
}

/** Flushes after each chunk, so that a slow stream still arrives as it is produced. */
export function compress(source: AsyncIterable<Uint8Array>, coding: ResponseCoding): AsyncIterator<Buffer> {
  const { constants, createBrotliCompress, createDeflate, createGzip } = loadZlib();
  // Brotli's default quality and window are meant for static files, and cost far too much for a response.
  const params = { [constants.BROTLI_PARAM_QUALITY]: 4, [constants.BROTLI_PARAM_LGWIN]: 18 };
  const compressor =
    coding === "br"
      ? createBrotliCompress({ flush: constants.BROTLI_OPERATION_FLUSH, params })
      : (coding === "gzip" ? createGzip : createDeflate)({ flush: constants.Z_SYNC_FLUSH });
  // A failure of either side destroys the compressor, and so reaches whoever iterates it.
  return pipeline(Readable.from(source, { highWaterMark: 1 }), compressor, () => {})[Symbol.asyncIterator]();
}

function isCompressible(mediaType: string): boolean {
  if (isJsonType(mediaType) || isXmlType(mediaType) || isFormType(mediaType) || OTHER_TEXT.test(mediaType)) return true;
  // mime-db marks unknown bytes as compressible, although they are most often compressed already.
  return mediaType !== "application/octet-stream" && loadMimeDatabase()[mediaType]?.compressible === true;
}
