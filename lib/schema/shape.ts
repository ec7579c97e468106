// A shape is a JSON Schema boiled down to what a codec needs: which type stands where, and under which name.
// Constraints such as lengths and bounds are left out, because checking values is the validator's job.
import type { XmlHints } from "./json-schema.js";

export type ScalarKind = "null" | "boolean" | "integer" | "number" | "string" | "bigint" | "date" | "bytes";

export interface ScalarShape {
  readonly kind: ScalarKind;
  /** The values of an `enum` or `const`. */
  readonly values: readonly unknown[] | null;
  /** What a string looks like, where that helps to pick among a union's options. */
  readonly pattern?: RegExp | undefined;
}

export interface ArrayShape {
  readonly kind: "array";
  readonly tuple: readonly SchemaNode[];
  readonly items: SchemaNode;
}

export interface ObjectShape {
  readonly kind: "object";
  readonly properties: readonly Property[];
  readonly byName: ReadonlyMap<string, Property>;
  /** What the other members are, in a dictionary; `null` when there are none. */
  readonly additional: SchemaNode | null;
  /** How a decoder reads other members. A strict object gets them too, so that its validator can refuse them. */
  readonly others: SchemaNode | null;
}

/** Never holds another union. */
export interface UnionShape {
  readonly kind: "union";
  readonly options: readonly Shape[];
}

export type Shape = { readonly kind: "any" } | ScalarShape | ArrayShape | ObjectShape | UnionShape;

/** A place where a value stands. Its shape is built on first use, which lets schemas refer to themselves. */
export class SchemaNode {
  readonly xml: XmlHints;
  readonly #build: () => Shape;
  #shape: Shape | null = null;

  constructor(build: () => Shape, xml: XmlHints = {}) {
    this.#build = build;
    this.xml = xml;
  }

  get shape(): Shape {
    return (this.#shape ??= this.#build());
  }
}

export class Property extends SchemaNode {
  readonly name: string;
  readonly required: boolean;
  /** The quoted name and its colon, ready for the JSON writer. */
  readonly jsonKey: string;

  constructor(name: string, required: boolean, node: SchemaNode) {
    super(() => node.shape, node.xml);
    this.name = name;
    this.required = required;
    this.jsonKey = `${JSON.stringify(name)}:`;
  }
}

export const ANY: Shape = { kind: "any" };
export const ANY_NODE = new SchemaNode(() => ANY);
const ANY_ARRAY: ArrayShape = { kind: "array", tuple: [], items: ANY_NODE };
const ANY_OBJECT = objectShape([], ANY_NODE);

export function objectShape(
  properties: readonly Property[],
  additional: SchemaNode | null,
  others = additional,
): ObjectShape {
  const byName = new Map(properties.map((property) => [property.name, property]));
  return { kind: "object", properties, byName, additional, others };
}

export function unionOf(shapes: readonly Shape[]): Shape {
  const options = [...new Set(shapes.flatMap(optionsOf))];
  return options.length > 1 ? { kind: "union", options } : (options[0] ?? ANY);
}

export function optionsOf(shape: Shape): readonly Shape[] {
  return shape.kind === "union" ? shape.options : [shape];
}

/** Whether a shape is, or may be, of a kind. */
export function allows(shape: Shape, kind: Shape["kind"]): boolean {
  return shape.kind === "union" ? shape.options.some((option) => option.kind === kind) : shape.kind === kind;
}

/** Whether a shape may hold more than one scalar, and so needs a format such as JSON. */
export function isStructured(shape: Shape): boolean {
  return allows(shape, "object") || allows(shape, "array") || allows(shape, "any");
}

/** Whether a shape may hold a scalar, and so be spelt as plain text. */
export function takesText(shape: Shape): boolean {
  return optionsOf(shape).some(({ kind }) => kind !== "object" && kind !== "array" && kind !== "null");
}

/** Whether a shape is a list whenever it is not null. */
export function isList(shape: Shape): boolean {
  return allows(shape, "array") && optionsOf(shape).every(({ kind }) => kind === "array" || kind === "null");
}

export function itemOf(shape: ArrayShape, index: number): SchemaNode {
  return index < shape.tuple.length ? shape.tuple[index] : shape.items;
}

function mergeNodes(nodes: readonly SchemaNode[]): SchemaNode {
  return new SchemaNode(() => unionOf(nodes.map((node) => node.shape)), nodes[0]?.xml);
}

/** The shape that an array takes in `shape`, or `null` if no array belongs there. */
export function asArray(shape: Shape): ArrayShape | null {
  if (shape.kind === "array") return shape;
  if (allows(shape, "any")) return ANY_ARRAY;
  const arrays = optionsOf(shape).filter((option) => option.kind === "array");
  if (arrays.length <= 1) return arrays[0] ?? null;
  const length = Math.max(...arrays.map(({ tuple }) => tuple.length));
  const tuple = Array.from({ length }, (_, index) => mergeNodes(arrays.map((array) => itemOf(array, index))));
  return { kind: "array", tuple, items: mergeNodes(arrays.map(({ items }) => items)) };
}

/**
 * The shape that an object takes in `shape`, or `null` if no object belongs there. `peek` gives the object's member
 * for a property, and picks among a union's options by their required members and their constants. Options that
 * stay possible are merged rather than tried in turn, so that nested unions cost linear time and lose no member.
 */
export function asObject(shape: Shape, peek: (property: Property) => unknown): ObjectShape | null {
  if (shape.kind === "object") return shape;
  if (allows(shape, "any")) return ANY_OBJECT;
  const objects = optionsOf(shape).filter((option) => option.kind === "object");
  if (objects.length <= 1) return objects[0] ?? null;
  const fitting = objects.filter(({ properties }) => properties.every((property) => fits(property, peek(property))));
  return fitting.length === 1 ? fitting[0] : mergeObjects(fitting.length > 0 ? fitting : objects);
}

function fits(property: Property, member: unknown): boolean {
  if (member === undefined) return !property.required;
  const { shape } = property;
  // Text formats give a constant's spelling in place of its value.
  return !("values" in shape) || !shape.values || shape.values.some((one) => one === member || String(one) === member);
}

function mergeObjects(objects: readonly ObjectShape[]): ObjectShape {
  const names = new Set(objects.flatMap(({ byName }) => [...byName.keys()]));
  const properties = [...names].map((name) => {
    const declared = objects.flatMap(({ byName }) => byName.get(name) ?? []);
    const required = declared.length === objects.length && declared.every((property) => property.required);
    return new Property(name, required, mergeNodes(declared));
  });
  const additional = objects.flatMap((object) => object.additional ?? []);
  return objectShape(properties, additional.length > 0 ? mergeNodes(additional) : null);
}

/** Every shape that can be reached from `start`. Builds them all, so nothing is left to do at the first request. */
export function reachableShapes(start: Shape): Shape[] {
  const found = new Set([start]);
  for (const shape of found) {
    if (shape.kind === "union") for (const option of shape.options) found.add(option);
    if (shape.kind === "array") for (const node of [...shape.tuple, shape.items]) found.add(node.shape);
    if (shape.kind === "object") for (const node of shape.properties) found.add(node.shape);
    if (shape.kind === "object" && shape.additional) found.add(shape.additional.shape);
  }
  return [...found];
}

/** Whether a shape is bytes, or bytes that may be `null`. */
export function isBytes(shape: Shape): boolean {
  return (
    optionsOf(shape).some(({ kind }) => kind === "bytes") &&
    optionsOf(shape).every(({ kind }) => kind === "bytes" || kind === "null")
  );
}
