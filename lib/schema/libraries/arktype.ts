import type { SchemaObject } from "../json-schema.js";
import { WORK } from "../work.js";
import { nativeType, standardJsonSchema, type SchemaLibrary } from "./library.js";

/** What ArkType tells of a type that JSON Schema cannot state. `base` is what it has written so far. */
interface Unstated {
  readonly code: string;
  readonly base?: SchemaObject;
  readonly domain?: string;
  readonly proto?: { readonly name: string };
  readonly unit?: unknown;
  readonly out?: SchemaObject | null;
}

export const ARKTYPE: SchemaLibrary = {
  requirement: "that needs ArkType 2.1.28 or later",
  describe: (schema, side) => standardJsonSchema(schema, side, { fallback: FALLBACKS }),
  quickTest: (schema) => (schema as { allows?: (value: unknown) => boolean }).allows?.bind(schema),
  // ArkType remembers each value of a recursive type, once for the quick test and once for the check. It goes
  // straight to the option that fits.
  rates: () => ({ item: WORK.step, recursion: WORK.rememberedResult, option: 0 }),
};

/** Other constraints are left out of the description, as the validator still enforces them. */
const FALLBACKS: Record<string, (unstated: Unstated) => SchemaObject | undefined> = {
  date: ({ base }) => ({ ...base, ...nativeType("date") }),
  domain: ({ base, domain = "" }) => ({ ...base, ...nativeType(domain) }),
  proto: ({ base, proto }) => ({ ...base, ...nativeType(proto?.name.toLowerCase() ?? "", proto) }),
  unit: ({ base, unit }) => ({ ...base, ...(unit === undefined ? { not: {} } : nativeType(typeof unit)) }),
  morph: ({ base, out }) => out ?? base,
  default: ({ base }) => base,
};
