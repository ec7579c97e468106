// The syntax of query strings and URL-encoded forms. Input has one character per wire byte, as a request target has.
import { tooLarge } from "../../errors.js";
import { binaryFromBytes, bytesFromBinary, hexByteAt } from "../binary.js";
import type { NamedValue } from "./names.js";

/** A name and its value, from a query or a form. */
export interface NameValue {
  /** The decoded name. */
  name: string;
  /** The decoded value; empty when there is none. */
  value: string;
}

/** Turns the bytes behind escapes into text, or throws. */
export type BytesToText = (bytes: Uint8Array) => string;

const NEEDS_CHARSET = /[%\u0080-\uffff]/;
const LONGEST_REPLACED = 256;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

/** Names and values are mostly so short that a loop ends before a regular expression has started. */
function hasEscape(text: string): boolean {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === PERCENT || code === PLUS || code >= 0x80) return true;
  }
  return false;
}

/** Undoes `%xx` to bytes, and only then applies the charset. A `%` that starts no escape stands for itself. */
export function percentDecode(text: string, toText: BytesToText): string {
  return hasEscape(text) ? toText(unescapeBytes(text, PLUS)) : text;
}

/** The same for a name or a value of a form, where `+` is a blank. */
export function formDecode(text: string, toText: BytesToText): string {
  if (!hasEscape(text)) return text;
  // Most values have no escape but their blanks, and a short one is done sooner as a string.
  if (text.length <= LONGEST_REPLACED && !NEEDS_CHARSET.test(text)) return text.replace(/\+/g, " ");
  return toText(unescapeBytes(text, SPACE));
}

/** Works on bytes, in place, because replacing within a string takes tens of bytes for each replacement. */
function unescapeBytes(text: string, plusMeans: number): Uint8Array {
  const bytes = bytesFromBinary(text);
  let length = 0;
  for (let position = 0; position < bytes.length; position++) {
    let byte = bytes[position];
    if (byte === PLUS) byte = plusMeans;
    else if (byte === PERCENT) {
      const escaped = hexByteAt(bytes, position + 1);
      if (escaped >= 0) {
        byte = escaped;
        position += 2;
      }
    }
    bytes[length++] = byte;
  }
  return bytes.subarray(0, length);
}

/** Escapes text as UTF-8. Unlike `encodeURIComponent`, it does not throw on half a surrogate pair. */
export function percentEncode(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\ufffd"));
}

/** `toPair` gets each name and value as it was sent. The value is `null` when there is no `=`. */
function splitPairs<Pair>(text: string, limit: number, toPair: (name: string, value: string | null) => Pair): Pair[] {
  const pairs: Pair[] = [];
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf("&", start);
    if (end === -1) end = text.length;
    if (end === start) continue;
    if (pairs.length + 1 > limit) throw tooLarge(`The form has more than the limit of ${limit} fields (limits.parts)`);
    const pair = text.slice(start, end);
    const equals = pair.indexOf("=");
    pairs.push(equals === -1 ? toPair(pair, null) : toPair(pair.slice(0, equals), pair.slice(equals + 1)));
  }
  return pairs;
}

/** Splits `a=1&b=2` into pairs in wire order. `decode` undoes the escapes and the `+` of each name and value. */
export function parsePairs(text: string, decode: (escaped: string) => string, limit = Infinity): NameValue[] {
  return splitPairs(text, limit, (name, value) => ({ name: decode(name), value: decode(value ?? "") }));
}

/** As `parsePairs`, but a pair that does not decode is a fault only once a schema asks for it. */
export function parseNamedValues(text: string, decode: (escaped: string) => string, limit = Infinity): NamedValue[] {
  return splitPairs(text, limit, (name, escaped): NamedValue => {
    const value = escaped !== null && hasEscape(escaped) ? () => decode(escaped) : escaped;
    if (!hasEscape(name)) return { name, value };
    try {
      return { name: decode(name), value };
    } catch {
      // Its bytes still show whether the name reaches into something that is declared.
      return { name: formDecode(name, binaryFromBytes), value: () => decode(name) };
    }
  });
}

export function formatPairs(pairs: readonly NameValue[]): string {
  return pairs.map(({ name, value }) => `${percentEncode(name)}=${percentEncode(value)}`).join("&");
}
