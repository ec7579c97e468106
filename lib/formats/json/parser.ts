// JSON.parse, with two things that it lacks: a depth limit, and exact integers beyond 2^53.
// One pass over the text checks the depth before anything is built, and swaps each such integer for a marker object
// (`{"<marker>":"9007199254740993"}`) that the reviver turns into a bigint. An object is valid just where a number is.
import { badInput, messageOf, quote } from "../../errors.js";
import { MOST_DIGITS } from "../text/scalars.js";
import { isRecord, tooDeep } from "../../schema/values.js";

const MAY_OVERFLOW = /\d{16}|\d[eE]\+?\d{3}/;
const NUMBER_TAIL = /[\d.eE+-]*/y;
const INTEGER = /^-?[1-9]\d*$/;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

interface Span {
  start: number;
  end: number;
}

/** Parses JSON. An integer that a number cannot hold exactly comes as a `bigint`. */
export function parseJson(text: string, depth: number): unknown {
  const mayOverflow = MAY_OVERFLOW.test(text);
  // A short text cannot be too deep, so most request bodies skip the scan.
  const large = mayOverflow || text.length > depth * 2 ? scan(text, depth, mayOverflow) : [];
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw badInput(`The text is not valid JSON: ${messageOf(error)}`);
  }
  return large.length === 0 ? value : parseExactly(text, large);
}

/** Enforces the depth, and finds the integers that would be rounded. */
function scan(text: string, limit: number, checkNumbers: boolean): Span[] {
  const large: Span[] = [];
  let depth = 0;
  for (let position = 0; position < text.length; position++) {
    const code = text.charCodeAt(position);
    if (code === QUOTE) position = endOfString(text, position);
    else if (code === 0x5b || code === 0x7b) {
      if (++depth > limit) throw tooDeep("JSON", limit);
    } else if (code === 0x5d || code === 0x7d) depth--;
    else if (checkNumbers && (code === 0x2d || (code >= 0x30 && code <= 0x39))) {
      NUMBER_TAIL.lastIndex = position;
      NUMBER_TAIL.test(text);
      const end = NUMBER_TAIL.lastIndex;
      if (end - position > 4 && isLargeInteger(text.slice(position, end))) large.push({ start: position, end });
      position = end - 1;
    }
  }
  return large;
}

function endOfString(text: string, opening: number): number {
  for (let end = text.indexOf('"', opening + 1); end !== -1; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

function isLargeInteger(literal: string): boolean {
  const value = Number(literal);
  if (INTEGER.test(literal) && literal.length <= MOST_DIGITS) return !Number.isSafeInteger(value);
  if (Math.abs(value) === Infinity) throw badInput(`The JSON number ${quote(literal)} is out of range`);
  return false;
}

function parseExactly(text: string, large: readonly Span[]): unknown {
  const marker = crypto.getRandomValues(new Uint32Array(3)).join("-");
  let marked = "";
  let position = 0;
  for (const { start, end } of large) {
    marked += `${text.slice(position, start)}{"${marker}":"${text.slice(start, end)}"}`;
    position = end;
  }
  return JSON.parse(marked + text.slice(position), (_, value: unknown) =>
    isRecord(value) && marker in value ? BigInt(value[marker] as string) : value,
  );
}
