// Values in a path segment, a header or a cookie (OpenAPI's style `simple`): a list is `7,8`, a record `a,1,b,2`.
// Items are percent-encoded, so the text is split before it is decoded. The style cannot spell nested values, so a whole
// value may also be JSON.
import { badInput } from "../../errors.js";
import { fromPairs } from "../form/reader.js";
import { Faults } from "../../schema/faults.js";
import { declaredMembers } from "../../schema/members.js";
import { allows, ANY, asArray, itemOf, takesText, type Shape } from "../../schema/shape.js";
import { readJson } from "../json/read.js";
import { fromText, spellsList, takesFreeText, toText } from "./values.js";
import { percentEncode } from "../form/urlencoded.js";
import { isRecord, type DecodeOptions } from "../../schema/values.js";

/** Whether a shape's text is a comma list. */
export function isListed(shape: Shape): boolean {
  return allows(shape, "array") || allows(shape, "object");
}

/**
 * Reads a list or record. `decode` undoes an item's escapes. Free strings may look like JSON themselves, so a list of
 * them is read from JSON only if `prefersJson`.
 */
export function fromList(
  text: string,
  shape: Shape,
  decode: (item: string) => string,
  options: DecodeOptions,
  prefersJson = false,
): unknown {
  const items = text === "" ? [] : text.split(",").map((item) => decode(item.trim()));
  if (items.length === 1 && takesText(shape)) return fromText(items[0], shape, options);
  if (/^(?:[[{]|%[57]b)/i.test(text)) {
    // Quotes that are not escaped show that nothing else is.
    const whole = text.includes('"') ? text : decode(text);
    if (spellsWhole(whole, shape, prefersJson)) return readJson(whole, shape, options);
  }

  const array = asArray(shape);
  if (array) {
    const faults = new Faults();
    const list = items.map((item, index) => {
      try {
        return faults.isFull ? undefined : fromText(item, itemOf(array, index).shape, options);
      } catch (error) {
        return faults.standIn(error);
      }
    });
    return faults.settle(list);
  }
  if (items.length % 2 !== 0) throw badInput("an object must be written as names and values in turn, such as a,1,b,2");
  const pairs = items.flatMap((name, index) => (index % 2 === 0 ? { name, value: items[index + 1] } : []));
  return fromPairs(pairs, shape, options);
}

function spellsWhole(text: string, shape: Shape, prefersJson: boolean): boolean {
  const list = text[0] === "[" ? asArray(shape) : null;
  const item = list && itemOf(list, 0).shape;
  const fits = item
    ? takesFreeText(item)
      ? prefersJson
      : text === "[]" || spellsList(text, item)
    : text[0] === "{" && allows(shape, "object");
  try {
    return fits && JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** Writes a list or record with its items escaped, and a scalar as it is. */
export function toSimpleStyle(value: unknown, shape: Shape): string {
  if (isRecord(value)) {
    const items = declaredMembers(value, shape).flatMap((member) => [
      member.name,
      toText(member.value, member.node.shape),
    ]);
    return items.map(percentEncode).join(",");
  }
  if (!Array.isArray(value)) return toText(value, shape);
  const array = asArray(shape);
  return value.map((item, index) => percentEncode(toText(item, array ? itemOf(array, index).shape : ANY))).join(",");
}
