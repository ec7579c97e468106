import { misuse, quote, ServiceCode, ServiceError } from "../../errors.js";
import type { DeclaredError } from "./ws.js";

/**
 * An operation's errors by status: `true` for the standard reason phrase, a text for one's own, or a `ws.error`. Or
 * Genero's text, `"402, 406:should not happen, 404:@userError"`, where `@` names a `ws.error` that the module exports.
 */
export type Throws = string | Readonly<Record<number, true | string | DeclaredError>>;

/** One entry of `throws`. */
export interface Thrown {
  readonly status: number;
  readonly reason: string | null;
  /** The `ws.error`, or its name until the module is known. */
  readonly error: DeclaredError | string | null;
}

/** A comma ends an entry only when a status follows, so a text may hold commas. */
const BETWEEN_ENTRIES = /,\s*(?=\d+\s*(?:[:,]|$))/;

export function isDeclaredError(value: unknown): value is DeclaredError {
  return (value as DeclaredError | null | undefined)?.kind === "error";
}

export function checkErrorStatus(status: number, spelling = String(status)): number {
  if (Number.isInteger(status) && status >= 400 && status <= 599) return status;
  throw new ServiceError(
    ServiceCode.errorStatusOutOfRange,
    `The status of an error must be from 400 to 599, not ${spelling}`,
  );
}

export function parseThrows(throws: Throws = {}): Thrown[] {
  const entries = typeof throws === "string" ? fromText(throws) : Object.entries(throws).map(fromMember);
  const repeated = entries.find(({ status }, index) => entries.findIndex((other) => other.status === status) < index);
  if (repeated) throw misuse(`throws lists the status ${repeated.status} twice`);
  return entries;
}

function fromText(text: string): Thrown[] {
  const entries = text.trim() === "" ? [] : text.split(BETWEEN_ENTRIES);
  return entries.map((entry) => {
    const [code, ...rest] = entry.split(":");
    const status = checkErrorStatus(Number(code), quote(code.trim()));
    const words = rest.join(":").trim();
    if (words.startsWith("@")) return { status, reason: null, error: words.slice(1) };
    return { status, reason: words || null, error: null };
  });
}

function fromMember([code, value]: [string, unknown]): Thrown {
  const status = checkErrorStatus(Number(code), code);
  if (isDeclaredError(value)) return { status, reason: null, error: value };
  if (value === true || typeof value === "string")
    return { status, reason: value === true ? null : value, error: null };
  throw misuse(`throws[${code}] must be true, a reason phrase or a ws.error`);
}
