// Validators drop a dictionary's key that is named `__proto__`. Such a key is data like any other, so it goes through
// the validator with one more underscore. Keys that already have more get another too, which keeps all of them apart.
import { after } from "../eventual.js";
import type { Validator, Verdict } from "./standard-schema.js";
import { isRecord } from "./values.js";

export function keepingProtoKeys(validate: Validator): Validator {
  const restore = (verdict: Verdict): Verdict =>
    verdict.issues ? verdict : { value: renameKeys(verdict.value, (key) => key.replace(/^(__proto__+)_$/, "$1")) };
  return (value) => {
    if (!holdsProtoKey(value)) return validate(value);
    return after(validate(renameKeys(value, (key) => key.replace(/^__proto__+$/, "$&_"))), restore);
  };
}

function holdsProtoKey(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsProtoKey);
  return isRecord(value) && (Object.hasOwn(value, "__proto__") || Object.values(value).some(holdsProtoKey));
}

function renameKeys(value: unknown, rename: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => renameKeys(item, rename));
  if (!isRecord(value) || ![Object.prototype, null].includes(Object.getPrototypeOf(value) as object)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [rename(key), renameKeys(member, rename)]));
}
