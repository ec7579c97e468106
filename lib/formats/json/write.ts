// Values to JSON: exact `bigint`s and decimals, RFC 3339 dates, base64 bytes, and only the members that the shape
// declares. Each shape gets a writer once, with its members' names already encoded. No code is generated.
import { badOutput } from "../../errors.js";
import { parseDecimal } from "../../schema/digits.js";
import { allows, ANY, asArray, asObject, itemOf, perShape } from "../../schema/shape.js";
import type { ObjectShape, Shape } from "../../schema/shape.js";
import { getMember, isRecord, type DecodeOptions, type Members } from "../../schema/values.js";
import { formatScalar } from "../text/scalars.js";
import { JsonOutput, packText, type PackedText } from "./output.js";
import { ExactNumber } from "./parse.js";

type JsonOptions = Pick<DecodeOptions, "dialect">;

const [OPEN_LIST, CLOSE_LIST, OPEN_RECORD, CLOSE_RECORD, COMMA, COLON] = [0x5b, 0x5d, 0x7b, 0x7d, 0x2c, 0x3a];
/** A buffer that has grown beyond this is not kept for the next value. */
const MOST_KEPT_BYTES = 1024 * 1024;

const decoder = /* @__PURE__ */ new TextDecoder();
/** `null` while it is in use, since a getter or `toJSON` may write JSON too. */
let spareOutput: JsonOutput | null = null;

export function writeJson(value: unknown, shape: Shape, options?: JsonOptions): string {
  return decoder.decode(writeBorrowed(value, shape, options));
}

/** Gives the JSON as UTF-8, in a buffer that the next call overwrites. */
export function writeBorrowed(value: unknown, shape: Shape, options?: JsonOptions): Uint8Array {
  const output = spareOutput ?? new JsonOutput();
  spareOutput = null;
  writerFor(shape).write(output, value, options?.dialect === "genero");
  if (output.capacity <= MOST_KEPT_BYTES) spareOutput = output;
  return output.take();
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

interface NamedMember {
  readonly name: string;
  /** The quoted name and its colon. */
  readonly key: PackedText;
  readonly writer: ShapeWriter;
}

const writerFor = /* @__PURE__ */ perShape((shape: Shape) => new ShapeWriter(shape));

const namedMembersOf = /* @__PURE__ */ perShape(({ properties }: ObjectShape): NamedMember[] =>
  properties.map(({ name, shape }) => ({ name, key: packText(`${JSON.stringify(name)}:`), writer: writerFor(shape) })),
);

/** Goes by the value's own type, and asks the shape only what the value cannot tell. */
class ShapeWriter {
  readonly #shape: Shape;
  readonly #takesDecimal: boolean;
  /** The record shape that was last written, with its members. Only a union has more than one. */
  #object: ObjectShape | null = null;
  #members: readonly NamedMember[] = [];

  constructor(shape: Shape) {
    this.#shape = shape;
    this.#takesDecimal = allows(shape, "decimal");
  }

  write(output: JsonOutput, value: unknown, omitsNull: boolean): void {
    if (typeof value === "string") return this.#takesDecimal ? this.#decimal(output, value) : output.string(value);
    if (typeof value === "number") return output.number(value);
    if (value === null || value === undefined) return output.ascii("null");
    if (typeof value !== "object") return output.ascii(formatScalar(value));
    if (Array.isArray(value)) return this.#list(output, value, omitsNull);
    if (!isRecord(value)) return output.string(formatScalar(value));
    if (this.#shape.kind === "object") return this.#record(output, value, this.#shape, omitsNull);
    this.#anyRecord(output, value, omitsNull);
  }

  #decimal(output: JsonOutput, text: string): void {
    const digits = parseDecimal(text);
    if (allows(this.#shape, "string") && digits !== text) return output.string(text);
    if (digits === null) throw badOutput("a decimal is a string of digits, such as 1234.50");
    output.ascii(digits);
  }

  #list(output: JsonOutput, items: readonly unknown[], omitsNull: boolean): void {
    const array = asArray(this.#shape);
    const rest = writerFor(array?.items.shape ?? ANY);
    output.byte(OPEN_LIST);
    for (let index = 0; index < items.length; index++) {
      if (index > 0) output.byte(COMMA);
      const writer = array && index < array.tuple.length ? writerFor(itemOf(array, index).shape) : rest;
      writer.write(output, items[index], omitsNull);
    }
    output.byte(CLOSE_LIST);
  }

  #anyRecord(output: JsonOutput, record: Members, omitsNull: boolean): void {
    if (record instanceof ExactNumber) return output.ascii(record.digits);
    const object = asObject(this.#shape, ({ name }) => getMember(record, name));
    if (!object) return writerFor(ANY).write(output, record, omitsNull);
    if (allows(this.#shape, "any")) {
      const { toJSON } = record;
      if (typeof toJSON === "function") return writerFor(ANY).write(output, toJSON.call(record), omitsNull);
      if (record instanceof Map || record instanceof Set) {
        throw badOutput("a Map or Set has no JSON form; use an object or array");
      }
    }
    this.#record(output, record, object, omitsNull);
  }

  #record(output: JsonOutput, record: Members, object: ObjectShape, omitsNull: boolean): void {
    if (object !== this.#object) [this.#object, this.#members] = [object, namedMembersOf(object)];
    let separator = OPEN_RECORD;
    for (const { name, key, writer } of this.#members) {
      const member = getMember(record, name);
      if (member === undefined || (member === null && omitsNull)) continue;
      output.packed(separator, key);
      writer.write(output, member, omitsNull);
      separator = COMMA;
    }
    if (object.additional) {
      const writer = writerFor(object.additional.shape);
      for (const name of Object.keys(record)) {
        const member = record[name];
        if (member === undefined || typeof member === "function" || object.byName.has(name)) continue;
        output.byte(separator);
        output.string(name);
        output.byte(COLON);
        writer.write(output, member, omitsNull);
        separator = COMMA;
      }
    }
    if (separator === OPEN_RECORD) output.byte(OPEN_RECORD);
    output.byte(CLOSE_RECORD);
  }
}
