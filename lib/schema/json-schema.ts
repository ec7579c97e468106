/** OpenAPI's `xml` keyword. */
export interface XmlHints {
  name?: string;
  namespace?: string;
  prefix?: string;
  attribute?: boolean;
  wrapped?: boolean;
}

/** The keywords that the codecs read. Others may be present. */
export interface SchemaObject {
  $ref?: string;
  type?: string | readonly string[];
  format?: string;
  nullable?: boolean;
  const?: unknown;
  enum?: readonly unknown[];
  properties?: Readonly<Record<string, JsonSchema>>;
  required?: readonly string[];
  additionalProperties?: JsonSchema;
  patternProperties?: Readonly<Record<string, JsonSchema>>;
  items?: JsonSchema;
  prefixItems?: readonly JsonSchema[];
  allOf?: readonly JsonSchema[];
  anyOf?: readonly JsonSchema[];
  oneOf?: readonly JsonSchema[];
  xml?: XmlHints;
  [keyword: string]: unknown;
}

/** A JSON Schema, draft 2020-12, with OpenAPI 3.0's `nullable`. */
export type JsonSchema = SchemaObject | boolean;

/** Set beside a `format` when the program holds a `bigint`, a `Date` or bytes rather than the JSON value. */
export const NATIVE = "x-native";

/** Set when the validator replaces a value that it cannot use, so that text which does not convert must reach it. */
export const CATCHES = "x-catches";

/** Set on a number that the program holds as a string of its exact digits. Unlike the marks above, it is published. */
export const DECIMAL = "x-decimal";

/** Follows a local reference such as `#/$defs/User`. Gives `undefined` for one that leads nowhere, or elsewhere. */
export function followReference(root: unknown, reference: string): unknown {
  if (reference !== "#" && !reference.startsWith("#/")) return undefined;
  let target = root;
  for (const token of reference.split("/").slice(1)) {
    if (typeof target !== "object" || target === null) return undefined;
    const holder = target as Record<string, unknown>;
    const key = token.replaceAll("~1", "/").replaceAll("~0", "~");
    const found = [key, percentDecoded(key)].find((candidate) => Object.hasOwn(holder, candidate));
    target = found === undefined ? undefined : holder[found];
  }
  return target;
}

function percentDecoded(token: string): string {
  try {
    return decodeURIComponent(token);
  } catch {
    return token;
  }
}

const HOLDS_SCHEMAS = new Set(["items", "additionalProperties", "propertyNames", "not", "if", "then", "else"])
  .add("contains")
  .add("prefixItems")
  .add("allOf")
  .add("anyOf")
  .add("oneOf");
const HOLDS_NAMED_SCHEMAS = new Set(["properties", "patternProperties", "dependentSchemas", "$defs"]);

/** Copies a schema, passing each subschema and last the schema itself through `rewrite`, which may edit its copy. */
export function mapSchema(schema: SchemaObject, rewrite: (copy: SchemaObject) => SchemaObject): SchemaObject {
  const visit = (child: unknown): unknown => {
    if (Array.isArray(child)) return child.map(visit);
    return typeof child === "object" && child !== null ? mapSchema(child as SchemaObject, rewrite) : child;
  };
  const copy = { ...schema };
  for (const [keyword, value] of Object.entries(schema)) {
    if (HOLDS_SCHEMAS.has(keyword)) copy[keyword] = visit(value);
    else if (HOLDS_NAMED_SCHEMAS.has(keyword) && value) {
      copy[keyword] = Object.fromEntries(Object.entries(value).map(([name, child]) => [name, visit(child)]));
    }
  }
  return rewrite(copy);
}

/** The regular expression of a `pattern`, or `undefined` if it is not one that JavaScript can read. */
export function compilePattern(source: unknown): RegExp | undefined {
  try {
    return typeof source === "string" ? new RegExp(source, /\\[pu]\{/i.test(source) ? "u" : "") : undefined;
  } catch {
    return undefined;
  }
}
