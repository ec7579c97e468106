// Turns JSON Schemas into shapes. A place in a value may be bound by several schemas at once (`allOf`, or `$ref`
// with siblings), so the unit of work is a list of schemas that all hold. A union within the list is multiplied out:
// `A and (B or C)` becomes `(A and B) or (A and C)`.
import { misuse, quote } from "../errors.js";
import {
  CATCHES,
  compilePattern,
  DECIMAL,
  followReference,
  NATIVE,
  type JsonSchema,
  type SchemaObject,
  type XmlHints,
} from "./json-schema.js";
import {
  ANY,
  ANY_NODE,
  isStructured,
  objectShape,
  Property,
  SchemaNode,
  unionOf,
  type ScalarKind,
  type Shape,
} from "./shape.js";

/**
 * Where a schema comes from.
 * - `declared`: from a validator. Only marked types are native, and an object has just the members that it names.
 * - `published`: from an OpenAPI document. The formats `int64`, `date-time` and `byte` are native, and objects are open.
 */
export type SchemaOrigin = "declared" | "published";

const NULL: Shape = { kind: "null", values: null };
const STRING: Shape = { kind: "string", values: null };
const JSON_TYPES = new Set(["null", "boolean", "integer", "number", "string", "array", "object"]);
const NEVER_EMPTY = /^(?:email|[ug]uid|ur[il]|date|time|date-time|duration|ipv[46]|hostname)$/;

export class ShapeCompiler {
  readonly #root: unknown;
  readonly #origin: SchemaOrigin;
  readonly #identities = new Map<object, number>();
  readonly #shapes = new Map<string, Shape>();

  /** `root` is the document that `$ref` pointers start from. */
  constructor(root: unknown, origin: SchemaOrigin) {
    this.#root = root;
    this.#origin = origin;
  }

  /** The place for a value that satisfies all of `schemas`. */
  node(...schemas: JsonSchema[]): SchemaNode {
    const parts = this.#flatten(schemas);
    return new SchemaNode(() => this.#shapeOf(parts), this.#xmlHints(parts));
  }

  /** Replaces each `$ref` and `allOf` by what it leads to, outermost first. */
  #flatten(schemas: readonly JsonSchema[]): SchemaObject[] {
    const parts = new Set(schemas);
    for (const part of parts) {
      if (typeof part !== "object") continue;
      for (const member of part.allOf ?? []) parts.add(member);
      if (part.$ref === undefined) continue;
      const target = followReference(this.#root, part.$ref);
      if (target === undefined) throw misuse(`The schema reference ${quote(part.$ref)} leads nowhere`);
      parts.add(target as JsonSchema);
    }
    return [...parts].filter((part) => typeof part === "object");
  }

  /** The outermost hint wins. A nullable value takes the hints of its one other option. */
  #xmlHints(parts: readonly SchemaObject[]): XmlHints {
    const lone = parts.flatMap((part) => {
      const options = (part.anyOf ?? part.oneOf ?? []).filter((one) => typeof one !== "object" || one.type !== "null");
      return options.length === 1 ? options : [];
    });
    // A union of wrapped lists is wrapped itself.
    const options = this.#flatten(parts.flatMap((part) => part.anyOf ?? part.oneOf ?? []));
    const inherited = options.filter((option) => option.xml?.wrapped).length > 1 ? [{ xml: { wrapped: true } }] : [];
    return [...parts, ...this.#flatten(lone), ...inherited].reduce<XmlHints>(
      (hints, part) => ({ ...part.xml, ...hints }),
      {},
    );
  }

  #shapeOf(parts: readonly SchemaObject[]): Shape {
    for (const part of parts) if (!this.#identities.has(part)) this.#identities.set(part, this.#identities.size);
    const key = parts.map((part) => this.#identities.get(part)).join();
    let shape = this.#shapes.get(key);
    if (!shape) this.#shapes.set(key, (shape = unionOf(this.#alternatives(parts, []))));
    return shape;
  }

  #alternatives(parts: readonly SchemaObject[], settled: readonly (readonly JsonSchema[])[]): Shape[] {
    const choices = parts.flatMap((part) => [part.oneOf, part.anyOf]);
    const open = choices.find((choice) => choice !== undefined && !settled.includes(choice));
    const shapes = open
      ? open.flatMap((option) => this.#alternatives(this.#flatten([...parts, option]), [...settled, open]))
      : (typesOf(parts)?.map((type) => this.#ofType(type, parts, settled.length > 0)) ?? [ANY]);
    const catches = settled.length === 0 && parts.some((part) => part[CATCHES] === true);
    if (catches && !shapes.some(isStructured)) shapes.push(STRING);
    return parts.some((part) => part.nullable === true) ? [...shapes, NULL] : shapes;
  }

  #ofType(type: string, parts: readonly SchemaObject[], isOption: boolean): Shape {
    if (type === "null") return NULL;
    if (type === "object") return this.#object(parts);
    if (type === "array") {
      const tuple = (parts.find((part) => part.prefixItems)?.prefixItems ?? []).map((item) => this.node(item));
      const items = this.node(...parts.map((part) => part.items ?? true));
      // `element` is the name of items that were given none.
      const namesItems = this.#origin === "declared" && (items.xml.name ?? "element") !== "element";
      return { kind: "array", tuple, items, namesItems };
    }
    const native = this.#origin === "published" || parts.some((part) => part[NATIVE] === true);
    const isDecimal = (type === "number" || type === "string") && parts.some((part) => part[DECIMAL] === true);
    const kind = isDecimal ? "decimal" : (native && nativeKind(type, parts)) || (type as ScalarKind);
    const shape = { kind, values: kind === type ? valuesOf(parts) : null, format: formatIn(parts) };
    if (kind !== "string" || this.#origin !== "declared") return shape;
    const pattern = compilePattern(parts.find((part) => typeof part.pattern === "string")?.pattern);
    const refusesEmpty =
      parts.some(({ minLength }) => Number(minLength) > 0) ||
      shape.values?.includes("") === false ||
      pattern?.test("") === false ||
      NEVER_EMPTY.test(shape.format ?? "");
    return { ...shape, pattern: isOption ? pattern : undefined, refusesEmpty };
  }

  #object(parts: readonly SchemaObject[]): Shape {
    const required = new Set(parts.flatMap((part) => (Array.isArray(part.required) ? part.required : [])));
    const declared = new Map<string, JsonSchema[]>();
    for (const [name, schema] of parts.flatMap((part) => Object.entries(part.properties ?? {}))) {
      declared.set(name, [...(declared.get(name) ?? []), schema]);
    }
    const properties = [...declared].map(([name, all]) => {
      const hasDefault = all.some((schema) => typeof schema === "object" && "default" in schema);
      return new Property(name, required.has(name), this.node(...all), hasDefault);
    });

    const others = parts
      .flatMap((part) => [part.additionalProperties, ...Object.values(part.patternProperties ?? {})])
      .filter((schema) => schema !== undefined && schema !== false)
      .map((schema) => this.node(schema));
    if (others.length > 0)
      return objectShape(properties, new SchemaNode(() => unionOf(others.map(({ shape }) => shape))));
    const closed = parts.some((part) => part.additionalProperties === false);
    const open = this.#origin === "published" || !parts.some((part) => part.properties);
    if (closed) return objectShape(properties, null, this.#origin === "declared" ? ANY_NODE : null);
    return objectShape(properties, open ? ANY_NODE : null);
  }
}

function valuesOf(parts: readonly SchemaObject[]): readonly unknown[] | null {
  const constant = parts.find((part) => part.const !== undefined);
  return constant ? [constant.const] : (parts.find((part) => part.enum)?.enum ?? null);
}

/** The JSON types that all parts allow, or `null` when they say nothing of the type. */
function typesOf(parts: readonly SchemaObject[]): string[] | null {
  const lists = parts.filter((part) => part.type !== undefined).map((part) => [part.type].flat() as string[]);
  if (lists.length > 0) {
    const allowed = (type: string): boolean =>
      JSON_TYPES.has(type) &&
      lists.every((list) => list.includes(type) || (type === "integer" && list.includes("number")));
    return [...new Set(lists.flat())].filter(allowed);
  }
  if (parts.some((part) => part.properties || part.additionalProperties)) return ["object"];
  if (parts.some((part) => part.items || part.prefixItems)) return ["array"];
  const typeOf = (value: unknown): string => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);
  const values = valuesOf(parts);
  return values && [...new Set(values.map(typeOf))];
}

function formatIn(parts: readonly SchemaObject[]): string | undefined {
  return parts.find((part) => part.format !== undefined)?.format;
}

function nativeKind(type: string, parts: readonly SchemaObject[]): ScalarKind | null {
  const format = formatIn(parts);
  if (type === "integer") return format === "int64" || format === "uint64" ? "bigint" : null;
  if (type !== "string") return null;
  if (format === "date-time") return "date";
  return format === "byte" || parts.some((part) => part.contentEncoding === "base64") ? "bytes" : null;
}
