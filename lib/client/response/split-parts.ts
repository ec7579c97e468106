// A multipart body that is already in memory, cut into its parts. The streaming reader needs Node; this does not.
import { binaryFromBytes, fromBase64 } from "../../formats/binary.js";
import { badInput, quote } from "../../errors.js";
import { boundaryOf } from "../../multipart/read/boundary.js";
import { parsePartHead, type PartHead } from "../../multipart/read/part-headers.js";
import { boundaryNotFound, describePart, endedEarly, unfinishedHeaders } from "../../multipart/refusals.js";

export interface ReceivedPart extends PartHead {
  readonly bytes: Uint8Array;
}

const encoder = new TextEncoder();
const BLANK_LINE = encoder.encode("\r\n\r\n");
const [TAB, LF, CR, SPACE, HYPHEN] = encoder.encode("\t\n\r -");

export function splitParts(body: Uint8Array, contentType: string): ReceivedPart[] {
  const boundary = boundaryOf(contentType);
  const delimiter = encoder.encode(`\r\n--${boundary}`);
  const parts: ReceivedPart[] = [];
  let start: number | null = null;
  // The first delimiter may open the body, without a line end before it.
  let found = standsAt(body, delimiter.subarray(2), 0) ? -2 : find(body, delimiter, 0);
  for (; found !== null; found = find(body, delimiter, found + delimiter.length)) {
    let end = found + delimiter.length;
    const closes = body[end] === HYPHEN && body[end + 1] === HYPHEN;
    if (closes) end += 2;
    while (body[end] === SPACE || body[end] === TAB) end++;
    // A line that merely starts like a delimiter is content.
    if (!(body[end] === CR && body[end + 1] === LF) && !(closes && (end === body.length || body[end] === LF))) continue;
    if (start !== null) parts.push(readPart(body.subarray(start, found + 2)));
    if (closes) return parts;
    start = end;
  }
  throw start === null
    ? boundaryNotFound(boundary, binaryFromBytes(body.subarray(0, 200)))
    : endedEarly(boundary, null);
}

/** `framed` has a line end on both sides, so that a part without headers or content also shows a blank line. */
function readPart(framed: Uint8Array): ReceivedPart {
  const blank = find(framed, BLANK_LINE, 0);
  if (blank === null) throw unfinishedHeaders();
  const head = parsePartHead(binaryFromBytes(framed.subarray(2, blank)));
  const content = framed.subarray(blank + BLANK_LINE.length, -2);
  const encoding = head.transferEncoding ?? "binary";
  if (["binary", "8bit", "7bit"].includes(encoding)) return { ...head, bytes: content };
  const bytes = encoding === "base64" ? fromBase64(binaryFromBytes(content)) : null;
  if (!bytes) throw badInput(`The content of ${describePart(head)} cannot be decoded from ${quote(encoding)}`);
  return { ...head, bytes };
}

function find(bytes: Uint8Array, needle: Uint8Array, from: number): number | null {
  for (let at = bytes.indexOf(needle[0], from); at !== -1; at = bytes.indexOf(needle[0], at + 1)) {
    if (standsAt(bytes, needle, at)) return at;
  }
  return null;
}

function standsAt(bytes: Uint8Array, needle: Uint8Array, position: number): boolean {
  return needle.every((byte, index) => bytes[position + index] === byte);
}
