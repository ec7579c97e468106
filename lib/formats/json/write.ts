// Values to JSON: exact `bigint`s and decimals, RFC 3339 dates, base64 bytes, and only the members that the shape
// declares. Each shape gets a writer once, with its members' names already encoded. No code is generated.
import { badOutput } from "../../errors.js";
import { parseDecimal } from "../../schema/digits.js";
import { allows, ANY, asArray, asObject, itemOf, perShape } from "../../schema/shape.js";
import type { ObjectShape, Shape } from "../../schema/shape.js";
import { getMember, isRecord, type DecodeOptions, type Members } from "../../schema/values.js";
import { formatDate } from "../text/dates.js";
import { formatScalar } from "../text/scalars.js";
import {
  collectOutput,
  packText,
  putByte,
  putNumber,
  putPacked,
  putString,
  putText,
  type PackedText,
} from "./output.js";
import { ExactNumber } from "./parse.js";

type JsonOptions = Pick<DecodeOptions, "dialect">;

const [OPEN_LIST, CLOSE_LIST, OPEN_RECORD, CLOSE_RECORD, COMMA, COLON] = [0x5b, 0x5d, 0x7b, 0x7d, 0x2c, 0x3a];
/** Node sends a string in one write with the head of the response, which is worth more than a short body's decoding. */
const SHORT_BODY_BYTES = 2048;

const NULL = /* @__PURE__ */ packText("null");
const TRUE = /* @__PURE__ */ packText("true");
const FALSE = /* @__PURE__ */ packText("false");
const decoder = /* @__PURE__ */ new TextDecoder();

function encode(value: unknown, shape: Shape, options: JsonOptions | undefined): Uint8Array {
  return collectOutput(() => writerFor(shape).write(value, options?.dialect === "genero"));
}

export function writeJson(value: unknown, shape: Shape, options?: JsonOptions): string {
  return decoder.decode(encode(value, shape, options));
}

/** As `writeJson`, for a body in UTF-8. A long one stays bytes, which spares decoding it and encoding it again. */
export function writeJsonBody(value: unknown, shape: Shape, options?: JsonOptions): string | Uint8Array {
  const bytes = encode(value, shape, options);
  return bytes.length < SHORT_BODY_BYTES ? decoder.decode(bytes) : bytes.slice();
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
  /** The quoted name and its colon, after the brace that opens the record, and after a comma. */
  readonly first: PackedText;
  readonly later: PackedText;
  readonly writer: ShapeWriter;
}

const writerFor = /* @__PURE__ */ perShape((shape: Shape) => new ShapeWriter(shape));

const namedMembersOf = /* @__PURE__ */ perShape(({ properties }: ObjectShape): NamedMember[] =>
  properties.map(({ name, shape }) => {
    const key = `${JSON.stringify(name)}:`;
    return { name, first: packText(`{${key}`), later: packText(`,${key}`), writer: writerFor(shape) };
  }),
);

/**
 * Writes a record's members for as long as they stand in the declared order, as a validator leaves them, and gives their
 * number. Inside `for...in` the engine reads a member by its position, which saves an eighth of the time for a list.
 */
function writeMembersInOrder(record: Members, members: readonly NamedMember[], omitsNull: boolean): number {
  let count = 0;
  for (const name in record) {
    if (count === members.length || members[count].name !== name) break;
    const member = record[name];
    if (member === undefined || typeof member === "function" || (member === null && omitsNull)) break;
    const { first, later, writer } = members[count];
    putPacked(count++ === 0 ? first : later);
    writer.write(member, omitsNull);
  }
  return count;
}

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

  write(value: unknown, omitsNull: boolean): void {
    if (typeof value === "string") return this.#takesDecimal ? this.#decimal(value) : putString(value);
    if (typeof value === "number") return putNumber(value);
    if (value === null || value === undefined) return putPacked(NULL);
    if (typeof value === "boolean") return putPacked(value ? TRUE : FALSE);
    if (typeof value !== "object") return putText(formatScalar(value));
    if (Array.isArray(value)) return this.#list(value, omitsNull);
    if (value instanceof Date) return putString(formatDate(value));
    if (!isRecord(value)) return putString(formatScalar(value));
    if (this.#shape.kind === "object") return this.#record(value, this.#shape, omitsNull);
    this.#anyRecord(value, omitsNull);
  }

  #decimal(text: string): void {
    const digits = parseDecimal(text);
    if (allows(this.#shape, "string") && digits !== text) return putString(text);
    if (digits === null) throw badOutput("a decimal must be a string of digits, such as 1234.50");
    putText(digits);
  }

  #list(items: readonly unknown[], omitsNull: boolean): void {
    const array = asArray(this.#shape);
    const rest = writerFor(array?.items.shape ?? ANY);
    putByte(OPEN_LIST);
    for (let index = 0; index < items.length; index++) {
      if (index > 0) putByte(COMMA);
      const writer = array && index < array.tuple.length ? writerFor(itemOf(array, index).shape) : rest;
      writer.write(items[index], omitsNull);
    }
    putByte(CLOSE_LIST);
  }

  #anyRecord(record: Members, omitsNull: boolean): void {
    if (record instanceof ExactNumber) return putText(record.digits);
    const object = asObject(this.#shape, ({ name }) => getMember(record, name));
    if (!object) return writerFor(ANY).write(record, omitsNull);
    if (allows(this.#shape, "any")) {
      const { toJSON } = record;
      if (typeof toJSON === "function") return writerFor(ANY).write(toJSON.call(record), omitsNull);
      if (record instanceof Map || record instanceof Set) {
        throw badOutput("a Map or Set has no JSON form; use an object or array");
      }
    }
    this.#record(record, object, omitsNull);
  }

  #record(record: Members, object: ObjectShape, omitsNull: boolean): void {
    if (object !== this.#object) [this.#object, this.#members] = [object, namedMembersOf(object)];
    const members = this.#members;
    let index = object.additional ? 0 : writeMembersInOrder(record, members, omitsNull);
    let separator = index === 0 ? OPEN_RECORD : COMMA;
    for (; index < members.length; index++) {
      const { name, first, later, writer } = members[index];
      const member = getMember(record, name);
      if (member === undefined || (member === null && omitsNull)) continue;
      putPacked(separator === COMMA ? later : first);
      writer.write(member, omitsNull);
      separator = COMMA;
    }
    if (object.additional) {
      const writer = writerFor(object.additional.shape);
      for (const name of Object.keys(record)) {
        const member = record[name];
        if (member === undefined || typeof member === "function" || object.byName.has(name)) continue;
        putByte(separator);
        putString(name);
        putByte(COLON);
        writer.write(member, omitsNull);
        separator = COMMA;
      }
    }
    if (separator === OPEN_RECORD) putByte(OPEN_RECORD);
    putByte(CLOSE_RECORD);
  }
}
