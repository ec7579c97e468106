// Gives parsed JSON the types that its shape declares: `bigint`, decimal, `Date` and bytes. Nothing is coerced: a value
// of the wrong JSON type is left for the validator to refuse.
import { badInput, quote } from "../../errors.js";
import { parseDecimal } from "../../schema/digits.js";
import { Faults } from "../../schema/faults.js";
import { allows, asArray, asObject, itemOf, memberNamed, optionsOf, perShape, reaching } from "../../schema/shape.js";
import type { ObjectShape, Property, Shape } from "../../schema/shape.js";
import { Tally, WEIGHTS } from "../../schema/tally.js";
import { getMember, isRecord, setMember, type DecodeOptions, type Members } from "../../schema/values.js";
import { fromBase64 } from "../binary.js";
import { parseDate } from "../text/dates.js";
import { notSpelt, printsAsDouble } from "../text/scalars.js";
import { ExactNumber, parseJson, reachesDecimal } from "./parse.js";

const NATIVE_KINDS = ["bigint", "decimal", "date", "bytes"];

function isDictionary(shape: Shape): boolean {
  return shape.kind === "object" && shape.additional !== null && shape.properties.length === 0;
}

/** Whether a shape holds anything to convert, or a dictionary to count. */
const needsVisit = /* @__PURE__ */ reaching((shape) => NATIVE_KINDS.includes(shape.kind) || isDictionary(shape));
const propertiesToVisit = /* @__PURE__ */ perShape(({ properties }: ObjectShape) =>
  properties.filter(({ shape }) => needsVisit(shape)),
);

/** Parses JSON, and gives its value for a shape. */
export function readJson(text: string, shape: Shape, options: DecodeOptions): unknown {
  const { document, isPlain } = parseJson(text, shape, options);
  const visitsAll = !isPlain || options.dialect !== undefined;
  if (!visitsAll && !needsVisit(shape)) return document;
  return new Conversion(shape, options, visitsAll).run(document, shape);
}

/** Gives a parsed document's value for a shape, changing the document in place. */
export function fromJson(document: unknown, shape: Shape, options: DecodeOptions): unknown {
  return new Conversion(shape, options, true).run(document, shape);
}

class Conversion {
  readonly #options: DecodeOptions;
  /** Otherwise only the paths that need a visit are walked. */
  readonly #visitsAll: boolean;
  /** An `ExactNumber` may stand where the shape says nothing, and must not reach the program. */
  readonly #visitsUndeclared: boolean;
  #tally: Tally | undefined;
  #faults: Faults | undefined;

  constructor(root: Shape, options: DecodeOptions, visitsAll: boolean) {
    this.#options = options;
    this.#visitsAll = visitsAll;
    this.#visitsUndeclared = visitsAll && reachesDecimal(root);
    this.#tally = options.tally;
  }

  run(document: unknown, shape: Shape): unknown {
    const value = this.#convert(document, shape);
    return this.#faults ? this.#faults.settle(value) : value;
  }

  /** `shape` is `undefined` for a value that nothing declares. */
  #convert(value: unknown, shape: Shape | undefined): unknown {
    if (this.#faults?.isFull) return undefined;
    try {
      if (typeof value === "string") return !shape || shape.kind === "string" ? value : this.#string(value, shape);
      if (typeof value === "number" || typeof value === "bigint" || value instanceof ExactNumber) {
        return this.#number(value, shape);
      }
    } catch (error) {
      return (this.#faults ??= new Faults()).standIn(error);
    }
    if (Array.isArray(value)) return this.#list(value, shape);
    return isRecord(value) ? this.#record(value, shape) : value;
  }

  #count(count: number): void {
    (this.#tally ??= new Tally(this.#options.values)).add(count);
  }

  #string(text: string, shape: Shape): unknown {
    let isConverted = false;
    for (const option of optionsOf(shape)) {
      if (option.kind === "string" && (option.values?.includes(text) ?? true)) return text;
      if (option.kind === "bytes") this.#count(WEIGHTS.bytes);
      const native =
        option.kind === "date"
          ? parseDate(text.trim(), this.#options.timeZone)
          : option.kind === "bytes" && fromBase64(text.trim());
      if (native) return native;
      isConverted ||= option.kind === "date" || option.kind === "bytes" || option.kind === "decimal";
    }
    if (!isConverted) return text;
    if (allows(shape, "decimal"))
      throw badInput(`${quote(text)} is a string; in JSON a decimal is a number, without quotes`);
    throw notSpelt(
      text,
      optionsOf(shape).filter(({ kind }) => kind !== "null"),
    );
  }

  /** A union takes its first option that can hold the number. */
  #number(value: number | bigint | ExactNumber, shape: Shape | undefined): unknown {
    const { keepLargeIntegers, roundLargeIntegers } = this.#options;
    const plain = value instanceof ExactNumber ? Number(value.digits) : value;
    if (!shape) return plain;
    const isLarge = typeof plain === "bigint";
    if (isLarge && (allows(shape, "bigint") || (keepLargeIntegers && allows(shape, "any")))) return plain;
    for (const { kind } of optionsOf(shape)) {
      if (kind === "decimal" || kind === "bigint") this.#count(WEIGHTS.convertedNumber);
      if (kind === "decimal") return toDecimal(String(value));
      if (kind === "number" && (!isLarge || printsAsDouble(String(plain)))) return Number(plain);
      if (kind === "integer" && Number.isSafeInteger(plain)) return plain;
      if (kind === "bigint" && Number.isSafeInteger(plain)) return roundLargeIntegers ? plain : BigInt(plain);
    }
    if (isLarge) throw badInput(`the integer ${plain} is beyond 2^53 and would be rounded; only an int64 can hold it`);
    return plain;
  }

  #list(items: unknown[], shape: Shape | undefined): unknown[] {
    const array = shape && asArray(shape);
    if (!array && !this.#visitsUndeclared) return items;
    for (let index = 0; index < items.length; index++) {
      items[index] = this.#convert(items[index], array ? itemOf(array, index).shape : undefined);
    }
    return items;
  }

  #record(given: Members, shape: Shape | undefined): Members {
    const isGenero = this.#options.dialect === "genero";
    const object = shape && this.#objectOf(given, shape, isGenero);
    const record = object?.properties.length && isGenero ? this.#inGeneroDialect(given, object) : given;
    if (!object && !this.#visitsUndeclared) return record;
    if (object && isDictionary(object) && !allows(shape, "any")) this.#count(WEIGHTS.dictionary);
    if (object && !this.#visitsAll && !(object.additional && needsVisit(object.additional.shape))) {
      for (const { name, shape: member } of propertiesToVisit(object)) this.#member(record, name, member);
      return record;
    }
    for (const name of Object.keys(record)) {
      const node = object?.byName.get(name) ?? object?.additional;
      if (node || this.#visitsUndeclared) this.#member(record, name, node?.shape);
    }
    return record;
  }

  #objectOf(record: Members, shape: Shape, isGenero: boolean): ObjectShape | null {
    if (shape.kind === "object") return shape;
    let inLowerCase: Map<string, unknown> | undefined;
    const peek = ({ name }: Property): unknown => {
      this.#count(WEIGHTS.comparedMember);
      const member = getMember(record, name);
      if (member !== undefined || !isGenero) return member;
      inLowerCase ??= new Map(Object.entries(record).map(([key, value]) => [key.toLowerCase(), value]));
      return inLowerCase.get(name.toLowerCase());
    };
    return asObject(shape, peek, isGenero);
  }

  #member(record: Members, name: string, shape: Shape | undefined): void {
    const member = getMember(record, name);
    const converted = this.#convert(member, shape);
    if (converted !== member) setMember(record, name, converted);
  }

  /** Copies a record with its names as the shape spells them, and `null` for each absent member that allows it. */
  #inGeneroDialect(given: Members, object: ObjectShape): Members {
    const record: Members = {};
    for (const name of Object.keys(given)) {
      const declared = memberNamed(object, name, this.#options)?.name ?? name;
      setMember(record, Object.hasOwn(given, declared) ? name : declared, given[name]);
    }
    for (const { name, shape } of object.properties) {
      if (!allows(shape, "null") || Object.hasOwn(record, name)) continue;
      this.#count(1);
      setMember(record, name, null);
    }
    return record;
  }
}

function toDecimal(literal: string): string {
  const digits = parseDecimal(literal);
  if (digits === null) throw badInput(`the number ${quote(literal)} has too many digits for a decimal`);
  return digits;
}
