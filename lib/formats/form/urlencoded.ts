// The syntax of query strings and URL-encoded forms. Input has one character per wire byte, as a request target has.
import { tooLarge } from "../../errors.js";
import { bytesFromBinary } from "../binary.js";

/** A name and its value, from a query or a form. */
export interface NameValue {
  /** The decoded name. */
  name: string;
  /** The decoded value; empty when there is none. */
  value: string;
}

/** Turns the bytes behind escapes into text, or throws. */
export type BytesToText = (bytes: Uint8Array) => string;

const NOT_PLAIN = /[%\u0080-\uffff]/;

/** Undoes `%xx` to bytes, and only then applies the charset. A `%` that starts no escape stands for itself. */
export function percentDecode(text: string, toText: BytesToText): string {
  if (!NOT_PLAIN.test(text)) return text;
  const bytes = bytesFromBinary(text);
  let length = 0;
  for (let position = 0; position < bytes.length; position++) {
    const escaped = bytes[position] === 0x25 ? hexDigit(bytes[position + 1]) * 16 + hexDigit(bytes[position + 2]) : NaN;
    bytes[length++] = escaped >= 0 ? escaped : bytes[position];
    if (escaped >= 0) position += 2;
  }
  return toText(bytes.subarray(0, length));
}

function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = code | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : NaN;
}

/** Escapes text as UTF-8. Unlike `encodeURIComponent`, it does not throw on half a surrogate pair. */
export function percentEncode(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\ufffd"));
}

/** Splits `a=1&b=2` into pairs in wire order, passing each name and value, its `+` undone, through `decode`. */
export function parsePairs(text: string, decode: (escaped: string) => string, limit = Infinity): NameValue[] {
  const pairs: NameValue[] = [];
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf("&", start);
    if (end === -1) end = text.length;
    if (end === start) continue;
    if (pairs.length + 1 > limit) throw tooLarge(`The form has more than the limit of ${limit} fields (limits.parts)`);
    const pair = text.slice(start, end).replaceAll("+", " ");
    const equals = pair.indexOf("=");
    if (equals === -1) pairs.push({ name: decode(pair), value: "" });
    else pairs.push({ name: decode(pair.slice(0, equals)), value: decode(pair.slice(equals + 1)) });
  }
  return pairs;
}

export function formatPairs(pairs: readonly NameValue[]): string {
  return pairs.map(({ name, value }) => `${percentEncode(name)}=${percentEncode(value)}`).join("&");
}
