// The one reader of named values, for queries, URL-encoded forms and multipart forms. The schema, never the looks or the
// number of the values, says what stands where. These all give `{ tags: ["a"], home: { city: "Oslo" } }`:
//
//   tags=a&home={"city":"Oslo"}     tags[]=a&home[city]=Oslo     tags[0]=a&home.city=Oslo
//
// Values are grouped by the first step of their names, and each group is read for the shape that the step leads to.
// Indexes only give an order, so `a[999999]` costs what `a[0]` does.
import { badInput } from "../../errors.js";
import { Faults } from "../../schema/faults.js";
import { allows, asArray, asObject, isList, isStructured, itemOf, objectsOf, optionsOf } from "../../schema/shape.js";
import type { ArrayShape, Property, Shape } from "../../schema/shape.js";
import { WEIGHTS } from "../../schema/tally.js";
import { setMember, tooDeep, type DecodeOptions, type Members } from "../../schema/values.js";
import { binaryFromBytes, bytesFromBinary, isBase64 } from "../binary.js";
import { fromOptionalText, fromText, spellsList, takesFreeText } from "../text/values.js";
import { addToGroup, isPlain, memberNames, nextStep, open } from "./names.js";
import type { FormattedContent, Groups, NamedValue } from "./names.js";

const HIGHEST_INDEX = 2 ** 32 - 2;
const LONGEST_HASHED = 16_383;
const SPACE = 0x20;
const PLUS = 0x2b;
const INDEX = /^\d+$/;

/** Reads a record, and throws its first fault. Names that the shape does not declare are ignored, unless it is strict. */
export function fromPairs(values: readonly NamedValue[], shape: Shape, options: DecodeOptions): Members {
  const reader = new NamedValueReader(options);
  return reader.faults.settle(reader.record(values, shape));
}

/** Reads on after a value that cannot be read, whose fault stands in its place. A limit that is passed is thrown. */
export class NamedValueReader {
  readonly faults = new Faults();
  /** The optional members that were read as empty text, by their records. A refinement may yet refuse that. */
  blanks: Map<unknown, string[]> | undefined;
  readonly #options: DecodeOptions;

  constructor(options: DecodeOptions) {
    this.#options = options;
  }

  /** Reads a record whose members' names stand by themselves. */
  record(values: readonly NamedValue[], shape: Shape): Members {
    this.#countLongNames(values);
    return this.#record(memberNames(shape).group(values, this.#options), shape, 1);
  }

  /** Reads one parameter from the values that share its name. Gives `undefined` for one that was left blank. */
  value(group: readonly NamedValue[], shape: Shape, isOptional: boolean): unknown {
    this.#countLongNames(group);
    return this.#valueOrFault(group, shape, isOptional, 1);
  }

  /** V8 hashes a very long string by its length alone, so that many such keys would take quadratic time. */
  #countLongNames(values: readonly NamedValue[]): void {
    for (const { name } of values) if (name.length > LONGEST_HASHED) this.#options.tally?.add(name.length);
  }

  #valueOrFault(group: readonly NamedValue[], shape: Shape, isOptional: boolean, level: number): unknown {
    try {
      return this.faults.isFull ? undefined : this.#value(group, shape, isOptional, level);
    } catch (error) {
      return this.faults.standIn(error);
    }
  }

  #value(group: readonly NamedValue[], shape: Shape, isOptional: boolean, level: number): unknown {
    if (!isStructured(shape)) return this.#scalar(group, shape, isOptional);
    const isNested = group.some(({ name }) => !isPlain(name));
    if (isNested && level + 1 > this.#options.depth) throw tooDeep("form", this.#options.depth);
    // Each step of each name is work, even where many names lead to one value.
    if (isNested) this.#options.tally?.add(group.reduce((sum, { name }) => sum + stepWeight(name), 0));
    if (isNested && isRecordGroup(group, shape)) {
      if (isOptional && this.#isLeftBlank(group, shape)) return undefined;
      return this.#record(this.#byMember(group, shape), shape, level + 1);
    }

    const list = asArray(shape);
    if (!list) return this.#scalar(group, shape, isOptional);
    if (isNested || group.length > 1) return this.#list(group, shape, list, level);
    if (!isList(shape) && group[0].name !== "[]") return this.#scalar(group, shape, isOptional);
    return this.#loneList(group[0], shape, list, level);
  }

  /** Reads a value that comes in one piece: a scalar, or a structure as JSON or in a part's own format. */
  #scalar(group: readonly NamedValue[], shape: Shape, isOptional: boolean): unknown {
    if (group.length === 1 && isPlain(group[0].name)) {
      const { value } = group[0];
      // A flag is set by its name alone.
      if (value === null && allows(shape, "boolean")) return true;
      return this.#piece(open(value, shape), shape, isOptional);
    }
    // Beside the value itself, a dotted name is another one, such as the `go.x` of an image button named `go`.
    const own = group.filter(({ name }) => name[0] !== ".");
    if (own.length > 0 && own.length < group.length) return this.#scalar(own, shape, isOptional);
    if (!group.every(({ name }) => isPlain(name))) throw badInput("it takes a plain value, without brackets or dots");
    if (!allows(shape, "boolean")) throw badInput(`it takes one value, not ${group.length}`);

    // A checkbox has a hidden twin that says no, since one that is not ticked sends nothing.
    const flags = group
      .map((one) => this.#scalar([one], shape, true))
      .filter((flag) => flag !== undefined && flag !== null);
    if (flags.some((flag) => typeof flag !== "boolean")) throw badInput(`it takes one value, not ${group.length}`);
    return flags.length === 0 ? undefined : flags.includes(true);
  }

  #piece(piece: string | FormattedContent, shape: Shape, isOptional: boolean): unknown {
    if (typeof piece !== "string") return piece.read(shape);
    return (isOptional ? fromOptionalText : fromText)(withPlusSigns(piece, shape), shape, this.#options);
  }

  /** Whether all of a record's fields are empty though it needs one, as in a section of a form that was skipped. */
  #isLeftBlank(group: readonly NamedValue[], shape: Shape): boolean {
    const isNeeded = ({ required, shape: member }: Property): boolean =>
      required && !isStructured(member) && fromOptionalText("", member, this.#options) === undefined;
    if (!group.every(({ value }) => (typeof value === "function" ? value.isEmpty : value === ""))) return false;
    return !allows(shape, "any") && objectsOf(shape).every(({ properties }) => properties.some(isNeeded));
  }

  #byMember(group: readonly NamedValue[], shape: Shape): Groups {
    const names = memberNames(shape);
    const groups: Groups = new Map();
    for (const { name, value } of group) {
      const { key, rest } = name[0] === "." ? names.firstStep(name.slice(1), this.#options) : nextStep(name);
      addToGroup(groups, names.find(key, this.#options) ?? key, { name: rest, value });
    }
    return groups;
  }

  #record(groups: Groups, shape: Shape, level: number): Members {
    const { dialect, tally } = this.#options;
    const omitsNull = dialect === "genero";
    const object = asObject(shape, (property) => peek(groups.get(property.name), property.shape), omitsNull);
    const record: Members = {};
    if (!object) return record;
    if (object.others && [...groups.keys()].some((key) => INDEX.test(key))) keepSparse(record);
    tally?.add(1);
    for (const [name, group] of groups) {
      const property = object.byName.get(name);
      const node = property ?? object.others;
      if (!node) continue;
      tally?.add(property ? 1 : WEIGHTS.key);
      const value = this.#valueOrFault(group, node.shape, property?.required === false, level);
      if (value === "" && property?.required === false) {
        (this.blanks ??= new Map()).set(record, [...(this.blanks.get(record) ?? []), name]);
      }
      // The declared name is interned already, unlike its copy from the wire.
      if (value !== undefined) setMember(record, property?.name ?? name, value);
    }
    for (const property of object.properties) {
      if (groups.has(property.name)) continue;
      if (omitsNull && allows(property.shape, "null")) setMember(record, property.name, null);
      // An empty list has no pairs.
      else if (property.required && isList(property.shape)) setMember(record, property.name, []);
      else continue;
      tally?.add(1);
    }
    return record;
  }

  /** One value under a list's name is the whole list if it can be nothing else, and otherwise its one item. */
  #loneList({ name, value }: NamedValue, shape: Shape, list: ArrayShape, level: number): unknown {
    const piece = open(value, shape);
    const isWhole =
      typeof piece === "string"
        ? name === "{}" || (piece === "" && allows(shape, "null")) || spellsList(piece, itemOf(list, 0).shape)
        : piece.holdsList?.(list);
    if (isWhole) return this.#piece(piece, shape, false);
    return this.#list([{ name: "", value: () => piece }], shape, list, level);
  }

  #list(group: readonly NamedValue[], shape: Shape, list: ArrayShape, level: number): unknown[] {
    const groups = byItem(group);
    this.#options.tally?.add(1 + groups.length);
    const items = groups.map((item, index) => {
      const wanted = itemOf(list, index).shape;
      const isOptional = index >= list.tuple.length;
      if (item.length > 1 || item[0].name !== "") return this.#valueOrFault(item, wanted, isOptional, level + 1);
      try {
        return this.faults.isFull ? undefined : this.#piece(open(item[0].value, shape), wanted, isOptional);
      } catch (error) {
        return this.faults.standIn(error);
      }
    });
    // Items that were left blank are dropped.
    return items.filter((item) => item !== undefined);
  }
}

/**
 * V8 gives an object that gets a key such as `1000` a list with room for all the numbers below it, which is kilobytes
 * for six bytes of a name. An object that has once had the highest index keeps a hash table instead.
 */
function keepSparse(record: Members): void {
  record[HIGHEST_INDEX] = null;
  delete record[HIGHEST_INDEX];
}

/** What taking one step of a name counts against `limits.values`: about what it costs, beside building a value. */
function stepWeight(name: string): number {
  return 4 + (name.length >> 5);
}

/** A client that does not escape a query turns each `+` into a blank. Base64 and a date's offset have no blanks. */
function withPlusSigns(text: string, shape: Shape): string {
  if ((shape.kind === "string" && shape.format === undefined) || !text.includes(" ") || takesFreeText(shape))
    return text;
  if (!allows(shape, "bytes")) return text.replace(/^([\d-]{10}T[\d:.]+) (?=\d\d:\d\d$)/, "$1+");
  if (text.trim() === "" || !/^[\w+/= -]*$/.test(text)) return text;
  const restored = binaryFromBytes(bytesFromBinary(text).map((byte) => (byte === SPACE ? PLUS : byte)));
  return isBase64(restored) ? restored : text;
}

/** Enough of a member to pick among a union's options: its value if it is one of some constants, else any value. */
function peek(group: readonly NamedValue[] | undefined, shape: Shape): unknown {
  if (!group) return undefined;
  if (!optionsOf(shape).every((option) => option.kind === "null" || ("values" in option && option.values))) return "";
  const piece = open(group[0].value, shape);
  return typeof piece === "string" ? piece : piece.read(shape);
}

/** Whether nested names are a record's. Where a list could stand as well, indexes and `[]` make it the list. */
function isRecordGroup(group: readonly NamedValue[], shape: Shape): boolean {
  if (!allows(shape, "object") && !allows(shape, "any")) return false;
  const { name } = group[0];
  if (name.startsWith("[]")) return asArray(shape) === null;
  return !allows(shape, "array") || memberNames(shape).isOpen || !/^[[.]\d+(?:[\].[]|$)/.test(name);
}

/** The values of each item of a list, in the order of their indexes. An item without one follows those before it. */
function byItem(group: readonly NamedValue[]): NamedValue[][] {
  if (group.every(({ name }) => isPlain(name))) return group.map(({ value }) => [{ name: "", value }]);
  const items: { index: number; values: NamedValue[] }[] = [];
  const indexed = new Map<string, NamedValue[]>();
  let highest = -1;
  // In `a[][x]=1&a[][y]=2&a[][x]=3`, as Rails has it, the next item starts where a name comes again.
  let unnumbered: { values: NamedValue[]; names: Set<string> } | null = null;
  const start = (index: number): NamedValue[] => {
    highest = Math.max(highest, index);
    return items[items.push({ index, values: [] }) - 1].values;
  };

  for (const { name, value } of group) {
    const { key, rest } = isPlain(name) ? { key: "", rest: "" } : nextStep(name);
    if (key !== "") {
      if (!INDEX.test(key)) throw badInput("a list's brackets hold numbers, as in a[0][name]");
      if (!indexed.has(key)) indexed.set(key, start(Number(key)));
      indexed.get(key)?.push({ name: rest, value });
    } else if (rest === "") start(highest + 1).push({ name: "", value });
    else {
      if (!unnumbered || unnumbered.names.has(rest)) unnumbered = { values: start(highest + 1), names: new Set() };
      if (!rest.includes("[]")) unnumbered.names.add(rest);
      unnumbered.values.push({ name: rest, value });
    }
  }
  return items.sort((first, second) => first.index - second.index).map(({ values }) => values);
}
