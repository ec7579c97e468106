// Most of a stub's data is the same few schemas over and over. Under a name each, they take a byte or two in a bundle.
import { isDeepStrictEqual } from "node:util";
import { isRecord } from "../../schema/values.js";
import { dataLiteral, Identifier } from "./code.js";

const COMMON = Object.entries({
  STRING: { type: "string" },
  STRING_OR_NULL: { type: "string", nullable: true },
  DATE_TIME: { type: "string", format: "date-time" },
  INTEGER: { type: "integer" },
  INT64: { type: "integer", format: "int64" },
  BOOLEAN: { type: "boolean" },
});

/** Gives `data` with a constant in the place of each common schema, and the declarations of those constants. */
export function nameCommonSchemas(data: unknown): { data: unknown; constants: string[] } {
  const used = new Set<string>();
  const shorten = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(shorten);
    if (!isRecord(value) || value instanceof Identifier) return value;
    const [name] = COMMON.find(([, schema]) => schema.type === value.type && isDeepStrictEqual(schema, value)) ?? [];
    if (!name) return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, shorten(member)]));
    used.add(name);
    return new Identifier(name);
  };
  return {
    data: shorten(data),
    constants: COMMON.filter(([name]) => used.has(name)).map(([name, one]) => `const ${name} = ${dataLiteral(one)};`),
  };
}
