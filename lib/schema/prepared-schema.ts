import { ShapeCompiler } from "./compile.js";
import { mapSchema, followReference, type JsonSchema, type SchemaObject } from "./json-schema.js";
import { reachableShapes, type Shape, type SchemaNode } from "./shape.js";
import { atPath, isRecord } from "./values.js";
import { after, isThenable, type Eventual } from "../eventual.js";
import { toJsonSchema, type Schema, type SchemaIssue, type Side, type Verdict } from "./standard-schema.js";

const known = { input: new WeakMap<Schema, PreparedSchema>(), output: new WeakMap<Schema, PreparedSchema>() };

/** One side of a schema, with all that the codecs need worked out. */
export class PreparedSchema {
  readonly jsonSchema: SchemaObject;
  readonly node: SchemaNode;
  readonly shape: Shape;
  /** Whether the schema accepts `undefined`. */
  readonly optional: boolean;
  readonly #standard: Schema["~standard"];
  readonly #hasDictionary: boolean;

  /** `place` names the schema in an error. */
  static of(schema: Schema, side: Side, place: string): PreparedSchema {
    const prepared = known[side].get(schema) ?? new PreparedSchema(schema, toJsonSchema(schema, side, place));
    known[side].set(schema, prepared);
    return prepared;
  }

  private constructor(schema: Schema, jsonSchema: SchemaObject) {
    const hinted = withXmlDefaults(jsonSchema);
    this.jsonSchema = jsonSchema;
    this.node = new ShapeCompiler(hinted, "declared").node(hinted);
    this.shape = this.node.shape;
    this.#standard = schema["~standard"];
    this.#hasDictionary = reachableShapes(this.shape).some((shape) => shape.kind === "object" && shape.additional);
    this.optional = acceptsAbsence(this.#standard);
  }

  check(value: unknown): Eventual<Verdict> {
    if (!this.#hasDictionary || !holdsProtoKey(value)) return this.#standard.validate(value);
    // Validators drop a key named `__proto__`, so it goes through under one more underscore, as do its lookalikes.
    const escaped = renameKeys(value, (key) => key.replace(/^__proto__+$/, "$&_"));
    return after(this.#standard.validate(escaped), (verdict) =>
      verdict.issues ? verdict : { value: renameKeys(verdict.value, (key) => key.replace(/^(__proto__+)_$/, "$1")) },
    );
  }
}

function acceptsAbsence(standard: Schema["~standard"]): boolean {
  try {
    const verdict = standard.validate(undefined);
    if (!isThenable(verdict)) return !verdict.issues;
    verdict.catch(() => {});
  } catch {
    // A transform that chokes on `undefined` does not accept it.
  }
  return false;
}

function holdsProtoKey(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsProtoKey);
  return isRecord(value) && (Object.hasOwn(value, "__proto__") || Object.values(value).some(holdsProtoKey));
}

function renameKeys(value: unknown, rename: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => renameKeys(item, rename));
  if (!isRecord(value) || ![Object.prototype, null].includes(Object.getPrototypeOf(value) as object)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [rename(key), renameKeys(member, rename)]));
}

/** Spells out Genero's XML layout where it is not OpenAPI's default: a list is wrapped, and its items are `element`. */
export function withXmlDefaults(root: SchemaObject): SchemaObject {
  const named = (item: JsonSchema): JsonSchema => {
    if (typeof item !== "object") return item;
    const target = (item.$ref === undefined ? item : followReference(root, item.$ref)) as SchemaObject | undefined;
    return item.xml?.name || target?.xml?.name ? item : { ...item, xml: { ...item.xml, name: "element" } };
  };
  // A hint on a nullable list is meant for the list.
  const handedDown = mapSchema(root, (schema) => {
    const inherit = (option: JsonSchema): JsonSchema =>
      typeof option === "object" && option.type === "array" ? { xml: schema.xml, ...option } : option;
    return schema.xml && schema.anyOf ? { ...schema, anyOf: schema.anyOf.map(inherit) } : schema;
  });
  return mapSchema(handedDown, (schema) => {
    if (![schema.type].flat().includes("array") || schema.xml?.wrapped === false) return schema;
    if (schema.items !== undefined) schema.items = named(schema.items);
    if (schema.prefixItems) schema.prefixItems = schema.prefixItems.map(named);
    return { ...schema, xml: { ...schema.xml, wrapped: true } };
  });
}

const MOST_ISSUES_SHOWN = 10;

/** The first few issues, each after its place in the value. */
export function describeIssues(issues: readonly SchemaIssue[]): string {
  const shown = issues.slice(0, MOST_ISSUES_SHOWN).map(({ path = [], message }) => {
    const keys = path.map((step) => (typeof step === "object" ? step.key : step));
    return atPath(keys, message.slice(0, 300));
  });
  return shown.join("; ") + (issues.length > shown.length ? `; and ${issues.length - shown.length} more` : "");
}
