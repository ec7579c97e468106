// The reader's entry for a body that is in memory already, as a client has it. Runs in a browser too.
import { charsetOf } from "../headers/media-type.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { ChunkView, concatenate } from "./bytes.js";
import type { DecodeText } from "./read/form-charset.js";
import { PartParser } from "./read/parser.js";
import type { PartHead } from "./read/part-headers.js";
import { Scanner } from "./read/scanner.js";

/** A part with all of its content. */
export interface WholePart extends PartHead {
  /** The content, with base64 or quoted-printable undone. */
  readonly bytes: Uint8Array;
  /** The part's own charset, else that of an earlier `_charset_` field. */
  readonly charset: string | null;
}

/**
 * Cuts a body into its parts, by the same rules as `readMultipart` but without its limits. `decodeText` reads names in
 * a legacy charset. A malformed body throws a `ServiceError`.
 */
export function splitMultipart(body: Uint8Array, contentType: string, decodeText: DecodeText): WholePart[] {
  const limits = {
    ...DEFAULT_LIMITS,
    uploadBytes: Infinity,
    parts: Infinity,
    files: Infinity,
    partHeaderBytes: Infinity,
  };
  const input = [new ChunkView(body.buffer, body.byteOffset, body.length)];
  const rules = { Framer: Scanner, limits, defaultCharset: null, decodeText };
  const parser = new PartParser(() => input.pop() ?? null, contentType, rules);
  const parts: WholePart[] = [];
  for (let head = parser.nextPart(); head; head = parser.nextPart()) {
    const charset = charsetOf(head.contentType) ?? parser.formCharset;
    const pieces: Uint8Array[] = [];
    for (let piece = parser.nextContent(); piece; piece = parser.nextContent()) pieces.push(piece);
    parts.push({ ...head, charset, bytes: pieces.length === 1 ? pieces[0] : concatenate(pieces) });
  }
  return parts;
}
