// Single values to and from their spelling in a path, a query, a header, a form, XML or a text body.
import { badInput, badOutput, quote, type ServiceError } from "../../errors.js";
import { fromBase64, toBase64 } from "../binary.js";
import { formatDate, parseDate } from "./dates.js";
import { MOST_DIGITS, parseDecimal } from "../../schema/digits.js";
import type { ScalarKind, Shape } from "../../schema/shape.js";
import type { DecodeOptions } from "../../schema/values.js";

const INTEGER = /^[+-]?\d+$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
// `on` is what a ticked HTML checkbox sends.
const BOOLEANS = new Map([
  ["true", true],
  ["1", true],
  ["on", true],
  ["false", false],
  ["0", false],
  ["off", false],
]);

const EXPECTED: Record<Shape["kind"], string> = {
  any: "a value",
  union: "a value",
  null: "empty",
  boolean: "true or false",
  integer: "an integer",
  number: "a number that a double can hold, such as 1234.5",
  string: "text",
  bigint: "an integer",
  decimal: "a decimal number such as 1234.50",
  date: "a date such as 2024-05-31T14:30:00Z or 2024-05-31 14:30:00",
  bytes: "base64",
  array: "a JSON array",
  object: "a JSON object",
};

/** The error for text that spells none of `options`. */
export function notSpelt(text: string, options: readonly Shape[]): ServiceError {
  const expected = options.flatMap((option) => {
    if ("values" in option && option.values) return option.values.map((value) => JSON.stringify(value));
    const isOutOfRange = option.kind === "integer" && INTEGER.test(text.trim());
    return isOutOfRange ? "an integer between -(2^53 - 1) and 2^53 - 1" : EXPECTED[option.kind];
  });
  return badInput(`${quote(text)} is not ${[...new Set(expected)].join(" or ")}`);
}

/** Whether digits beyond 2^53 are just how a double prints, as with 1e20, so that reading them rounds nothing. */
export function printsAsDouble(digits: string): boolean {
  return String(Number(digits)) === digits;
}

/** The value that text spells, or `undefined`. Blanks around anything but a string are ignored. */
export function parseScalar(raw: string, kind: ScalarKind, options: DecodeOptions): unknown {
  if (kind === "string") return raw;
  const text = raw.trim();
  switch (kind) {
    case "integer": {
      const value = INTEGER.test(text) ? Number(text) : NaN;
      return Number.isSafeInteger(value) || (options.roundLargeIntegers && Number.isFinite(value)) ? value : undefined;
    }
    case "number": {
      const value = NUMBER.test(text) ? Number(text) : NaN;
      const rounded = !Number.isSafeInteger(value) && INTEGER.test(text) && !printsAsDouble(text);
      return Number.isFinite(value) && (!rounded || options.roundLargeIntegers) ? value : undefined;
    }
    case "bigint":
      return text.length <= MOST_DIGITS && INTEGER.test(text) ? BigInt(text) : undefined;
    case "decimal":
      return parseDecimal(text) ?? undefined;
    case "boolean":
      return BOOLEANS.get(text.toLowerCase());
    case "date":
      return parseDate(text, options.timeZone) ?? undefined;
    case "bytes":
      return fromBase64(text) ?? undefined;
    case "null":
      return text === "" || text === "null" ? null : undefined;
  }
}

/** Spells a scalar. `null` is the empty text. */
export function formatScalar(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "bigint" || typeof value === "boolean") return String(value);
  if (typeof value === "number") {
    if (Number.isFinite(value)) return String(value);
    throw badOutput(`${value} is not a finite number`);
  }
  if (value === null || value === undefined) return "";
  if (value instanceof Date) return formatDate(value);
  if (value instanceof Uint8Array) return toBase64(value);
  throw badOutput(`a value of type ${typeof value} cannot be written here`);
}
