// The schema libraries that are known by name. Any other is used through the two standards alone.
import type { Schema } from "../standard-schema.js";
import { ARKTYPE } from "./arktype.js";
import { EFFECT } from "./effect.js";
import { standardJsonSchema, type SchemaLibrary } from "./library.js";
import { VALIBOT } from "./valibot/library.js";
import { ZOD } from "./zod/library.js";

const LIBRARIES = new Map([
  ["zod", ZOD],
  ["valibot", VALIBOT],
  ["arktype", ARKTYPE],
  ["effect", EFFECT],
]);

export function libraryOf(schema: Schema): SchemaLibrary {
  const { vendor } = schema["~standard"];
  return LIBRARIES.get(vendor) ?? { requirement: `see how ${vendor} adds that`, describe: standardJsonSchema };
}
