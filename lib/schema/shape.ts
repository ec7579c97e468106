// A shape is a JSON Schema boiled down to what a codec needs: which type stands where, and under which name.
// Constraints such as lengths and bounds are left out, because checking values is the validator's job.
import type { XmlHints } from "./json-schema.js";
import type { DecodeOptions } from "./values.js";

export type ScalarKind = "null" | "boolean" | "integer" | "number" | "string" | "bigint" | "decimal" | "date" | "bytes";

export interface ScalarShape {
  readonly kind: ScalarKind;
  /** The values of an `enum` or `const`. */
  readonly values: readonly unknown[] | null;
  /** What a string looks like, where that helps to pick among a union's options. */
  readonly pattern?: RegExp | undefined;
  /** A string's `format`, such as `date` or `uuid`. */
  readonly format?: string | undefined;
  /** Whether a string's validator is sure to refuse `""`, so that a blank field can only mean "not given". */
  readonly refusesEmpty?: boolean;
}

export interface ArrayShape {
  readonly kind: "array";
  readonly tuple: readonly SchemaNode[];
  readonly items: SchemaNode;
  /** Whether the items' XML name is binding, so that an element of another name is no item. */
  readonly namesItems?: boolean;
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
  readonly hasDefault: boolean;

  constructor(name: string, required: boolean, node: SchemaNode, hasDefault = false) {
    super(() => node.shape, node.xml);
    this.name = name;
    this.required = required;
    this.hasDefault = hasDefault;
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

/** Wraps a function of a shape so that it runs once for each. */
export function perShape<Key extends Shape, Result>(work: (shape: Key) => Result): (shape: Key) => Result {
  const results = new WeakMap<Key, Result>();
  return (shape) => {
    let result = results.get(shape);
    if (result === undefined) results.set(shape, (result = work(shape)));
    return result;
  };
}

/** A step in the tree of known unions, whose paths are lists of options. */
interface KnownUnions {
  readonly longer: WeakMap<Shape, KnownUnions>;
  union?: UnionShape;
}

const KNOWN_UNIONS: KnownUnions = { longer: new WeakMap() };

/** The same options give the same object, so what is prepared for each shape stays finite under a recursive schema. */
function knownUnion(options: readonly Shape[]): UnionShape {
  let known = KNOWN_UNIONS;
  for (const option of options) {
    let next = known.longer.get(option);
    if (!next) known.longer.set(option, (next = { longer: new WeakMap() }));
    known = next;
  }
  return (known.union ??= { kind: "union", options });
}

export function unionOf(shapes: readonly Shape[]): Shape {
  const options = [...new Set(shapes.flatMap(optionsOf))];
  return options.length > 1 ? knownUnion(options) : (options[0] ?? ANY);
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
  if (shape.kind === "union") return mergeArrays(shape);
  return shape.kind === "any" ? ANY_ARRAY : null;
}

const mergeArrays = /* @__PURE__ */ perShape(({ options }: UnionShape): ArrayShape | null => {
  if (options.includes(ANY)) return ANY_ARRAY;
  const arrays = options.filter((option) => option.kind === "array");
  if (arrays.length <= 1) return arrays[0] ?? null;
  const length = Math.max(...arrays.map(({ tuple }) => tuple.length));
  const tuple = Array.from({ length }, (_, index) => mergeNodes(arrays.map((array) => itemOf(array, index))));
  return { kind: "array", tuple, items: mergeNodes(arrays.map(({ items }) => items)) };
});

/** The options of a shape that are objects. */
export const objectsOf = /* @__PURE__ */ perShape((shape: Shape) =>
  optionsOf(shape).filter((option) => option.kind === "object"),
);

/**
 * The shape that an object takes in `shape`, or `null` if no object belongs there. `peek` gives the object's member
 * for a property, and picks among a union's options by their required members and their constants. Options that
 * stay possible are merged rather than tried in turn, so that nested unions cost linear time and lose no member.
 * `omitsNull` says that the sender may have left out a member that is `null`.
 */
export function asObject(shape: Shape, peek: (property: Property) => unknown, omitsNull = false): ObjectShape | null {
  if (shape.kind === "object") return shape;
  if (allows(shape, "any")) return ANY_OBJECT;
  const objects = objectsOf(shape);
  if (objects.length <= 1) return objects[0] ?? null;
  const discriminator = discriminatorOf(shape);
  const candidates = discriminator?.options.get(peek(discriminator.property)) ?? objects;
  if (candidates.length === 1) return candidates[0];
  const fitting =
    fittingOptions(candidates, peek, false) ?? (omitsNull ? fittingOptions(candidates, peek, true) : null);
  return fitting?.length === 1 ? fitting[0] : mergeObjects(knownUnion(fitting ?? candidates));
}

/** A member that each of a union's records requires to be a constant. It finds a record without trying all the others. */
interface Discriminator {
  readonly property: Property;
  readonly options: ReadonlyMap<unknown, readonly ObjectShape[]>;
}

const discriminatorOf = /* @__PURE__ */ perShape((shape: Shape): Discriminator | null => {
  const objects = objectsOf(shape);
  const constantsIn = ({ byName }: ObjectShape, name: string): ReadonlySet<unknown> | null => {
    const member = byName.get(name);
    return member?.required ? constantsOf(member.shape) : null;
  };
  const property = objects[0].properties.find(({ name }) => objects.every((object) => constantsIn(object, name)));
  if (!property) return null;
  const options = new Map<unknown, ObjectShape[]>();
  for (const object of objects) {
    for (const constant of constantsIn(object, property.name) ?? [])
      options.set(constant, [...(options.get(constant) ?? []), object]);
  }
  return { property, options };
});

function fittingOptions(
  objects: readonly ObjectShape[],
  peek: (property: Property) => unknown,
  nullIsOptional: boolean,
): ObjectShape[] | null {
  const fitting = objects.filter(({ properties }) => properties.every((one) => fits(one, peek(one), nullIsOptional)));
  return fitting.length > 0 ? fitting : null;
}

function fits(property: Property, member: unknown, nullIsOptional: boolean): boolean {
  if (member !== undefined) return constantsOf(property.shape)?.has(member) ?? true;
  return !property.required || (nullIsOptional && allows(property.shape, "null"));
}

/** All the values that a shape allows, with the spellings that text formats give for them; or `null` if it lists none. */
const constantsOf = /* @__PURE__ */ perShape((shape: Shape): ReadonlySet<unknown> | null => {
  const constants = new Set<unknown>();
  for (const option of optionsOf(shape)) {
    const values = option.kind === "null" ? [null, ""] : "values" in option && option.values;
    if (!values) return null;
    for (const value of values) constants.add(value).add(String(value));
  }
  return constants;
});

const mergeObjects = /* @__PURE__ */ perShape((union: UnionShape): ObjectShape => {
  const objects = objectsOf(union);
  const names = new Set(objects.flatMap(({ byName }) => [...byName.keys()]));
  const properties = [...names].map((name) => {
    const declared = objects.flatMap(({ byName }) => byName.get(name) ?? []);
    const required = declared.length === objects.length && declared.every((property) => property.required);
    return new Property(
      name,
      required,
      mergeNodes(declared),
      declared.some((property) => property.hasDefault),
    );
  });
  const merge = (nodes: readonly SchemaNode[]): SchemaNode | null => (nodes.length > 0 ? mergeNodes(nodes) : null);
  const additional = merge(objects.flatMap((object) => object.additional ?? []));
  return objectShape(properties, additional, additional ?? merge(objects.flatMap(({ others }) => others ?? [])));
});

const byLowerCaseName = /* @__PURE__ */ perShape(
  ({ properties }: ObjectShape) => new Map(properties.toReversed().map((one) => [one.name.toLowerCase(), one])),
);

/** The property that a name on the wire stands for. In Genero's dialect, the letter case is free. */
export function memberNamed(object: ObjectShape, name: string, { dialect }: DecodeOptions): Property | undefined {
  return object.byName.get(name) ?? (dialect && byLowerCaseName(object).get(name.toLowerCase()));
}

/** The shapes one step inside a shape. */
export function shapesIn(shape: Shape): readonly Shape[] {
  if (shape.kind === "union") return shape.options;
  if (shape.kind === "array") return [...shape.tuple, shape.items].map((node) => node.shape);
  if (shape.kind !== "object") return [];
  return [...shape.properties, ...(shape.additional ? [shape.additional] : [])].map((node) => node.shape);
}

/** Every shape that can be reached from `start`. Builds them all, so nothing is left to do at the first request. */
export function reachableShapes(start: Shape): Shape[] {
  const found = new Set([start]);
  for (const shape of found) for (const inner of shapesIn(shape)) found.add(inner);
  return [...found];
}

/** Makes a test of whether a shape holds a wanted one at any depth. It remembers, so a large schema is searched once. */
export function reaching(isWanted: (shape: Shape) => boolean): (shape: Shape) => boolean {
  const known = new WeakMap<Shape, boolean>();
  const search = (start: Shape): boolean => {
    const found = new Set([start]);
    for (const shape of found) {
      if (known.get(shape) ?? isWanted(shape)) {
        known.set(start, true);
        return true;
      }
      if (!known.has(shape)) for (const inner of shapesIn(shape)) found.add(inner);
    }
    for (const shape of found) known.set(shape, false);
    return false;
  };
  return (shape) => known.get(shape) ?? search(shape);
}

/** Whether a shape is bytes, or bytes that may be `null`. */
export function isBytes(shape: Shape): boolean {
  return (
    optionsOf(shape).some(({ kind }) => kind === "bytes") &&
    optionsOf(shape).every(({ kind }) => kind === "bytes" || kind === "null")
  );
}
