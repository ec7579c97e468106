import { DECIMAL, type XmlHints } from "../../schema/json-schema.js";

/**
 * A document's schema once it has been read: the keywords that shape a type, each sure to be of the right kind.
 * `$ref` is `#/schemas/<type name>`, and always leads somewhere.
 */
export type DocumentSchema = {
  $ref?: string;
  type?: string | string[];
  /** Only one that changes the type: `int64`, `uint64`, `date-time`, `byte` or `binary`. */
  format?: string;
  /** Marks a number whose digits the program holds as a string. */
  [DECIMAL]?: true;
  nullable?: true;
  enum?: unknown[];
  properties?: Record<string, DocumentSchema>;
  required?: string[];
  additionalProperties?: DocumentSchema | false;
  items?: DocumentSchema;
  prefixItems?: DocumentSchema[];
  minItems?: number;
  allOf?: DocumentSchema[];
  oneOf?: DocumentSchema[];
  anyOf?: DocumentSchema[];
  /** Further options of a union of subtypes, for its type alone: values whose tag the document does not list. */
  unlisted?: DocumentSchema[];
  xml?: XmlHints;
  description?: string;
  deprecated?: true;
  readOnly?: true;
  writeOnly?: true;
};

const PREFIX = "#/schemas/";

export const referenceTo = (name: string): string => PREFIX + name;
export const nameIn = (reference: string): string => reference.slice(PREFIX.length);

/** The schemas directly inside one. */
export function subschemasOf(schema: DocumentSchema): DocumentSchema[] {
  const { properties = {}, additionalProperties, items, prefixItems = [], allOf = [], oneOf = [], anyOf = [] } = schema;
  const lone = [additionalProperties || undefined, items].filter((one) => one !== undefined);
  return [...Object.values(properties), ...lone, ...prefixItems, ...allOf, ...oneOf, ...anyOf];
}

/** A copy of a schema, with each schema directly inside it passed through `rewrite`. */
export function mapSubschemas(
  schema: DocumentSchema,
  rewrite: (subschema: DocumentSchema, keyword: keyof DocumentSchema) => DocumentSchema,
): DocumentSchema {
  const copy = { ...schema };
  if (schema.properties) {
    const properties = Object.entries(schema.properties);
    copy.properties = Object.fromEntries(properties.map(([name, one]) => [name, rewrite(one, "properties")]));
  }
  for (const keyword of ["additionalProperties", "items"] as const) {
    if (schema[keyword]) copy[keyword] = rewrite(schema[keyword], keyword);
  }
  for (const keyword of ["prefixItems", "allOf", "oneOf", "anyOf"] as const) {
    if (schema[keyword]) copy[keyword] = schema[keyword].map((one) => rewrite(one, keyword));
  }
  return copy;
}

/** What each of these schemas says of one member, if anything. */
export function memberSchemas(schemas: readonly DocumentSchema[], name: string): DocumentSchema[] {
  return schemas.flatMap(({ properties = {} }) => (Object.hasOwn(properties, name) ? [properties[name]] : []));
}

export function choicesOf({ oneOf = [], anyOf = [] }: DocumentSchema): DocumentSchema[] {
  return [...oneOf, ...anyOf];
}

/** Everything that `next` leads to from `start`, `start` included. */
export function reach<Item>(start: readonly Item[], next: (item: Item) => readonly Item[]): Item[] {
  const found = new Set(start);
  for (const item of found) for (const other of next(item)) found.add(other);
  return [...found];
}
