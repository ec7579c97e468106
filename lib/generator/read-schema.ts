// Reads a schema of OpenAPI 3.0 or 3.1, or of a mix of both. The types and the runtime's data are both made from the
// result, so they agree. Checks on values, such as lengths and patterns, are the server's business and are dropped.
import type { XmlHints } from "../schema/json-schema.js";
import { isRecord } from "../schema/values.js";
import { quote } from "../errors.js";
import { tagOf } from "./discriminator.js";
import type { Place } from "./place.js";
import { referenceTo, type Schema } from "./schema.js";

/** Gives the type name of the schema at a place. */
type NameOf = (target: Place) => string;

const TYPES = ["null", "boolean", "integer", "number", "string", "array", "object"];
const FORMATS = ["int64", "uint64", "date-time", "byte", "binary"];
const FLAGS = ["nullable", "deprecated", "readOnly", "writeOnly"] as const;
const INEXPRESSIBLE = ["not", "if", "dependentSchemas", "dependentRequired", "$dynamicRef", "$recursiveRef"];
const DEEPEST = 200;

/** `outer` is the values of the schemas around this one. */
export function readSchema(place: Place, nameOf: NameOf, outer: readonly unknown[] = []): Schema {
  if (place.value === false) return { enum: [] };
  if (!place.exists || place.value === true) return {};
  if (!isRecord(place.value) || outer.includes(place.value) || outer.length > DEEPEST) {
    const fault = isRecord(place.value) ? "contains itself without a $ref, or is nested too deep" : "is not an object";
    place.warn(`The schema ${fault}; its type is unknown`);
    return {};
  }
  const read = (child: Place): Schema => readSchema(child, nameOf, [...outer, place.value]);
  const schema: Schema = {};
  const target = place.at("$ref").exists ? place.follow("its type is unknown") : null;
  if (target) schema.$ref = referenceTo(nameOf(target));
  readScalarKeywords(place, schema);
  readObjectKeywords(place, schema, read);
  readArrayKeywords(place, schema, read);

  for (const keyword of ["allOf", "oneOf", "anyOf"] as const) {
    const members = place.at(keyword).items();
    const tagged = (member: Place): Schema => (keyword === "allOf" ? {} : tagOf(member, place.at("discriminator")));
    if (members.length > 0) schema[keyword] = members.map((member) => ({ ...read(member), ...tagged(member) }));
  }
  for (const keyword of INEXPRESSIBLE.filter((one) => place.at(one).exists)) {
    place.at(keyword).warn(`A type cannot express ${keyword}, so it allows more than the schema does`);
  }
  for (const flag of FLAGS) if (place.at(flag).flag) schema[flag] = true;
  // Beside a composition, `null` among the types is meant as `nullable`, though the composed schemas lack it.
  const isComposed = target !== null || Boolean(schema.allOf ?? schema.oneOf ?? schema.anyOf);
  if (isComposed && Array.isArray(schema.type) && schema.type.includes("null")) {
    Object.assign(schema, { type: schema.type.filter((type) => type !== "null"), nullable: true });
  }
  if (place.at("xml").exists) schema.xml = readXmlHints(place.at("xml"));
  const description = place.at("description").text;
  return description ? { ...schema, description } : schema;
}

function readScalarKeywords(place: Place, schema: Schema): void {
  const given: unknown[] = place.at("type").exists ? [place.at("type").value].flat() : [];
  // YAML reads a bare `null` in a list of types as the value.
  const types = given.map((type) => (type === null ? "null" : typeof type === "string" ? type : ""));
  const stranger = types.find((type) => !TYPES.includes(type));
  if (stranger === "file") Object.assign(schema, { type: "string", format: "binary" });
  else if (stranger !== undefined) place.at("type").warn(`${quote(stranger)} is not a JSON type, and is ignored`);
  else if (types.length > 0) schema.type = types.length === 1 ? types[0] : types;

  const format = formatOf(place);
  if (format !== undefined && FORMATS.includes(format)) schema.format = format;
  if (schema.format === "binary") schema.type ??= "string";

  const isConstant = place.at("const").value !== undefined;
  const source = place.at(isConstant ? "const" : "enum");
  const values = isConstant ? [source.value] : source.items().map(({ value }) => value);
  if (values.length === 0) return;
  if (values.some((value) => !isLiteral(value))) {
    source.warn("Only strings, finite numbers, booleans and null can be listed in a type, so the values are ignored");
  } else if (schema.type && values.some((value) => value !== null && !types.some((type) => isOfType(value, type)))) {
    source.warn("The values are not all of the schema's type, and are ignored");
  } else schema.enum = values;
}

/** OpenAPI 3.1 says with JSON Schema's content keywords what 3.0 says with formats. */
function formatOf(place: Place): string | undefined {
  const encoding = place.at("contentEncoding").text;
  if (encoding === "base64") return "byte";
  const isRaw = encoding === "binary" || (encoding === undefined && place.at("contentMediaType").exists);
  return isRaw && !place.at("contentSchema").exists ? "binary" : place.at("format").text;
}

function isLiteral(value: unknown): boolean {
  return value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

export function isOfType(value: unknown, type: string): boolean {
  return type === "integer" ? Number.isInteger(value) : typeof value === type;
}

function readObjectKeywords(place: Place, schema: Schema, read: (child: Place) => Schema): void {
  const properties = place.at("properties").entries();
  if (place.at("properties").exists) {
    schema.properties = Object.fromEntries(properties.map(([name, property]) => [name, read(property)]));
  }
  // Older tools put `required: true` on the property itself.
  const flagged = properties.filter(([, property]) => property.at("required").flag).map(([name]) => name);
  const listed = place.at("required").flag === undefined ? place.at("required").items() : [];
  const required = new Set([...listed.flatMap(({ text }) => text ?? []), ...flagged]);
  if (required.size > 0) schema.required = [...required];

  const rest = ["additionalProperties", "unevaluatedProperties"].map((keyword) => place.at(keyword));
  const patterns = place.at("patternProperties").entries();
  const others = [...rest, ...patterns.map(([, pattern]) => pattern)].filter(
    (one) => one.exists && one.value !== false,
  );
  if (others.length > 0)
    schema.additionalProperties = others.length > 1 ? { anyOf: others.map(read) } : read(others[0]);
  else if (rest[0].value === false) schema.additionalProperties = false;
}

function readArrayKeywords(place: Place, schema: Schema, read: (child: Place) => Schema): void {
  // Before draft 2020-12, a tuple was a list under `items`.
  const isOldTuple = Array.isArray(place.at("items").value);
  const tuple = place.at(isOldTuple ? "items" : "prefixItems").items();
  const items = place.at(isOldTuple ? "additionalItems" : "items");
  if (items.exists) schema.items = read(items);
  if (tuple.length === 0) return;
  schema.prefixItems = tuple.map(read);
  schema.minItems = Number(place.at("minItems").text) || 0;
  if (Number(place.at("maxItems").text) <= tuple.length) schema.items = { enum: [] };
}

function readXmlHints(place: Place): XmlHints {
  const hints: XmlHints = {};
  for (const key of ["name", "namespace", "prefix"] as const) if (place.at(key).text) hints[key] = place.at(key).text;
  for (const key of ["attribute", "wrapped"] as const) if (place.at(key).flag) hints[key] = true;
  return hints;
}
