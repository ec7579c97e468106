// Conditional and range requests for a file (RFC 9110, 13 and 14).
import { splitList } from "./field-values.js";
import { httpDateToIso } from "./http-date.js";

export interface Validators {
  readonly etag: string;
  readonly lastModified: string;
}

export interface ByteRange {
  readonly start: number;
  readonly length: number;
}

type HeaderLookup = (name: string) => string | null;

const isWeak = (tag: string): boolean => tag.startsWith("W/");
const opaque = (tag: string): string => (isWeak(tag) ? tag.slice(2) : tag);

/** `NaN`, which fails every comparison, for anything else. `Date.parse` alone would make a date of `0`. */
function parseHttpDate(text: string | null): number {
  return Date.parse(httpDateToIso(text ?? "") ?? "");
}

/** The status that a GET's or HEAD's preconditions call for, in the order of 13.2.2, or `null` to carry on. */
export function checkPreconditions(header: HeaderLookup, { etag, lastModified }: Validators): 304 | 412 | null {
  const modified = Date.parse(lastModified);
  const mustMatch = header("if-match");
  if (mustMatch !== null) {
    if (!splitList(mustMatch).some((tag) => tag === "*" || (tag === etag && !isWeak(tag)))) return 412;
  } else if (modified > parseHttpDate(header("if-unmodified-since"))) return 412;

  const held = header("if-none-match");
  if (held !== null) return splitList(held).some((tag) => tag === "*" || opaque(tag) === opaque(etag)) ? 304 : null;
  return modified <= parseHttpDate(header("if-modified-since")) ? 304 : null;
}

/** The one range asked for, or `null` for the whole file: several ranges, like a malformed one, are ignored. */
export function selectRange(
  header: HeaderLookup,
  size: number,
  validators: Validators,
): ByteRange | "unsatisfiable" | null {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(header("range") ?? "") ?? [];
  if (!first && !last) return null;
  const condition = header("if-range");
  const unchanged = condition === validators.lastModified || (condition === validators.etag && !isWeak(condition));
  if (condition !== null && !unchanged) return null;
  if (first && last && Number(last) < Number(first)) return null;

  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  const end = first && last ? Math.min(Number(last) + 1, size) : size;
  return start < end ? { start, length: end - start } : "unsatisfiable";
}
