// A record as the pairs of a form or a query (OpenAPI's style `form`, exploded): a list is a repeated name, and a nested
// structure is JSON.
import { badOutput } from "../../errors.js";
import { declaredMembers } from "../../schema/members.js";
import { asArray, itemOf, type Shape } from "../../schema/shape.js";
import { isRecord } from "../../schema/values.js";
import { toText } from "../text/values.js";
import type { NameValue } from "./urlencoded.js";

export function toPairs(value: unknown, shape: Shape): NameValue[] {
  if (!isRecord(value)) throw badOutput("only an object can be written as a form");
  return declaredMembers(value, shape).flatMap(({ name, value: member, node }) => {
    if (!Array.isArray(member)) return { name, value: toText(member, node.shape) };
    const array = asArray(node.shape);
    return member.map((item, index) => ({ name, value: toText(item, (array ? itemOf(array, index) : node).shape) }));
  });
}
