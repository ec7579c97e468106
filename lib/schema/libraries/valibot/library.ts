import { CATCHES, type SchemaObject } from "../../json-schema.js";
import { USUAL_RATES } from "../../screen/weigh.js";
import type { Schema, Side } from "../../standard-schema.js";
import { WORK } from "../../work.js";
import { nativeType, standardJsonSchema, type SchemaLibrary } from "../library.js";
import { schemasIn, unwrap, type ValibotItem } from "./tree.js";
import { boundedValidator } from "./validator.js";

const SCALAR_TYPES = new Set<unknown>(["string", "number", "integer", "boolean"]);
const ANNOTATIONS = new Set(["title", "description", "deprecated", "xml"]);
const OPTIONAL_TYPES = new Set(["optional", "exact_optional", "undefinedable", "nullish", "any", "unknown"]);

/** What the actions that change a value's type give. An empty schema says that only the user's function knows. */
const ACTION_RESULTS: Readonly<Record<string, SchemaObject | undefined>> = {
  transform: {},
  raw_transform: {},
  parse_json: {},
  find_item: {},
  reduce_items: {},
  map_items: { type: "array" },
  to_string: { type: "string" },
  stringify_json: { type: "string" },
  to_number: { type: "number" },
  to_boolean: { type: "boolean" },
  parse_boolean: { type: "boolean" },
  to_bigint: nativeType("bigint"),
  to_date: nativeType("date"),
};

export const VALIBOT: SchemaLibrary = {
  requirement: "wrap it in toStandardJsonSchema, from @valibot/to-json-schema 1.5 or later",
  describe,
  boundedValidator,
  rates: (schema) => (schemasIn(schema).some(awaitsItems) ? { ...USUAL_RATES, item: WORK.promise } : USUAL_RATES),
  isDeclaredOptional: (schema) => OPTIONAL_TYPES.has(unwrap(schema)?.type ?? ""),
};

function awaitsItems({ type, async }: ValibotItem): boolean {
  return async === true && (type === "array" || type === "record" || type.endsWith("_with_rest"));
}

function describe(schema: Schema, side: Side): SchemaObject {
  const described = convert(schema, side);
  if (side === "input" || Object.keys(described).some((key) => key !== "$schema" && !ANNOTATIONS.has(key)))
    return described;
  // A whole result that is transformed from a scalar travels as text, which can hold whatever the function gives.
  const taken = convert(schema, "input");
  return SCALAR_TYPES.has(taken.type) ? { ...described, type: "string" } : described;
}

function convert(schema: Schema, side: Side): SchemaObject {
  return standardJsonSchema(schema, side, {
    errorMode: "ignore",
    overrideSchema({ valibotSchema, jsonSchema }: { valibotSchema: ValibotItem; jsonSchema: SchemaObject }) {
      const { type, class: instanceOf } = valibotSchema;
      return {
        ...jsonSchema,
        ...nativeType(type, instanceOf),
        ...(type === "loose_object" && { additionalProperties: {} }),
        ...("fallback" in valibotSchema && { [CATCHES]: true }),
      };
    },
    overrideAction({ valibotAction, jsonSchema }: { valibotAction: ValibotItem; jsonSchema: SchemaObject }) {
      const result = side === "output" ? ACTION_RESULTS[valibotAction.type] : undefined;
      const kept = Object.entries(jsonSchema).filter(([keyword]) => ANNOTATIONS.has(keyword));
      return result && { ...Object.fromEntries(kept), ...result };
    },
  });
}
