// JSON Schema 2020-12 as OpenAPI 3.0 spells it. A constraint that 3.0 has no word for is dropped, which only loosens.
import { mapSchema, type JsonSchema, type SchemaObject } from "../schema/json-schema.js";

const KEYWORDS = new Set(
  `$ref title description type format enum default nullable example deprecated readOnly writeOnly xml externalDocs
  discriminator multipleOf minimum maximum exclusiveMinimum exclusiveMaximum minLength maxLength pattern items minItems
  maxItems uniqueItems properties required additionalProperties minProperties maxProperties allOf anyOf oneOf not`.split(
    /\s+/,
  ),
);

const asObject = (schema: JsonSchema): SchemaObject =>
  typeof schema === "object" ? schema : schema ? {} : { not: {} };
const isOnlyNull = (schema: JsonSchema): boolean =>
  typeof schema === "object" && schema.enum?.length === 1 && schema.enum[0] === null;

/** 3.0 has no type `null`, and `nullable` counts only beside a type. Any type will do, as `enum` leaves none of it. */
const ONLY_NULL = { type: "string", nullable: true, enum: [null] };

export function downgrade(root: SchemaObject): SchemaObject {
  return mapSchema(root, (schema) => {
    if (schema.const !== undefined) schema.enum = [schema.const];
    if (Array.isArray(schema.examples)) schema.example ??= schema.examples[0];
    if (schema.required?.length === 0) delete schema.required;
    if (schema.patternProperties) delete schema.additionalProperties;
    respellBounds(schema);
    respellItems(schema);
    const kept = Object.entries(respellNull(schema)).filter(([key]) => KEYWORDS.has(key) || key.startsWith("x-"));
    const { $ref, ...siblings } = Object.fromEntries(kept) as SchemaObject;
    if ($ref === undefined) return siblings;
    // In 3.0 a reference hides whatever stands beside it.
    return kept.length === 1 ? { $ref } : { ...siblings, allOf: [{ $ref }, ...(siblings.allOf ?? [])] };
  });
}

function respellBounds(schema: SchemaObject): void {
  for (const [exclusive, bound] of [
    ["exclusiveMinimum", "minimum"],
    ["exclusiveMaximum", "maximum"],
  ]) {
    if (typeof schema[exclusive] === "number") Object.assign(schema, { [bound]: schema[exclusive], [exclusive]: true });
  }
}

function respellItems(schema: SchemaObject): void {
  if (![schema.type].flat().includes("array")) return;
  const { prefixItems = [], items } = schema;
  const options = [...prefixItems, ...(items ? [items] : [])].map(asObject);
  schema.items = options.length > 1 ? { anyOf: options } : (options[0] ?? {});
}

function respellNull(schema: SchemaObject): SchemaObject {
  if (schema.type !== undefined) {
    const { type, ...rest } = schema;
    const types = [type].flat().filter((one) => one !== "null");
    const nullable = [type].flat().includes("null") ? { nullable: true } : {};
    if (types.length === 0) return { ...rest, ...ONLY_NULL };
    return {
      ...rest,
      ...(types.length > 1
        ? { anyOf: types.map((one) => ({ type: one, ...nullable })) }
        : { type: types[0], ...nullable }),
    };
  }
  const keyword = schema.anyOf ? "anyOf" : "oneOf";
  const { [keyword]: options, ...rest } = schema;
  const others = (options ?? []).filter((option) => !isOnlyNull(option)).map(asObject);
  if (others.length === (options?.length ?? 0) || others.length === 0) return schema;
  // Generators give better types for a nullable option, but that needs one whose other keywords let `null` pass.
  const typed = others.findIndex((one) => one.type !== undefined && !(one.allOf ?? one.anyOf ?? one.oneOf ?? one.not));
  if (typed === -1) return { ...rest, [keyword]: [...others, ONLY_NULL] };
  const { enum: values } = others[typed];
  others[typed] = { ...others[typed], nullable: true, ...(values ? { enum: [...values, null] } : {}) };
  return others.length === 1 ? { ...others[0], ...rest } : { ...rest, [keyword]: others };
}
