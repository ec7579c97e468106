// Estimates a validator's work from a value and its shape, for the libraries in which it cannot be counted as it is done.
import {
  asArray,
  asObject,
  isStructured,
  itemOf,
  objectsOf,
  perShape,
  reachableShapes,
  shapesIn,
  type ObjectShape,
  type Shape,
} from "../shape.js";
import { getMember, type Members } from "../values.js";
import { tooCostly, WORK } from "../work.js";

/** What one library spends, in the units of `WORK`. */
export interface Rates {
  /** For an item of a list or an entry of a dictionary. */
  readonly item: number;
  /** For a list or a record whose schema refers to itself, besides what any other costs. */
  readonly recursion: number;
  /** For each record of a union that stands before the one that fits. */
  readonly option: number;
}

export const USUAL_RATES: Rates = { item: WORK.step, recursion: 0, option: 2 * WORK.step };

export const isRecursive = perShape((shape: Shape) =>
  shapesIn(shape).some((inner) => reachableShapes(inner).includes(shape)),
);

/** The others cost the same whatever they hold, so a flat record is weighed without a look at it. */
const propertiesToWeigh = perShape(({ properties }: ObjectShape) =>
  properties.filter(({ hasDefault, shape }) => hasDefault || isStructured(shape)),
);

/** Gives the work of checking a value. Throws the 413 as soon as that is over `limit`. */
export function weigh(whole: unknown, root: Shape, rates: Rates, limit: number): number {
  let work = 0;
  const visit = (value: unknown, shape: Shape): void => {
    if (typeof value !== "object" || value === null || shape.kind === "any") return;
    if (rates.recursion > 0 && isRecursive(shape)) work += rates.recursion;
    if (Array.isArray(value)) visitList(value, shape);
    else visitRecord(value as Members, shape);
    if (work > limit) throw tooCostly(limit);
  };
  const visitList = (items: readonly unknown[], shape: Shape): void => {
    const list = asArray(shape);
    if (!list) return;
    work += WORK.grownList + items.length * rates.item;
    for (let index = 0; index < items.length; index++) visit(items[index], itemOf(list, index).shape);
  };
  const visitRecord = (record: Members, shape: Shape): void => {
    const object = asObject(shape, ({ name }) => {
      work += WORK.step;
      return getMember(record, name);
    });
    if (!object) return;
    work += WORK.container + (object === shape ? 0 : optionsBefore(object, shape) * rates.option);
    work += object.properties.length * WORK.step;
    for (const { name, hasDefault, shape: inner } of propertiesToWeigh(object)) {
      const member = getMember(record, name);
      if (member === undefined && hasDefault) work += WORK.defaultedMember;
      visit(member, inner);
    }
    if (!object.additional) return;
    for (const name of Object.keys(record)) {
      if (object.byName.has(name)) continue;
      work += rates.item;
      visit(record[name], object.additional.shape);
    }
  };
  if (limit < Infinity) visit(whole, root);
  return work;
}

/** A record that is merged from several options may be tried against them all. */
function optionsBefore(object: ObjectShape, union: Shape): number {
  const position = objectsOf(union).indexOf(object);
  return position === -1 ? objectsOf(union).length : position;
}
