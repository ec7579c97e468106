// Records to and from the pairs of a form or a query (OpenAPI's style `form`, exploded).
// A list is a repeated name. A nested structure is written as JSON, and is also read from brackets: `a[b][0]=1`.
import { badInput, badOutput } from "../../errors.js";
import { declaredMembers } from "../../schema/members.js";
import {
  allows,
  asArray,
  asObject,
  isList,
  itemOf,
  optionsOf,
  type ArrayShape,
  type Shape,
} from "../../schema/shape.js";
import { fromText, toText } from "../text/values.js";
import type { NameValue } from "./urlencoded.js";
import { isRecord, setMember, tooDeep, within, type DecodeOptions, type Members } from "../../schema/values.js";

/** Reads a record. Names that the shape does not declare are ignored, unless it is strict. */
export function fromPairs(pairs: readonly NameValue[], shape: Shape, options: DecodeOptions, level = 1): Members {
  const groups = groupByFirstStep(pairs, shape, level);
  const object = asObject(shape, ({ name }) => groups.get(name)?.[0].value);
  const record: Members = {};
  if (!object) return record;
  for (const [name, group] of groups) {
    const node = object.byName.get(name) ?? object.others;
    try {
      const value = node ? fromGroup(group, node.shape, options, level) : undefined;
      if (value !== undefined) setMember(record, name, value);
    } catch (error) {
      throw within(name, error);
    }
  }
  // An empty list has no pairs.
  for (const { name, required, shape: member } of object.properties) {
    if (required && isList(member) && !groups.has(name)) setMember(record, name, []);
  }
  return record;
}

/** Reads the value that stands under one name, or gives `undefined` when it is absent. */
export function fromNamedPairs(
  pairs: readonly NameValue[],
  name: string,
  shape: Shape,
  options: DecodeOptions,
): unknown {
  const group: NameValue[] = [];
  for (const pair of pairs) {
    if (!pair.name.startsWith(name) || (pair.name.length > name.length && pair.name[name.length] !== "[")) continue;
    group.push({ name: pair.name.slice(name.length), value: pair.value });
  }
  return group.length === 0 ? undefined : fromGroup(group, shape, options, 1);
}

/** Groups pairs by the first step of their names, and leaves each with the rest: `a[b][c]` goes to `a` as `[b][c]`. */
function groupByFirstStep(pairs: readonly NameValue[], shape: Shape, level: number): Map<string, NameValue[]> {
  const groups = new Map<string, NameValue[]>();
  for (const { name, value } of pairs) {
    const [step, rest] = level > 1 ? splitBracket(name) : splitName(name, shape);
    const group = groups.get(step);
    if (group) group.push({ name: rest, value });
    else groups.set(step, [{ name: rest, value }]);
  }
  return groups;
}

/** Brackets are syntax only after a name that may hold a structure; elsewhere they belong to the name. */
function splitName(name: string, shape: Shape): [step: string, rest: string] {
  const bracket = name.indexOf("[");
  if (bracket < 1 || !name.endsWith("]")) return [name, ""];
  const step = name.slice(0, bracket);
  const nests = optionsOf(shape).some((option) => {
    if (option.kind !== "object" || option.byName.has(name)) return false;
    const node = option.byName.get(step) ?? option.additional;
    return node !== null && (allows(node.shape, "object") || allows(node.shape, "array"));
  });
  return nests ? [step, name.slice(bracket)] : [name, ""];
}

function splitBracket(name: string): [step: string, rest: string] {
  const end = name.indexOf("]");
  if (name[0] !== "[" || end === -1) throw badInput("the name mixes a plain value with brackets, or leaves one open");
  return [name.slice(1, end), name.slice(end + 1)];
}

/** Reads one value from the pairs that share its name. The shape, not their count, decides between list and scalar. */
function fromGroup(group: readonly NameValue[], shape: Shape, options: DecodeOptions, level: number): unknown {
  const nested = group.some(({ name }) => name !== "" && name !== "[]");
  if (nested && level + 1 > options.depth) throw tooDeep("form", options.depth);
  if (nested && (allows(shape, "object") || allows(shape, "any"))) return fromPairs(group, shape, options, level + 1);

  const lone = !nested && group.length === 1;
  if (lone && (!isList(shape) || (group[0].value === "" && allows(shape, "null")))) {
    return fromText(group[0].value, shape, options);
  }
  const array = asArray(shape);
  if (!array)
    throw badInput(nested ? "it takes a plain value, without brackets" : `it takes one value, not ${group.length}`);
  const items = nested ? indexedItems(group, shape, level) : group.map(({ value }) => [{ name: "", value }]);
  return fromItems(items, array, options, level).filter((item) => item !== undefined);
}

function indexedItems(group: readonly NameValue[], shape: Shape, level: number): NameValue[][] {
  const items = [...groupByFirstStep(group, shape, level + 1)];
  if (items.some(([index]) => !/^\d+$/.test(index))) throw badInput("a list's brackets hold numbers, as in a[0][name]");
  return items.sort(([first], [second]) => Number(first) - Number(second)).map(([, pairs]) => pairs);
}

function fromItems(items: readonly NameValue[][], array: ArrayShape, options: DecodeOptions, level: number): unknown[] {
  return items.map((item, index) => {
    const { shape } = itemOf(array, index);
    try {
      const plain = item.length === 1 && item[0].name === "";
      return plain ? fromText(item[0].value, shape, options) : fromGroup(item, shape, options, level + 1);
    } catch (error) {
      throw within(index, error);
    }
  });
}

export function toPairs(value: unknown, shape: Shape): NameValue[] {
  if (!isRecord(value)) throw badOutput("only a record can be written as a form");
  return declaredMembers(value, shape).flatMap(({ name, value: member, node }) => {
    if (!Array.isArray(member)) return { name, value: toText(member, node.shape) };
    const array = asArray(node.shape);
    return member.map((item, index) => ({ name, value: toText(item, (array ? itemOf(array, index) : node).shape) }));
  });
}
