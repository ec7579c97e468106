// Parts to bytes. Runs in a browser too: nothing here needs Node.
import { badOutput, misuse, quote } from "../../errors.js";
import { joinBytes } from "../../formats/binary.js";
import { checkKeys } from "../../options.js";
import { describePart } from "../refusals.js";
import { formatContentType, formatPartHeaders, randomBoundary, type OutgoingHead } from "./headers.js";

/** A part to write. */
export interface OutgoingPart extends OutgoingHead {
  /** The content, written as it is. A string goes out as UTF-8. */
  body: string | Uint8Array | Blob | AsyncIterable<Uint8Array>;
  /** The size of an async body, when it is known. A body that turns out another size is an error. */
  size?: number;
}

/** The options of `writeMultipart`. */
export interface WriteMultipartOptions {
  /** What follows `multipart/`. Default: `form-data`. */
  subtype?: string;
  /** Default: a random one. Content is checked against one that is given. */
  boundary?: string;
  /** Further parameters of the Content-Type, such as `start` and `type`. */
  parameters?: Record<string, string>;
}

/** A body ready to send. Iterate over it for its bytes: more than once only if no part is an async iterable. */
export interface MultipartBody extends AsyncIterable<Uint8Array> {
  /** The Content-Type header, with the boundary. */
  readonly contentType: string;
  /** The size in bytes, or null when a part does not know its own. */
  readonly contentLength: number | null;
}

/** Content that is read only when its turn comes. */
interface Streamed {
  body: Blob | AsyncIterable<Uint8Array>;
  size: number | null;
  description: string;
}

type Piece = Uint8Array | Streamed;

/** The members through which a Node stream differs from any other async iterable. */
export interface NodeStreamLike {
  on?(event: "error", listener: () => void): unknown;
  destroy?(): unknown;
}

const encoder = new TextEncoder();
/** Smaller pieces are joined with their neighbours, so that a form of short fields is one write. */
const JOINED_BELOW_BYTES = 16 * 1024;
/** Joining copies, so it stops at this size. */
const MOST_JOINED_BYTES = 64 * 1024;

/**
 * Lays parts out as a multipart body. Names, headers and options are checked at once; a Blob or an async body is read
 * only as the result is, and when that stops early the remaining ones are released.
 *
 * @example
 * const body = writeMultipart([{ name: "title", body: "Q3" }, { name: "report", filename: "q3.pdf", body: blob }]);
 * await fetch(url, { method: "POST", headers: { "Content-Type": body.contentType }, body, duplex: "half" });
 */
export function writeMultipart(parts: Iterable<OutgoingPart>, options: WriteMultipartOptions = {}): MultipartBody {
  checkKeys("the options of writeMultipart", options, ["subtype", "boundary", "parameters"]);
  const { subtype = "form-data", boundary = randomBoundary(), parameters = {} } = options;
  const contentType = formatContentType(subtype, boundary, parameters);
  const chosenBoundary = options.boundary ?? null;
  const pieces = layOut(parts, boundary, subtype.toLowerCase() === "form-data", chosenBoundary);
  return toBody(pieces, contentType, chosenBoundary);
}

/**
 * Writes named fields for `fetch`, with a form's headers whatever the subtype. Without an async part the body is one
 * Blob, which a browser sends without reading its files first.
 */
export function writeFields(
  parts: Iterable<OutgoingPart>,
  subtype: string,
): { body: Blob | MultipartBody; size: number | undefined; mediaType: string } {
  const boundary = randomBoundary();
  const mediaType = formatContentType(subtype, boundary, {});
  const pieces = layOut(parts, boundary, true, null);
  const contents = pieces.map((piece) => (piece instanceof Uint8Array ? piece : piece.body));
  const body = toBody(pieces, mediaType, null);
  const isAtHand = contents.every((content) => content instanceof Uint8Array || content instanceof Blob);
  return { body: isAtHand ? new Blob(contents) : body, size: body.contentLength ?? undefined, mediaType };
}

/** The framing and the contents in their order. Content is checked against `chosenBoundary`, if there is one. */
function layOut(
  parts: Iterable<OutgoingPart>,
  boundary: string,
  isForm: boolean,
  chosenBoundary: string | null,
): Piece[] {
  const pieces: Piece[] = [];
  let delimiter = `--${boundary}`;
  for (const part of parts) {
    const headers = formatPartHeaders(part, ownTypeOf(part, isForm), isForm);
    pieces.push(encoder.encode(`${delimiter}\r\n${headers}\r\n`), prepareContent(part, chosenBoundary));
    delimiter = `\r\n--${boundary}`;
  }
  pieces.push(encoder.encode(`${delimiter}--\r\n`));
  return pieces;
}

function toBody(pieces: Piece[], contentType: string, chosenBoundary: string | null): MultipartBody {
  const sizes = pieces.map((piece) => (piece instanceof Uint8Array ? piece.length : piece.size));
  const isRepeatable = pieces.every((piece) => piece instanceof Uint8Array || piece.body instanceof Blob);
  let wasRead = false;
  return {
    contentType,
    contentLength: sizes.reduce((total, size) => (total === null || size === null ? null : total + size)),
    [Symbol.asyncIterator]() {
      if (wasRead && !isRepeatable) throw misuse("A multipart body with an async part can be read only once");
      wasRead = true;
      const chunks = emit(pieces, chosenBoundary);
      void chunks.next();
      return chunks;
    },
  };
}

/** Outside a form, a part without a type is US-ASCII (RFC 2046, 5.1), so other text has to say that it is UTF-8. */
function ownTypeOf({ body, filename }: OutgoingPart, isForm: boolean): string {
  if (body instanceof Blob) return body.type;
  const needsCharset = !isForm && filename === undefined && typeof body === "string" && /[\x80-\uffff]/.test(body);
  return needsCharset ? "text/plain; charset=utf-8" : "";
}

function prepareContent(part: OutgoingPart, chosenBoundary: string | null): Piece {
  const { body, size = null } = part;
  const description = describePart({ name: part.name ?? null, filename: part.filename ?? null });
  if (typeof body === "string" || body instanceof Uint8Array) {
    const bytes = typeof body === "string" ? encoder.encode(body) : body;
    if (chosenBoundary !== null) createDelimiterGuard(chosenBoundary, description)(bytes);
    return bytes;
  }
  if (body instanceof Blob) return { body, size: body.size, description };
  if (typeof body?.[Symbol.asyncIterator] !== "function") {
    throw misuse(`The body of ${description} must be a string, a Uint8Array, a Blob or an async iterable`);
  }
  if (size !== null && !(Number.isSafeInteger(size) && size >= 0)) {
    throw misuse(`The size of ${description} must be a whole number from 0 up, not ${size}`);
  }
  // A Node stream that fails while it waits for its turn would end the process. Reading it raises the error again.
  (body as NodeStreamLike).on?.("error", () => {});
  return { body, size, description };
}

async function* emit(pieces: Piece[], chosenBoundary: string | null): AsyncGenerator<Uint8Array> {
  let small: Uint8Array[] = [];
  let smallBytes = 0;
  let reached = 0;
  try {
    // Taken by the caller at once, since a generator that has not started would skip `finally` on `return`.
    yield new Uint8Array();
    for (const piece of pieces) {
      const isSmall = piece instanceof Uint8Array && piece.length < JOINED_BELOW_BYTES;
      if (smallBytes > 0 && (!isSmall || smallBytes + piece.length > MOST_JOINED_BYTES)) {
        yield joinBytes(small);
        small = [];
        smallBytes = 0;
      }
      reached++;
      if (isSmall) {
        small.push(piece);
        smallBytes += piece.length;
      } else if (piece instanceof Uint8Array) yield piece;
      else yield* emitStreamed(piece, chosenBoundary);
    }
    yield joinBytes(small);
  } finally {
    for (const piece of pieces.slice(reached)) if (!(piece instanceof Uint8Array)) release(piece).catch(() => {});
  }
}

async function* emitStreamed(
  { body, size, description }: Streamed,
  boundary: string | null,
): AsyncGenerator<Uint8Array> {
  const guard = boundary === null ? null : createDelimiterGuard(boundary, description);
  let written = 0;
  for await (const chunk of body instanceof Blob ? readBlob(body) : body) {
    if (!(chunk instanceof Uint8Array)) throw badOutput(`The body of ${description} must yield Uint8Array chunks`);
    written += chunk.length;
    if (size !== null && written > size)
      throw badOutput(`The body of ${description} is over its size of ${size} bytes`);
    guard?.(chunk);
    if (chunk.length > 0) yield chunk;
  }
  if (size !== null && written < size) {
    throw badOutput(`The body of ${description} ended after ${written} bytes, short of its size of ${size}`);
  }
}

/** Not every browser can iterate over a ReadableStream. */
async function* readBlob(blob: Blob): AsyncGenerator<Uint8Array> {
  const reader = blob.stream().getReader();
  try {
    for (let result = await reader.read(); !result.done; result = await reader.read()) yield result.value;
  } finally {
    await reader.cancel();
  }
}

/** Lets go of a body whose turn never came. A Node stream's iterator ignores `return` until it has been started. */
async function release({ body }: Streamed): Promise<void> {
  if (body instanceof Blob) return;
  const stream = body as NodeStreamLike;
  if (stream.destroy) stream.destroy();
  else await body[Symbol.asyncIterator]().return?.();
}

/** Gives a function that takes a part's content chunk by chunk, and throws at the one that completes a delimiter. */
function createDelimiterGuard(boundary: string, description: string): (chunk: Uint8Array) => void {
  const delimiter = encoder.encode(`\r\n--${boundary}`);
  // Content starts after a CRLF. A mismatch needs no backtracking, since the delimiter's only CR is its first byte.
  let matched = 2;
  return (chunk) => {
    for (let position = 0; position < chunk.length; position++) {
      if (matched === 0 && (position = chunk.indexOf(delimiter[0], position)) === -1) return;
      if (chunk[position] !== delimiter[matched]) matched = chunk[position] === delimiter[0] ? 1 : 0;
      else if (++matched === delimiter.length) {
        throw badOutput(
          `The content of ${description} holds the boundary ${quote(boundary)}; leave it to be generated`,
        );
      }
    }
  };
}
