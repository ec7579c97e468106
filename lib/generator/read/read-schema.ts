// Reads a schema of OpenAPI 3.0 to 3.2, or of a mix of them. The types and the runtime's data are both made from the
// result, so they agree. Checks on values, such as lengths and patterns, are the server's business and are dropped.
import { DECIMAL, type XmlHints } from "../../schema/json-schema.js";
import { isRecord } from "../../schema/values.js";
import { quote } from "../../errors.js";
import { tagOfOption } from "./discriminator.js";
import type { DocumentNode } from "./document-node.js";
import { referenceTo, type DocumentSchema } from "./schema.js";

export interface SchemaReading {
  /** Gives the type name of the schema that a reference leads to. */
  readonly nameOf: (target: DocumentNode) => string;
  /** Whether values keep the types that `JSON.parse` gives them. */
  readonly plain: boolean;
}

const TYPES = ["null", "boolean", "integer", "number", "string", "array", "object"];
const FORMATS = ["int64", "uint64", "date-time", "byte", "binary"];
const FLAGS = ["nullable", "deprecated", "readOnly", "writeOnly"] as const;
const INEXPRESSIBLE = ["not", "if", "dependentSchemas", "dependentRequired", "$dynamicRef", "$recursiveRef"];
const DEEPEST = 200;

/** `outer` is the values of the schemas around this one. */
export function readSchema(node: DocumentNode, reading: SchemaReading, outer: readonly unknown[] = []): DocumentSchema {
  if (node.value === false) return { enum: [] };
  if (!node.exists || node.value === true) return {};
  if (!isRecord(node.value) || outer.includes(node.value) || outer.length > DEEPEST) {
    const fault = isRecord(node.value) ? "contains itself without a $ref, or is nested too deep" : "is not an object";
    node.warn(`The schema ${fault}; its type is unknown`);
    return {};
  }
  const read = (child: DocumentNode): DocumentSchema => readSchema(child, reading, [...outer, node.value]);
  const schema: DocumentSchema = {};
  const target = node.at("$ref").exists ? node.follow("its type is unknown") : null;
  if (target) schema.$ref = referenceTo(reading.nameOf(target));
  readScalarKeywords(node, schema, reading.plain);
  readObjectKeywords(node, schema, read);
  readArrayKeywords(node, schema, read);

  for (const keyword of ["allOf", "oneOf", "anyOf"] as const) {
    const members = node.at(keyword).items();
    const tagged = (member: DocumentNode): DocumentSchema =>
      keyword === "allOf" ? {} : tagOfOption(member, node.at("discriminator"));
    if (members.length > 0) schema[keyword] = members.map((member) => ({ ...read(member), ...tagged(member) }));
  }
  for (const keyword of INEXPRESSIBLE.filter((one) => node.at(one).exists)) {
    node.at(keyword).warn(`A type cannot express ${keyword}, so it allows more than the schema does`);
  }
  for (const flag of FLAGS) if (node.at(flag).flag) schema[flag] = true;
  // Beside a composition, `null` among the types is meant as `nullable`, though the composed schemas lack it.
  const isComposed = target !== null || Boolean(schema.allOf ?? schema.oneOf ?? schema.anyOf);
  if (isComposed && Array.isArray(schema.type) && schema.type.includes("null")) {
    Object.assign(schema, { type: schema.type.filter((type) => type !== "null"), nullable: true });
  }
  if (node.at("xml").exists) schema.xml = readXmlHints(node.at("xml"));
  const description = node.at("description").text;
  return description ? { ...schema, description } : schema;
}

function readScalarKeywords(node: DocumentNode, schema: DocumentSchema, plain: boolean): void {
  const given: unknown[] = node.at("type").exists ? [node.at("type").value].flat() : [];
  // YAML reads a bare `null` in a list of types as the value.
  const types = given.map((type) => (type === null ? "null" : typeof type === "string" ? type : ""));
  const stranger = types.find((type) => !TYPES.includes(type));
  if (stranger === "file") Object.assign(schema, { type: "string", format: "binary" });
  else if (stranger !== undefined) node.at("type").warn(`${quote(stranger)} is not a JSON type, and is ignored`);
  else if (types.length > 0) schema.type = types.length === 1 ? types[0] : types;

  const format = formatOf(node);
  if (format !== undefined && (plain ? format === "binary" : FORMATS.includes(format))) schema.format = format;
  if (!plain && node.at(DECIMAL).flag) schema[DECIMAL] = true;
  if (schema.format === "binary") schema.type ??= "string";

  const isConstant = node.at("const").value !== undefined;
  const source = node.at(isConstant ? "const" : "enum");
  const values = isConstant ? [source.value] : source.items().map(({ value }) => value);
  if (values.length === 0) return;
  if (values.some((value) => !isLiteral(value))) {
    source.warn("Only strings, finite numbers, booleans and null can be listed in a type, so the values are ignored");
  } else if (schema.type && values.some((value) => value !== null && !types.some((type) => isOfType(value, type)))) {
    source.warn("The values are not all of the schema's type, and are ignored");
  } else schema.enum = values;
}

/** OpenAPI 3.1 says with JSON Schema's content keywords what 3.0 says with formats. */
function formatOf(node: DocumentNode): string | undefined {
  const encoding = node.at("contentEncoding").text;
  if (isHttpDate(node)) return "date-time";
  if (encoding === "base64") return "byte";
  const isRaw = encoding === "binary" || (encoding === undefined && node.at("contentMediaType").exists);
  return isRaw && !node.at("contentSchema").exists ? "binary" : node.at("format").text;
}

/** Whether a schema is an HTTP date that the engine marked as a `Date`. In other documents that format is a string. */
export function isHttpDate(schema: DocumentNode): boolean {
  return schema.at("format").text === "http-date" && schema.at("x-date").flag === true;
}

function isLiteral(value: unknown): boolean {
  return value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

export function isOfType(value: unknown, type: string): boolean {
  return type === "integer" ? Number.isInteger(value) : typeof value === type;
}

function readObjectKeywords(
  node: DocumentNode,
  schema: DocumentSchema,
  read: (child: DocumentNode) => DocumentSchema,
): void {
  const properties = node.at("properties").entries();
  if (node.at("properties").exists) {
    schema.properties = Object.fromEntries(properties.map(([name, property]) => [name, read(property)]));
  }
  // Older tools put `required: true` on the property itself.
  const flagged = properties.filter(([, property]) => property.at("required").flag).map(([name]) => name);
  const listed = node.at("required").flag === undefined ? node.at("required").items() : [];
  const required = new Set([...listed.flatMap(({ text }) => text ?? []), ...flagged]);
  if (required.size > 0) schema.required = [...required];

  const rest = ["additionalProperties", "unevaluatedProperties"].map((keyword) => node.at(keyword));
  const patterns = node.at("patternProperties").entries();
  const others = [...rest, ...patterns.map(([, pattern]) => pattern)].filter(
    (one) => one.exists && one.value !== false,
  );
  if (others.length > 0)
    schema.additionalProperties = others.length > 1 ? { anyOf: others.map(read) } : read(others[0]);
  else if (rest[0].value === false) schema.additionalProperties = false;
}

function readArrayKeywords(
  node: DocumentNode,
  schema: DocumentSchema,
  read: (child: DocumentNode) => DocumentSchema,
): void {
  // Before draft 2020-12, a tuple was a list under `items`.
  const isOldTuple = Array.isArray(node.at("items").value);
  const tuple = node.at(isOldTuple ? "items" : "prefixItems").items();
  const items = node.at(isOldTuple ? "additionalItems" : "items");
  if (items.exists) schema.items = read(items);
  if (tuple.length === 0) return;
  schema.prefixItems = tuple.map(read);
  schema.minItems = Number(node.at("minItems").text) || 0;
  if (Number(node.at("maxItems").text) <= tuple.length) schema.items = { enum: [] };
}

function readXmlHints(node: DocumentNode): XmlHints {
  const hints: XmlHints = {};
  for (const key of ["name", "namespace", "prefix"] as const) if (node.at(key).text) hints[key] = node.at(key).text;
  for (const key of ["attribute", "wrapped"] as const) if (node.at(key).flag) hints[key] = true;
  // OpenAPI 3.2 says both with `nodeType`. Only a list is changed by being wrapped in an element.
  if (node.at("nodeType").text === "attribute") hints.attribute = true;
  if (node.at("nodeType").text === "element") hints.wrapped = true;
  return hints;
}
