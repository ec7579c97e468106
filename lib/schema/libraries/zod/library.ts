import { CATCHES, type SchemaObject } from "../../json-schema.js";
import type { Schema } from "../../standard-schema.js";
import { nativeType, standardJsonSchema, type SchemaLibrary } from "../library.js";
import { guardedValidator } from "./validator.js";
import { classOf, type ZodNode } from "./tree.js";

export const ZOD: SchemaLibrary = {
  requirement: 'that needs Zod 4.2 or later, imported from "zod" rather than "zod/mini" or "zod/v3"',
  describe: (schema, side) => standardJsonSchema(schema, side, { unrepresentable: "any", override: amend }),
  boundedValidator: (schema) => (hasTree(schema) ? guardedValidator(schema) : null),
  isDeclaredOptional: (schema) => hasTree(schema) && isOptional(schema),
};

/** What `z.toJSONSchema` returns is a Standard Schema too, but hides the Zod schema behind it. */
function hasTree(schema: Schema): schema is Schema & ZodNode {
  return "_zod" in schema;
}

function amend({ zodSchema, jsonSchema }: { zodSchema: ZodNode; jsonSchema: SchemaObject }): void {
  const { type, format } = zodSchema._zod.def;
  Object.assign(jsonSchema, nativeType(type, classOf(zodSchema)));
  if (format === "uint64") jsonSchema.format = format;
  if (type === "catch") jsonSchema[CATCHES] = true;
  // Zod's `.readonly()` freezes a value, whereas `readOnly` tells a client not to send it.
  if (isFrozen(zodSchema)) delete jsonSchema.readOnly;
}

function isFrozen({ _zod: { def } }: ZodNode): boolean {
  return def.type === "readonly" || (def.innerType !== undefined && isFrozen(def.innerType as ZodNode));
}

function isOptional({ _zod: { def, optin } }: ZodNode): boolean {
  if (def.type !== "pipe") return optin !== undefined || ["any", "unknown", "catch"].includes(def.type);
  // A preprocessor takes anything, so the schema after it decides.
  const first = def.in as ZodNode;
  return isOptional(first._zod.def.type === "transform" ? (def.out as ZodNode) : first);
}
