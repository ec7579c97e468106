// JSON and plain text in little code. It reads a stub's schemas as they stand, without compiling them into shapes.
import { badInput, messageOf, quote } from "../../errors.js";
import type { ReadOptions } from "../../formats/format.js";
import { charsetOf, isJsonType, mediaTypeOf } from "../../headers/media-type.js";
import { charsetFromMark, charsetFromZeros } from "../../headers/unicode.js";
import type { JsonSchema, SchemaObject } from "../../schema/json-schema.js";
import { getMember, setMember, tooDeep, within, type Members } from "../../schema/values.js";
import type { ServiceDescription } from "../description.js";
import type { ValueCodec } from "./codec.js";
import { readScalar } from "./compact-scalars.js";
import { toJsonText, toPlainText } from "./text.js";

/** One way for a schema to hold: a kind of value, and the schemas that then all apply. */
interface SchemaOption {
  readonly kind: string;
  readonly parts: readonly SchemaObject[];
}

/** A string, which is skipped, or a number. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const FORMAT_KINDS: Record<string, string> = {
  "integer int64": "bigint",
  "integer uint64": "bigint",
  "string date-time": "date",
  "string byte": "bytes",
};

export function createCompactCodec({ schemas = {} }: ServiceDescription, reading: ReadOptions): ValueCodec {
  const known = new Map<JsonSchema, SchemaOption[]>();

  /** Multiplies out the unions among schemas that all hold. `settled` are those whose option has been chosen. */
  function expand(given: readonly JsonSchema[], settled: readonly unknown[] = []): SchemaOption[] {
    const found = new Set(given as SchemaObject[]);
    for (const { allOf = [], $ref } of found) {
      for (const base of $ref ? [...allOf, schemas[$ref.split("/")[2]]] : allOf) found.add(base as SchemaObject);
    }
    const parts = [...found];
    const open = parts.flatMap((part) => [part.oneOf, part.anyOf]).find((one) => one && !settled.includes(one));
    const options = open
      ? open.flatMap((option) => expand([...parts, option], [...settled, open]))
      : typesOf(parts).map((type) => ({ kind: FORMAT_KINDS[`${type} ${first(parts, "format")}`] ?? type, parts }));
    return first(parts, "nullable") ? [...options, { kind: "null", parts: [] }] : options;
  }

  function optionsOf(...all: JsonSchema[]): SchemaOption[] {
    if (all.length !== 1) return expand(all);
    if (!known.has(all[0])) known.set(all[0], expand(all));
    return known.get(all[0])!;
  }

  /** Picks among a union's records by their required members and their constants. Those that remain all count. */
  function fits({ parts }: SchemaOption, record: Members): boolean {
    return parts.every(
      ({ required = [], properties = {} }) =>
        Object.entries<JsonSchema>(properties).every(([name, schema]) => {
          const member = getMember(record, name);
          return member === undefined || optionsOf(schema).some((option) => admits(option, member));
        }) && required.every((name) => Object.hasOwn(record, name)),
    );
  }

  /** Gives a parsed value its declared types, in place. `exact` gives the integer behind each placeholder. */
  function convert(
    value: unknown,
    options: SchemaOption[],
    exact: ReadonlyMap<number, bigint>,
    depth: number,
  ): unknown {
    const has = (kind: string): boolean => options.some((option) => option.kind === kind);
    if (typeof value === "string")
      return has("date") || has("bytes") ? readText(value, options, /string|date|bytes/) : value;
    if (typeof value === "number") {
      const large = exact.get(value);
      if (large === undefined) {
        const isBigint = options.find(({ kind }) => /bigint|integer|number/.test(kind))?.kind === "bigint";
        return isBigint && Number.isSafeInteger(value) ? BigInt(value) : value;
      }
      if (has("bigint") || has("any") || options.length === 0) return large;
      if (has("number") && String(Number(large)) === String(large)) return Number(large);
      throw badInput(`the integer ${large} is beyond 2^53 and would be rounded; only an int64 can hold it`);
    }
    if (typeof value !== "object" || value === null) return value;
    if (depth === 0) throw tooDeep("JSON", reading.depth);

    const isList = Array.isArray(value);
    const holders = has("any") ? [] : options.filter(({ kind }) => kind === (isList ? "array" : "object"));
    const fitting = holders.length > 1 && !isList ? holders.filter((holder) => fits(holder, value as Members)) : [];
    const chosen = fitting.length > 0 ? fitting : holders;
    const inner = (pick: (part: SchemaObject) => JsonSchema | undefined): SchemaOption[] =>
      chosen.flatMap(({ parts }) => {
        const all = parts.map(pick).filter((schema) => schema !== undefined && schema !== false);
        return all.length > 0 ? optionsOf(...all) : [];
      });
    for (const [name, member] of Object.entries(value)) {
      try {
        const named = inner((part) =>
          isList ? (part.prefixItems?.[+name] ?? part.items) : (getMember(part.properties ?? {}, name) as JsonSchema),
        );
        const declared = named.length > 0 ? named : inner((part) => part.additionalProperties);
        setMember(value as Members, name, convert(member, declared, exact, depth - 1));
      } catch (error) {
        throw within(isList ? +name : name, error);
      }
    }
    return value;
  }

  /** The value that text spells for the first option that takes it, among the `kinds` that may be spelt here. */
  function readText(text: string, options: SchemaOption[], kinds = /./): unknown {
    for (const option of options.filter(({ kind }) => kinds.test(kind))) {
      const value = readScalar(text, option.kind, reading);
      if (value !== null && (options.length === 1 || admits(option, value))) return value;
    }
    if (kinds.test("null")) {
      if (/^\s*(?:null)?\s*$/.test(text) && options.some(({ kind }) => kind === "null")) return null;
      if (text.trim() === "") return undefined;
    }
    throw badInput(`${quote(text)} is not of the type ${options.map(({ kind }) => kind).join(" or ")}`);
  }

  function readJson(text: string, schema: JsonSchema): unknown {
    // An integer that a number would round gives way to a placeholder: a random number, which the text cannot foresee.
    const exact = new Map<number, bigint>();
    const hold = (token: string): string => {
      if (!/^-?[1-9]\d{15,999}$/.test(token) || Number.isSafeInteger(+token)) return token;
      const placeholder = (exact.size + 1 + Math.random()) * 1e200;
      exact.set(placeholder, BigInt(token));
      return String(placeholder);
    };
    let parsed: unknown;
    try {
      parsed = JSON.parse(!reading.roundLargeIntegers && /\d{16}/.test(text) ? text.replace(TOKEN, hold) : text);
    } catch (error) {
      throw badInput(`The text is not valid JSON: ${messageOf(error)}`);
    }
    return convert(parsed, optionsOf(schema), exact, reading.depth);
  }

  return {
    read(bytes, contentType, schema, { decode }) {
      const isJson = isJsonType(mediaTypeOf(contentType));
      const charset = charsetFromMark(bytes) ?? ((isJson && charsetFromZeros(bytes)) || charsetOf(contentType));
      const text = decode(bytes, charset).replace(/^\ufeff/, "");
      return isJson ? readJson(text, schema) : readText(text, optionsOf(schema));
    },
    readJson,
    readHeader: (text, schema) => readText(text, optionsOf(schema)),
    allows: (schema, kind) => optionsOf(schema).some((option) => option.kind === kind),
    write: (value, mediaType) => (isJsonType(mediaTypeOf(mediaType)) ? toJsonText : toPlainText)(value),
  };
}

function first<Keyword extends keyof SchemaObject>(
  parts: readonly SchemaObject[],
  keyword: Keyword,
): SchemaObject[Keyword] | undefined {
  return parts.find((part) => part[keyword])?.[keyword];
}

/** The JSON types that all parts allow. Parts that name none are judged by their other keywords. */
function typesOf(parts: readonly SchemaObject[]): string[] {
  const lists = parts.flatMap(({ type }) => (type ? [[type].flat()] : []));
  const isAllowed = (type: string): boolean =>
    lists.every((list) => list.includes(type) || (type === "integer" && list.includes("number")));
  if (lists.length > 0) return lists.flat().filter(isAllowed);
  if (first(parts, "properties") ?? first(parts, "additionalProperties")) return ["object"];
  if (first(parts, "items") ?? first(parts, "prefixItems")) return ["array"];
  return first(parts, "enum")?.map((value) => (value === null ? "null" : typeof value)) ?? ["any"];
}

function admits({ kind, parts }: SchemaOption, value: unknown): boolean {
  return kind === "null" ? value === null : (first(parts, "enum")?.includes(value) ?? true);
}
