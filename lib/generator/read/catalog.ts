// The named schemas of a document, and the questions that the rest of the generator asks about any schema.
import { ShapeCompiler } from "../../schema/compile.js";
import { DECIMAL, mapSchema, type SchemaObject } from "../../schema/json-schema.js";
import { optionsOf, type Shape } from "../../schema/shape.js";
import { quote } from "../../errors.js";
import { isIdentifier, KEYWORDS, NameScope, toTypeName } from "./names.js";
import { OTHER_FILES, type DocumentNode } from "./document-node.js";
import { readSchema, type SchemaReading } from "./read-schema.js";
import { choicesOf, nameIn, reach, referenceTo, subschemasOf, type DocumentSchema } from "./schema.js";

/** The names that a stub's own code takes. */
const RESERVED = [...KEYWORDS, "ws", "ServiceClient", "__proto__"];
const MOST_COMBINATIONS = 2000;
const ONLY_FOR_TYPES = ["description", "deprecated", "readOnly", "writeOnly", "minItems", "unlisted"];

export class Catalog {
  /** The names of all of the stub's types. */
  readonly scope = new NameScope(RESERVED);
  /** The schemas that are components or are referred to, by type name. */
  readonly schemas: Record<string, DocumentSchema> = Object.create(null) as Record<string, DocumentSchema>;
  readonly #names = new Map<string, string>();
  readonly #nodes = new Map<string, DocumentNode>();
  readonly #unread: string[] = [];
  readonly #compiler = new ShapeCompiler(this, "published");
  readonly #neededAtRunTime: DocumentSchema[] = [];

  readonly #reading: SchemaReading;

  /** Every component gets its name here, so that a name does not depend on which of them are read. */
  constructor(document: DocumentNode, { plain, readsAll }: { plain: boolean; readsAll: boolean }) {
    this.#reading = { nameOf: (target) => this.#nameOf(target), plain };
    const components = document.at("components").at("schemas").entries();
    // Names that can stay as they are go first, so that a made-up one never displaces them.
    const name = (node: DocumentNode): string => (readsAll ? this.#nameOf(node) : this.#claimName(node));
    for (const [wanted, node] of components) if (isIdentifier(wanted) && !this.scope.has(wanted)) name(node);
    for (const [, node] of components) name(node);
    this.#readPending();
  }

  read(node: DocumentNode): DocumentSchema {
    const schema = readSchema(node, this.#reading);
    this.#readPending();
    this.#limitUnions(schema, node);
    return schema;
  }

  /** Reads the schema at a node as a named one, and gives its name. */
  readNamed(node: DocumentNode): string {
    const name = this.#nameOf(node);
    this.#readPending();
    return name;
  }

  /** Adds an empty named schema for the caller to fill. It stands for the one named `origin`. */
  derive(wanted: string, origin: string): DocumentSchema {
    const name = this.scope.claim(wanted);
    this.#nodes.set(name, this.nodeOf(origin));
    this.schemas[name] = {};
    return { $ref: referenceTo(name) };
  }

  nodeOf(name: string): DocumentNode {
    return this.#nodes.get(name) as DocumentNode;
  }

  /** What a schema's `$ref` leads to: a list of one, or none. */
  targetOf({ $ref }: DocumentSchema): DocumentSchema[] {
    return $ref === undefined ? [] : [this.schemas[nameIn($ref)]];
  }

  /** A schema, and those that hold wherever it does: through `$ref` and `allOf`. */
  withBases(schema: DocumentSchema): DocumentSchema[] {
    return reach([schema], (one) => [...this.targetOf(one), ...(one.allOf ?? [])]);
  }

  /** As `withBases`, with the options of unions too: every schema that may speak of the same value. */
  withOptions(schema: DocumentSchema): DocumentSchema[] {
    return reach([schema], (one) => [...this.targetOf(one), ...(one.allOf ?? []), ...choicesOf(one)]);
  }

  /** Every schema that may speak of the value or of anything inside it. */
  withContents(schemas: readonly DocumentSchema[]): DocumentSchema[] {
    return reach(schemas, (one) => [...this.targetOf(one), ...subschemasOf(one)]);
  }

  /** The shape that the runtime will compile from a schema. */
  shapeOf(schema: DocumentSchema): Shape {
    return this.#compiler.node(schema).shape;
  }

  /** The kinds of value that a schema allows, besides null. */
  kindsOf(schema: DocumentSchema): Shape["kind"][] {
    return [...new Set(optionsOf(this.shapeOf(schema)).map(({ kind }) => kind))].filter((kind) => kind !== "null");
  }

  /** Whether a schema allows an object or an array. */
  isStructure(schema: DocumentSchema): boolean {
    return this.kindsOf(schema).some((kind) => kind === "object" || kind === "array");
  }

  /** Whether a schema stands for raw bytes, and nothing else but null. */
  isBinary(schema: DocumentSchema): boolean {
    const typed = this.withOptions(schema).filter(({ type }) => type !== undefined && type !== "null");
    return typed.length > 0 && typed.every(({ format }) => format === "binary");
  }

  /** Whether a schema reaches a decimal, which is a string in the program and can be written only with its schema. */
  holdsDecimal(schema: DocumentSchema): boolean {
    return this.withContents([schema]).some((one) => one[DECIMAL]);
  }

  publishesDecimal(): boolean {
    return this.holdsDecimal({ anyOf: this.#neededAtRunTime });
  }

  /** A schema as the stub hands it to the runtime, or nothing if it says nothing. */
  publish(schema: DocumentSchema): SchemaObject | undefined {
    this.#neededAtRunTime.push(schema);
    const published = withoutProse(schema);
    return Object.keys(published).length > 0 ? published : undefined;
  }

  /** The named schemas that the published ones refer to. */
  publishedSchemas(): Record<string, SchemaObject> | undefined {
    const needed = new Set(this.withContents(this.#neededAtRunTime));
    const entries = Object.entries(this.schemas).filter(([, schema]) => needed.has(schema));
    if (entries.length === 0) return undefined;
    return Object.fromEntries(entries.map(([name, schema]) => [name, withoutProse(schema)]));
  }

  /** Names a schema, and queues it to be read. */
  #nameOf(node: DocumentNode): string {
    const name = this.#claimName(node);
    if (this.#nodes.has(name)) return name;
    const wanted = wantedName(node);
    if (name !== wanted && node.componentName("schemas"))
      node.warn(`The name ${quote(wanted)} is taken, so the type is ${name}`);
    this.#nodes.set(name, node);
    this.#unread.push(name);
    return name;
  }

  #claimName(node: DocumentNode): string {
    let name = this.#names.get(node.pointer);
    if (name === undefined) this.#names.set(node.pointer, (name = this.scope.claim(wantedName(node))));
    return name;
  }

  /** Reads the named schemas in turn rather than depth first, since a chain of references can be longer than the stack. */
  #readPending(): void {
    for (const name of this.#unread) {
      this.schemas[name] = readSchema(this.nodeOf(name), this.#reading);
    }
    for (const name of this.#unread.splice(0)) {
      this.#limitUnions(this.schemas[name], this.nodeOf(name));
      this.#limitTuples(this.schemas[name], this.nodeOf(name));
    }
  }

  /** TypeScript has no way to write `type A = [string, ...A[][]]`. */
  #limitTuples(root: DocumentSchema, node: DocumentNode): void {
    for (const schema of reach([root], subschemasOf)) {
      if (!schema.prefixItems || !schema.items) continue;
      const holdsList = reach([schema.items], subschemasOf).some((one) => one.items ?? one.prefixItems);
      if (!holdsList || !this.withContents([schema.items]).includes(root)) continue;
      node.warn("The further items of a tuple here hold lists of the schema itself, so their type is unknown");
      delete schema.items;
    }
  }

  /** TypeScript and the runtime both multiply out unions that hold at once, so many of them would never finish. */
  #limitUnions(root: DocumentSchema, node: DocumentNode): void {
    for (const schema of reach([root], subschemasOf)) {
      const unions = this.withBases(schema).flatMap(({ oneOf, anyOf }) =>
        [oneOf, anyOf].filter((one) => one !== undefined),
      );
      const combinations = unions.reduce((product, options) => product * options.length, 1);
      if (unions.length < 2 || combinations <= MOST_COMBINATIONS) continue;
      node.warn(`Unions that hold at once make over ${MOST_COMBINATIONS} combinations here, so their value is unknown`);
      for (const keyword of Object.keys(schema)) Reflect.deleteProperty(schema, keyword);
    }
  }
}

function wantedName(node: DocumentNode): string {
  const steps = node.steps.slice(node.steps[0] === OTHER_FILES ? 2 : 0);
  const telling = steps.filter((step) => !/^(?:components|schemas?|properties|\$defs|definitions)$/.test(step));
  return toTypeName(node.componentName("schemas") ?? telling.slice(-3).join(" "));
}

function withoutProse(schema: DocumentSchema): SchemaObject {
  return mapSchema(schema, (copy) => {
    for (const keyword of ONLY_FOR_TYPES) delete copy[keyword];
    return copy;
  });
}
