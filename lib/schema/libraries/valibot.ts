import { CATCHES, type SchemaObject } from "../json-schema.js";
import { isSmall } from "../screen/excerpts.js";
import { partialRefusal, type Schema, type Side, type Verdict } from "../standard-schema.js";
import { nativeType, standardJsonSchema, type SchemaLibrary } from "./library.js";

/** A Valibot schema, or an action in a pipe. */
interface ValibotItem {
  readonly type: string;
  readonly async?: boolean;
  readonly class?: unknown;
  "~run"(dataset: { value: unknown }, config: { abortEarly: boolean }): Verdict;
}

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
  boundedValidator(schema) {
    const root = unwrap(schema);
    // An asynchronous list starts all its items before it looks at any, so `abortEarly` does not bound it.
    if (!root || root.async) return null;
    const { validate } = schema["~standard"];
    return (value) => {
      if (isSmall(value)) return validate(value);
      const verdict = root["~run"]({ value }, { abortEarly: true });
      return verdict.issues ? partialRefusal(verdict.issues) : verdict;
    };
  },
  isDeclaredOptional: (schema) => OPTIONAL_TYPES.has(unwrap(schema)?.type ?? ""),
};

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

/**
 * The Valibot schema inside what `toStandardJsonSchema` returns. The wrapper shows it only to the converter, which
 * converts `definitions` first and then looks the root up in its map of references. Gives `null` if that changes.
 */
function unwrap(schema: Schema): ValibotItem | null {
  const lookedUp: Partial<ValibotItem>[] = [];
  const probe = { kind: "schema", type: "any" };
  standardJsonSchema(schema, "input", {
    errorMode: "ignore",
    definitions: { probe },
    overrideSchema({ valibotSchema, referenceMap }: { valibotSchema: object; referenceMap: Map<object, string> }) {
      if (valibotSchema !== probe) return;
      referenceMap.get = (item) => {
        lookedUp.push(item);
        return "probe";
      };
    },
  });
  return lookedUp.length === 1 && lookedUp[0]["~run"] ? (lookedUp[0] as ValibotItem) : null;
}
