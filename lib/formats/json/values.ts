import { badInput, badOutput } from "../../errors.js";
import { formatScalar, notSpelt, parseScalar, printsAsDouble } from "../text/scalars.js";
import { allows, ANY, asArray, asObject, itemOf, optionsOf, type Shape } from "../../schema/shape.js";
import { getMember, isRecord, setMember, within, type DecodeOptions, type Members } from "../../schema/values.js";

/**
 * Gives parsed JSON the native types that its shape declares (`bigint`, `Date`, bytes), in place.
 * Nothing is coerced: a value of the wrong JSON type is left for the validator to refuse.
 */
export function fromJson(value: unknown, shape: Shape, options: DecodeOptions): unknown {
  switch (typeof value) {
    case "string":
      return shape.kind === "string" ? value : fromJsonString(value, shape, options);
    case "number":
      return allows(shape, "bigint") && Number.isSafeInteger(value) && prefersBigint(shape) ? BigInt(value) : value;
    case "bigint":
      if (allows(shape, "bigint") || (options.keepLargeIntegers && allows(shape, "any"))) return value;
      if (allows(shape, "number") && printsAsDouble(String(value))) return Number(value);
      throw badInput(`the integer ${value} is beyond 2^53 and would be rounded; only an int64 can hold it`);
    default:
      if (Array.isArray(value)) fromJsonItems(value, shape, options);
      else if (isRecord(value)) fromJsonMembers(value, shape, options);
      return value;
  }
}

function prefersBigint(shape: Shape): boolean {
  return (
    optionsOf(shape).find(({ kind }) => kind === "bigint" || kind === "integer" || kind === "number")?.kind === "bigint"
  );
}

function fromJsonString(text: string, shape: Shape, options: DecodeOptions): unknown {
  if (!allows(shape, "date") && !allows(shape, "bytes")) return text;
  for (const option of optionsOf(shape)) {
    if (option.kind === "string" && (option.values?.includes(text) ?? true)) return text;
    const native =
      option.kind === "date" || option.kind === "bytes" ? parseScalar(text, option.kind, options) : undefined;
    if (native !== undefined) return native;
  }
  throw notSpelt(
    text,
    optionsOf(shape).filter(({ kind }) => kind !== "null"),
  );
}

function fromJsonItems(items: unknown[], shape: Shape, options: DecodeOptions): void {
  const array = asArray(shape);
  if (!array) return;
  for (let index = 0; index < items.length; index++) {
    try {
      items[index] = fromJson(items[index], itemOf(array, index).shape, options);
    } catch (error) {
      throw within(index, error);
    }
  }
}

function fromJsonMembers(record: Members, shape: Shape, options: DecodeOptions): void {
  const object = asObject(shape, ({ name }) => getMember(record, name));
  if (!object) return;
  for (const name in record) {
    const node = object.byName.get(name) ?? object.additional;
    if (!node) continue;
    try {
      const member = record[name];
      const native = fromJson(member, node.shape, options);
      if (native !== member) setMember(record, name, native);
    } catch (error) {
      throw within(name, error);
    }
  }
}

const NEEDS_ESCAPING = /["\\\u0000-\u001f\ud800-\udfff]/;

/** Writes JSON with exact `bigint`s, RFC 3339 dates and base64 bytes, and only the members that the shape declares. */
export function writeJson(value: unknown, shape: Shape): string {
  if (typeof value === "string") return NEEDS_ESCAPING.test(value) ? JSON.stringify(value) : `"${value}"`;
  if (value === null || value === undefined) return "null";
  if (typeof value !== "object") return formatScalar(value);
  if (Array.isArray(value)) return writeItems(value, shape);
  return isRecord(value) ? writeMembers(value, shape) : `"${formatScalar(value)}"`;
}

function writeItems(items: readonly unknown[], shape: Shape): string {
  const array = asArray(shape);
  let text = "[";
  for (let index = 0; index < items.length; index++) {
    if (index > 0) text += ",";
    text += writeJson(items[index], array ? itemOf(array, index).shape : ANY);
  }
  return `${text}]`;
}

function writeMembers(record: Members, shape: Shape): string {
  const object = asObject(shape, ({ name }) => getMember(record, name));
  if (!object || allows(shape, "any")) {
    if (typeof record.toJSON === "function") return writeJson((record as { toJSON(): unknown }).toJSON(), ANY);
    if (record instanceof Map || record instanceof Set)
      throw badOutput("a Map or Set has no JSON form; use an object or array");
    if (!object) return writeMembers(record, ANY);
  }
  let text = "{";
  let separator = "";
  for (const property of object.properties) {
    const member = getMember(record, property.name);
    if (member === undefined) continue;
    text += separator + property.jsonKey + writeJson(member, property.shape);
    separator = ",";
  }
  if (object.additional) {
    for (const [name, member] of Object.entries(record)) {
      if (member === undefined || typeof member === "function" || object.byName.has(name)) continue;
      text += `${separator}${JSON.stringify(name)}:${writeJson(member, object.additional.shape)}`;
      separator = ",";
    }
  }
  return `${text}}`;
}

/** `JSON.stringify`, except that a `bigint` is written exactly. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? "null";
  } catch (error) {
    if (!(error instanceof TypeError) || !error.message.includes("BigInt")) throw error;
    return writeJson(value, ANY);
  }
}
