// Validators drop a dictionary's key that is named `__proto__`. Such a key is data like any other, so it goes through
// the validator with one more underscore. Keys that already have more get another too, which keeps all of them apart.
import { after } from "../eventual.js";
import { asArray, asObject, itemOf, perShape, reachableShapes, type Shape } from "./shape.js";
import type { Validator, Verdict } from "./standard-schema.js";
import { getMember, isRecord, type Members } from "./values.js";

const leadsToDictionary = perShape((shape: Shape) =>
  reachableShapes(shape).some((one) => one.kind === "object" && one.additional !== null),
);

export function keepingProtoKeys(validate: Validator, shape: Shape): Validator {
  if (!leadsToDictionary(shape)) return validate;
  const restore = (verdict: Verdict): Verdict =>
    verdict.issues ? verdict : { value: renameKeys(verdict.value, (key) => key.replace(/^(__proto__+)_$/, "$1")) };
  return (value, limit) => {
    if (!holdsProtoKey(value, shape)) return validate(value, limit);
    const renamed = renameKeys(value, (key) => key.replace(/^__proto__+$/, "$&_"));
    return after(validate(renamed, limit), restore);
  };
}

/** Looks only where the shape leads to a dictionary, since listing the keys of a large one is slow. */
function holdsProtoKey(value: unknown, shape: Shape): boolean {
  if (typeof value !== "object" || value === null || !leadsToDictionary(shape)) return false;
  if (Array.isArray(value)) {
    const list = asArray(shape);
    for (let index = 0; list && index < value.length; index++)
      if (holdsProtoKey(value[index], itemOf(list, index).shape)) return true;
    return false;
  }
  const record = value as Members;
  const object = asObject(shape, ({ name }) => getMember(record, name));
  if (!object) return false;
  if (object.properties.some((property) => holdsProtoKey(getMember(record, property.name), property.shape)))
    return true;
  const entries = object.additional?.shape;
  if (!entries) return false;
  if (Object.hasOwn(record, "__proto__")) return true;
  const holds = (name: string): boolean => !object.byName.has(name) && holdsProtoKey(record[name], entries);
  return leadsToDictionary(entries) && Object.keys(record).some(holds);
}

function renameKeys(value: unknown, rename: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => renameKeys(item, rename));
  if (!isRecord(value) || ![Object.prototype, null].includes(Object.getPrototypeOf(value) as object)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [rename(key), renameKeys(member, rename)]));
}
