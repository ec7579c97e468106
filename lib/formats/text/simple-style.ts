// Values in a path segment, a header or a cookie (OpenAPI's style `simple`): a list is `7,8`, a record `a,1,b,2`.
// Items are percent-encoded, so the text is split before it is decoded.
import { badInput } from "../../errors.js";
import { fromPairs } from "../form/reader.js";
import { declaredMembers } from "../../schema/members.js";
import { allows, ANY, asArray, itemOf, takesText, type Shape } from "../../schema/shape.js";
import { fromText, toText } from "./values.js";
import { percentEncode } from "../form/urlencoded.js";
import { isRecord, within, type DecodeOptions } from "../../schema/values.js";

/** Whether a shape's text is a comma list. */
export function isListed(shape: Shape): boolean {
  return allows(shape, "array") || allows(shape, "object");
}

/** Reads a list or record. `decode` undoes an item's escapes. */
export function fromList(
  text: string,
  shape: Shape,
  decode: (item: string) => string,
  options: DecodeOptions,
): unknown {
  const items = text === "" ? [] : text.split(",").map((item) => decode(item.trim()));
  if (items.length === 1 && takesText(shape)) return fromText(items[0], shape, options);

  const array = asArray(shape);
  if (array) {
    return items.map((item, index) => {
      try {
        return fromText(item, itemOf(array, index).shape, options);
      } catch (error) {
        throw within(index, error);
      }
    });
  }
  if (items.length % 2 !== 0) throw badInput("a record is a list of names and values in turn, such as a,1,b,2");
  const pairs = items.flatMap((name, index) => (index % 2 === 0 ? { name, value: items[index + 1] } : []));
  return fromPairs(pairs, shape, options);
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
