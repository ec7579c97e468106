// The syntax of query strings and URL-encoded forms. Input has one character per wire byte, as a request target has.
import { tooLarge } from "../../errors.js";
import { binaryFromBytes, bytesFromBinary } from "../binary.js";
import type { NamedValue } from "./names.js";

/** A name and its value, from a query or a form. */
export interface NameValue {
  /** The decoded name. */
  name: string;
  /** The decoded value; empty when there is none. */
  value: string;
}

/** A pair as it was sent. Its value is `null` when there is no `=`. */
interface EscapedPair {
  readonly name: string;
  readonly value: string | null;
}

/** Turns the bytes behind escapes into text, or throws. */
export type BytesToText = (bytes: Uint8Array) => string;

const ESCAPED = /[%+\u0080-\uffff]/;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

/** Undoes `%xx` to bytes, and only then applies the charset. A `%` that starts no escape stands for itself. */
export function percentDecode(text: string, toText: BytesToText): string {
  return ESCAPED.test(text) ? toText(unescapeBytes(text, PLUS)) : text;
}

/** The same for a name or a value of a form, where `+` is a blank. */
export function formDecode(text: string, toText: BytesToText): string {
  return ESCAPED.test(text) ? toText(unescapeBytes(text, SPACE)) : text;
}

/** Works on bytes, in place, because replacing within a string takes tens of bytes for each replacement. */
function unescapeBytes(text: string, plusMeans: number): Uint8Array {
  const bytes = bytesFromBinary(text);
  let length = 0;
  for (let position = 0; position < bytes.length; position++) {
    let byte = bytes[position];
    if (byte === PLUS) byte = plusMeans;
    else if (byte === PERCENT && position + 2 < bytes.length) {
      const escaped = (hexDigit(bytes[position + 1]) << 4) | hexDigit(bytes[position + 2]);
      if (escaped >= 0) {
        byte = escaped;
        position += 2;
      }
    }
    bytes[length++] = byte;
  }
  return bytes.subarray(0, length);
}

/** -1 for any other character. */
function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = code | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}

/** Escapes text as UTF-8. Unlike `encodeURIComponent`, it does not throw on half a surrogate pair. */
export function percentEncode(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\ufffd"));
}

function splitPairs(text: string, limit: number): EscapedPair[] {
  const pairs: EscapedPair[] = [];
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf("&", start);
    if (end === -1) end = text.length;
    if (end === start) continue;
    if (pairs.length + 1 > limit) throw tooLarge(`The form has more than the limit of ${limit} fields (limits.parts)`);
    const pair = text.slice(start, end);
    const equals = pair.indexOf("=");
    pairs.push(
      equals === -1 ? { name: pair, value: null } : { name: pair.slice(0, equals), value: pair.slice(equals + 1) },
    );
  }
  return pairs;
}

/** Splits `a=1&b=2` into pairs in wire order. `decode` undoes the escapes and the `+` of each name and value. */
export function parsePairs(text: string, decode: (escaped: string) => string, limit = Infinity): NameValue[] {
  return splitPairs(text, limit).map(({ name, value }) => ({ name: decode(name), value: decode(value ?? "") }));
}

/** As `parsePairs`, but a pair that does not decode is a fault only once a schema asks for it. */
export function parseNamedValues(text: string, decode: (escaped: string) => string, limit = Infinity): NamedValue[] {
  return splitPairs(text, limit).map((pair) => {
    const escaped = pair.value;
    const value = escaped !== null && ESCAPED.test(escaped) ? () => decode(escaped) : escaped;
    if (!ESCAPED.test(pair.name)) return value === escaped ? pair : { name: pair.name, value };
    try {
      return { name: decode(pair.name), value };
    } catch {
      // Its bytes still show whether the name reaches into something that is declared.
      return { name: formDecode(pair.name, binaryFromBytes), value: () => decode(pair.name) };
    }
  });
}

export function formatPairs(pairs: readonly NameValue[]): string {
  return pairs.map(({ name, value }) => `${percentEncode(name)}=${percentEncode(value)}`).join("&");
}
