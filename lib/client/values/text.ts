// Writes a value that has no schema, as parameters and most JSON bodies are.
import { badOutput } from "../../errors.js";
import { toBase64 } from "../../formats/binary.js";
import { isRecord } from "../../schema/values.js";

export function isStructure(value: unknown): boolean {
  return Array.isArray(value) || isRecord(value);
}

/** A scalar as its text, and a structure as JSON. */
export function toPlainText(value: unknown): string {
  if (isStructure(value)) return toJsonText(value);
  if (value instanceof Uint8Array) return toBase64(value);
  if (value instanceof Date) {
    if (/^\d/.test(value.toJSON())) return value.toJSON();
    throw badOutput("the date is invalid, or outside the years 0000 to 9999");
  }
  if (typeof value === "number" && !Number.isFinite(value)) throw badOutput(`${value} is not a finite number`);
  if (typeof value === "function" || typeof value === "symbol") throw badOutput(`a ${typeof value} cannot be written`);
  return `${(value as string | null | undefined) ?? ""}`;
}

/** JSON with exact `bigint`s, RFC 3339 dates and base64 bytes. */
export function toJsonText(value: unknown): string {
  if (value === null || value === undefined) return "null";
  if (Array.isArray(value)) return `[${Array.from(value, toJsonText).join()}]`;
  if (!isRecord(value)) {
    const text = toPlainText(value);
    return typeof value === "string" || typeof value === "object" ? JSON.stringify(text) : text;
  }
  if (typeof value.toJSON === "function") return toJsonText(value.toJSON());
  if (value instanceof Map || value instanceof Set)
    throw badOutput("a Map or Set has no JSON form; use an object or array");
  const members = Object.entries(value).filter(([, member]) => member !== undefined && typeof member !== "function");
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${toJsonText(member)}`).join()}}`;
}
