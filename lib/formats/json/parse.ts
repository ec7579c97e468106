// JSON.parse, with what it lacks: limits on depth and on the number of values, and numbers that keep their digits.
//
// A scan of the text enforces the limits before anything is built. It also takes out each number that a double would
// change, and puts `1e20`, `2e20` and so on in its place. Every number of that size is taken out, so after the one
// JSON.parse these placeholders are the only large numbers, and a walk swaps them back.
//
// A short text cannot cost much whatever it holds, so it is parsed first and checked afterwards, which walks its
// values rather than its characters.
import { badInput, messageOf, quote } from "../../errors.js";
import { MOST_DIGITS } from "../../schema/digits.js";
import { reaching, type Shape } from "../../schema/shape.js";
import { Tally, WEIGHTS } from "../../schema/tally.js";
import { setMember, tooDeep, type DecodeOptions, type Members } from "../../schema/values.js";

/** A number whose digits a double would not give back, in a document whose schema has a decimal. */
export class ExactNumber {
  readonly digits: string;

  constructor(digits: string) {
    this.digits = digits;
  }

  toString(): string {
    return this.digits;
  }

  toJSON(): string {
    return this.digits;
  }
}

export interface ParsedJson {
  /** An integer beyond 2^53 is a `bigint` here. */
  readonly document: unknown;
  /** Whether the document is just what JSON.parse gives, with no `bigint` or `ExactNumber`. */
  readonly isPlain: boolean;
}

const SHORT_TEXT = 256 * 1024;
const PLACEHOLDER_UNIT = 1e20;
const PIECES_PER_JOIN = 4096;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const INTEGER = /^-?[1-9]\d*$/;
const QUOTE = 0x22;
/** The position of a member, for a level that is a list. */
const IN_LIST = -1;

export const reachesDecimal = /* @__PURE__ */ reaching(({ kind }) => kind === "decimal");
const reachesBigint = /* @__PURE__ */ reaching(({ kind }) => kind === "bigint");

export function parseJson(text: string, shape: Shape, options: DecodeOptions): ParsedJson {
  const keepsDigits = reachesDecimal(shape);
  const isShort = !options.tally && text.length <= Math.min(SHORT_TEXT, (options.values ?? Infinity) / 4);
  if (isShort && !keepsDigits && !(reachesBigint(shape) && /\d{16}/.test(text))) {
    let document: unknown;
    try {
      document = JSON.parse(text);
    } catch (error) {
      // Too deep comes before malformed, as it does for a long text.
      scan(text, false, options);
      throw notJson(error);
    }
    if (isSafe(document, options.depth)) return { document, isPlain: true };
  }

  const { replaced, numbers } = scan(text, keepsDigits, options);
  let document: unknown;
  try {
    document = JSON.parse(replaced);
  } catch (error) {
    throw notJson(numbers.length === 0 ? error : faultOf(text));
  }
  const isPlain = numbers.length === 0;
  return { document: isPlain ? document : restore(document, numbers), isPlain };
}

function notJson(error: unknown): Error {
  return badInput(`The text is not valid JSON: ${messageOf(error)}`);
}

/** The error of the text as it was sent, whose positions the placeholders have not moved. */
function faultOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    return error;
  }
}

/** Whether a value is nested no deeper than `levels`, and has no number beyond 2^53. */
function isSafe(value: unknown, levels: number): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return true;
  if (levels < 1) return false;
  // The scan has no recursion, so it takes over where a lifted limit would let the stack run out.
  const below = Math.min(levels, 1000) - 1;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isSafe(value[index], below)) return false;
    return true;
  }
  for (const name in value) {
    const member = (value as Members)[name];
    if (typeof member !== "string" && !isSafe(member, below)) return false;
  }
  return true;
}

/** Enforces the limits, and gives the text with placeholders, and the numbers that they stand for. */
function scan(text: string, keepsDigits: boolean, options: DecodeOptions): { replaced: string; numbers: unknown[] } {
  const tally = options.tally ?? new Tally(options.values);
  const numbers: unknown[] = [];
  const pieces: string[] = [];
  let joined = "";
  /** The layout and the position of each level around the present one. */
  const outer: number[] = [];
  let [layout, position, copied, stringStart, stringEnd] = [0, 0, 0, 0, 0];
  let expectsItem = false;
  let previous = 0;

  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code <= 0x20) continue;
    // An empty list or object costs as much as one with an entry.
    if (expectsItem || (code === 0x7d && position === 0)) tally.add(1);
    const isLeading = previous === 0x5b;
    previous = code;
    expectsItem = false;
    if (code === QUOTE) {
      stringStart = index + 1;
      stringEnd = index = endOfString(text, index);
    } else if (code === 0x3a) {
      layout = tally.addMember(layout, position++, text, stringStart, stringEnd);
      stringStart = stringEnd;
    } else if (code === 0x2c) expectsItem = position === IN_LIST;
    else if (code === 0x5b || code === 0x7b) {
      if (outer.push(layout, position) > options.depth * 2) throw tooDeep("JSON", options.depth);
      expectsItem = code === 0x5b;
      tally.add(expectsItem && isLeading ? WEIGHTS.leadingList : 1);
      layout = 0;
      position = expectsItem ? IN_LIST : 0;
    } else if (code === 0x5d || code === 0x7d) {
      position = outer.pop() ?? 0;
      layout = outer.pop() ?? 0;
    } else if (code === 0x2d || isDigit(code)) {
      const start = index;
      index = endOfNumber(text, start) - 1;
      const exact = mayChange(text, start, index + 1, keepsDigits)
        ? exactValue(text.slice(start, index + 1), keepsDigits, options)
        : undefined;
      if (exact === undefined) continue;
      const hasExponent = exact instanceof ExactNumber && /e/i.test(exact.digits);
      tally.add(WEIGHTS.exactNumber + (hasExponent ? WEIGHTS.exponent : 0));
      pieces.push(text.slice(copied, start), `${numbers.push(exact)}e20`);
      copied = index + 1;
      // Pieces that are joined while they are young cost the garbage collector nothing.
      if (pieces.length >= PIECES_PER_JOIN) joined += pieces.splice(0).join("");
    }
  }
  if (copied > 0) pieces.push(text.slice(copied));
  return { replaced: copied > 0 ? joined + pieces.join("") : text, numbers };
}

function endOfString(text: string, opening: number): number {
  for (let end = text.indexOf('"', opening + 1); end !== -1; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(end - 1 - backslashes) === 0x5c) backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

function endOfNumber(text: string, start: number): number {
  for (let end = start + 1; ; end++) {
    const code = text.charCodeAt(end);
    if (!isDigit(code) && code !== 0x2e && code !== 0x2b && code !== 0x2d && (code | 0x20) !== 0x65) return end;
  }
}

/** A double holds any 15 digits, so only a longer number, an exponent or a zero at the end needs a closer look. */
function mayChange(text: string, start: number, end: number, keepsDigits: boolean): boolean {
  let point = end;
  for (let index = start; index < end; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x39) return true;
    if (code === 0x2e) point = index;
  }
  return keepsDigits ? end - start > 15 || (point < end && text[end - 1] === "0") : point - start > 15;
}

/** What a number's placeholder stands for, or `undefined` when JSON.parse can have the number, or its fault. */
function exactValue(literal: string, keepsDigits: boolean, { roundLargeIntegers }: DecodeOptions): unknown {
  if (literal.length <= MOST_DIGITS && INTEGER.test(literal) && !roundLargeIntegers) {
    const integer = BigInt(literal);
    if (integer > Number.MAX_SAFE_INTEGER || integer < Number.MIN_SAFE_INTEGER) return integer;
  }
  const value = Number(literal);
  const isLarge = Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (!(isLarge || keepsDigits) || !NUMBER.test(literal)) return undefined;
  if (!Number.isFinite(value) && !roundLargeIntegers)
    throw badInput(`The JSON number ${quote(literal)} is out of range`);
  if (keepsDigits && String(value) !== literal) return new ExactNumber(literal);
  return isLarge ? value : undefined;
}

/** Puts the numbers back for their placeholders, in place. */
function restore(value: unknown, numbers: readonly unknown[]): unknown {
  if (typeof value === "number") {
    return value > Number.MAX_SAFE_INTEGER ? numbers[Math.round(value / PLACEHOLDER_UNIT) - 1] : value;
  }
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) value[index] = restore(value[index], numbers);
  } else if (typeof value === "object" && value !== null) {
    const record = value as Members;
    for (const name of Object.keys(record)) {
      const restored = restore(record[name], numbers);
      if (restored !== record[name]) setMember(record, name, restored);
    }
  }
  return value;
}
