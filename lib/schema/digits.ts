// The spelling of a decimal number.

/** Converting digits to a `bigint` takes more than linear time, so a number's length is capped. */
export const MOST_DIGITS = 1000;

/** An exponent is spelt out in zeros, so a few bytes must not ask for many. */
const MOST_ZEROS = 40;

const PLAIN = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const ANY_SPELLING = /^(?:\+|(-))?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

/**
 * Gives a number's digits in the one spelling that JSON, XML Schema and SQL all read: no `+`, exponent or leading
 * zeros, and a digit on each side of the point. Trailing zeros stay. Gives `null` for text that is no number.
 */
export function parseDecimal(text: string): string | null {
  if (text.length > MOST_DIGITS) return null;
  if (PLAIN.test(text)) return text;
  const match = ANY_SPELLING.exec(text);
  if (!match) return null;
  const [, sign = "", whole, fraction = "", exponent = "0"] = match;
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  if (point < -MOST_ZEROS || point > digits.length + MOST_ZEROS) return null;
  const padded = "0".repeat(Math.max(1 - point, 0)) + digits.padEnd(point, "0");
  const split = Math.max(point, 1);
  return (
    sign + padded.slice(0, split).replace(/^0+(?=\d)/, "") + (split < padded.length ? `.${padded.slice(split)}` : "")
  );
}
