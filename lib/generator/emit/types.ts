// Schemas to TypeScript types. A scalar's type comes from its compiled shape, so that it is what the runtime gives.
import { DECIMAL } from "../../schema/json-schema.js";
import { allows, optionsOf, type ScalarShape, type Shape } from "../../schema/shape.js";
import { quote } from "../../errors.js";
import type { Catalog } from "../read/catalog.js";
import { docComment, literal } from "./code.js";
import type { Direction } from "../read/media.js";
import { isOfType } from "../read/read-schema.js";
import { choicesOf, memberSchemas, nameIn, subschemasOf, type DocumentSchema } from "../read/schema.js";
import { arrayOf, atom, declare, intersection, NEVER, objectOf, print, union, UNKNOWN } from "./type-text.js";
import type { TypeMember, TypeText } from "./type-text.js";

interface TypePosition {
  readonly direction: Direction;
  /** The named schemas whose definitions are being written, with no object or array in between. */
  readonly defining: readonly DocumentSchema[];
  /** The outermost schema of this value. */
  readonly whole: DocumentSchema;
}

const NULL = atom("null");
const NATIVE_KINDS = new Set(["bigint", "date", "bytes", "decimal"]);

export class TypeWriter {
  readonly #catalog: Catalog;
  /** The names for use in requests. One differs from its schema's own when some member goes one way only. */
  readonly #requestNames = new Map<string, string>();

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  typeOf(schema: DocumentSchema, direction: Direction): TypeText {
    return this.#write(schema, { direction, defining: [], whole: schema });
  }

  /** A global type, which a schema of the same name may hide. */
  global(name: string): string {
    return name in this.#catalog.schemas ? `globalThis.${name}` : name;
  }

  isHidden(property: DocumentSchema, direction: Direction): boolean {
    return this.#catalog.withBases(property).some((one) => (direction === "request" ? one.readOnly : one.writeOnly));
  }

  /** The named types. Call it last, since writing other types may ask for more. */
  declarations(): string[] {
    const declaration = (name: string, schema: DocumentSchema, direction: Direction): string => {
      const type = this.#write(schema, { direction, defining: [schema], whole: schema });
      const isCircular = this.#catalog.withOptions(schema).some((one) => this.#catalog.targetOf(one)[0] === schema);
      if (type === UNKNOWN && isCircular && direction === "response") {
        this.#catalog
          .nodeOf(name)
          .warn("The schema refers to itself outside any object or array, so its type is unknown");
      }
      return docComment([schema.description], schema.deprecated) + declare(`export type ${name} =`, type);
    };
    const { schemas } = this.#catalog;
    const declarations = Object.entries(schemas).map(([name, schema]) => {
      this.#warnOfClashes(name, schema);
      return declaration(name, schema, "response");
    });
    for (const [name, variant] of this.#requestNames) {
      if (variant !== name) declarations.push(declaration(variant, schemas[name], "request"));
    }
    return declarations;
  }

  #write(schema: DocumentSchema, position: TypePosition): TypeText {
    if (schema.enum?.length === 0) return NEVER;
    const { $ref, allOf = [], oneOf, anyOf, unlisted = [] } = schema;
    const isComposed = $ref !== undefined || allOf.length > 0 || choicesOf(schema).length > 0;
    // Scalar keywords may be spread over several schemas, where `string & Date` would be no answer.
    const scalarSources = [schema.type ?? schema.format ?? schema.enum, $ref, oneOf, anyOf, ...allOf.filter(isTelling)];
    if (!isComposed || scalarSources.filter(Boolean).length > 1) {
      const options = optionsOf(this.#catalog.shapeOf(schema));
      if (options.every(isScalar)) return union(options.map((option) => this.#scalar(option)));
    }
    const type = intersection([
      $ref === undefined ? UNKNOWN : this.#reference(nameIn($ref), position),
      ...allOf.map((member) => this.#write(member, position)),
      ...[oneOf, anyOf].map((options) => (options ? this.#choice([...options, ...unlisted], position) : UNKNOWN)),
      this.#own(schema, isComposed, position),
    ]);
    // An intersection would lose the null of a nullable member.
    const isNullable = schema.nullable ?? (type[0]?.length > 1 && allows(this.#catalog.shapeOf(schema), "null"));
    return isNullable ? union([type, NULL]) : type;
  }

  /**
   * TypeScript lets an alias refer to itself only from inside an object or an array. Inheritance breaks that rule:
   * `Pet = Cat | Dog` with `Cat = Pet & {...}`. So a reference that would close such a circle is written out in place,
   * and where that meets the type being defined it adds nothing.
   */
  #reference(name: string, position: TypePosition): TypeText {
    const { direction, defining } = position;
    const target = this.#catalog.schemas[name];
    if (defining.includes(target)) return UNKNOWN;
    if (defining.length > 0 && this.#catalog.withOptions(target).includes(defining[0])) {
      // A parent may name its child, since the child writes the parent out.
      const inherits = (child: DocumentSchema, parent: DocumentSchema): boolean =>
        this.#catalog.withBases(child).includes(parent);
      const isChild = defining.length === 1 && inherits(target, defining[0]) && !inherits(defining[0], target);
      if (!isChild) return this.#write(target, { ...position, defining: [...defining, target] });
    }
    return atom(direction === "request" ? this.#requestName(name) : name);
  }

  #choice(options: readonly DocumentSchema[], position: TypePosition): TypeText {
    const isSettled = options.some((option) => position.defining.includes(this.#catalog.targetOf(option)[0]));
    return isSettled ? UNKNOWN : union(options.map((option) => this.#write(option, position)));
  }

  #requestName(name: string): string {
    let variant = this.#requestNames.get(name);
    if (variant === undefined) {
      const contents = this.#catalog.withContents([this.#catalog.schemas[name]]);
      const differs = contents.some((schema) => schema.readOnly ?? schema.writeOnly);
      this.#requestNames.set(name, (variant = differs ? this.#catalog.scope.claim(`${name}Input`) : name));
    }
    return variant;
  }

  /** What a schema says by itself, leaving aside what it refers to and is composed of. */
  #own(schema: DocumentSchema, isComposed: boolean, position: TypePosition): TypeText {
    const { properties, required, additionalProperties, items, prefixItems, format } = schema;
    // `required` alone does not make a value an object, but it does name members when other schemas hold as well.
    const isPartial = isComposed || schema !== position.whole;
    const hasMembers = Boolean(properties ?? additionalProperties ?? (isPartial && required));
    const hasItems = Boolean(items ?? prefixItems);
    const types = [schema.type ?? (hasMembers ? "object" : hasItems ? "array" : [])].flat();
    const isRedundant = isComposed && types.length === 1 && !hasMembers && !hasItems && !schema.enum;
    if (types.length === 0 || isRedundant) return UNKNOWN;
    const write = (type: string): TypeText => {
      if (type === "object") return this.#object(schema, isPartial, position);
      if (type === "array") return this.#array(schema, position.direction);
      return this.#scalar(
        this.#catalog.shapeOf({ type, format, enum: schema.enum, [DECIMAL]: schema[DECIMAL] }) as ScalarShape,
      );
    };
    return union(types.map(write));
  }

  #scalar({ kind, values }: ScalarShape): TypeText {
    if (values) return union(values.filter((value) => isOfType(value, kind)).map((value) => atom(literal(value))));
    if (kind === "date" || kind === "bytes") return atom(this.global(kind === "date" ? "Date" : "Uint8Array"));
    return atom(kind === "integer" ? "number" : kind === "decimal" ? "string" : kind);
  }

  #object(schema: DocumentSchema, isPartial: boolean, { direction, whole }: TypePosition): TypeText {
    const { properties = {}, required = [], additionalProperties } = schema;
    const members: TypeMember[] = [];
    for (const name of new Set([...Object.keys(properties), ...required])) {
      const all = memberSchemas([schema, ...this.#catalog.withBases(whole)], name);
      if (all.some((one) => this.isHidden(one, direction))) continue;
      // A member that this schema only requires takes the type that a base gives it, unless that type could recur.
      const borrowed = all.find((one) => subschemasOf(one).length === 0 && !one.required);
      const property = Object.hasOwn(properties, name) ? properties[name] : { ...borrowed, description: undefined };
      const { description, deprecated } = property;
      const type = this.typeOf(property, direction);
      members.push({ name, type, optional: !required.includes(name), description, deprecated });
    }
    if (!additionalProperties) {
      if (members.length > 0) return objectOf(members);
      return objectOf([], additionalProperties === false && !isPartial ? NEVER : UNKNOWN);
    }
    // An index signature has to cover the named members too.
    const named = members.flatMap(({ type, optional }) => (optional ? [type, atom("undefined")] : [type]));
    const isPlain = named.every((type) => !print(type).includes("{"));
    return objectOf(members, isPlain ? union([this.typeOf(additionalProperties, direction), ...named]) : UNKNOWN);
  }

  #array({ items = {}, prefixItems, minItems = 0 }: DocumentSchema, direction: Direction): TypeText {
    const rest = this.typeOf(items, direction);
    if (!prefixItems) return arrayOf(rest);
    const elements = prefixItems.map((item) => print(this.typeOf(item, direction)));
    // One tuple per length, since TypeScript refuses a type that recurs inside an optional element.
    const shorter = elements.map((_, length) => elements.slice(0, length)).slice(minItems);
    const whole = rest.length > 0 ? [...elements, `...${print(arrayOf(rest))}`] : elements;
    return union([...shorter, whole].map((tuple) => atom(`[${tuple.join(", ")}]`)));
  }

  /** An intersection cannot turn a base's `string` into a `Date`. */
  #warnOfClashes(name: string, schema: DocumentSchema): void {
    const bases = this.#catalog.withBases(schema).filter(({ properties }) => properties);
    if (bases.length < 2) return;
    for (const member of new Set(bases.flatMap(({ properties = {} }) => Object.keys(properties)))) {
      const all = memberSchemas(bases, member);
      const kinds = all.map((one) => this.#catalog.kindsOf(one).join()).filter((kind) => kind !== "any");
      if (new Set(kinds).size < 2 || !kinds.some((kind) => NATIVE_KINDS.has(kind))) continue;
      const reason = `The member ${quote(member)} has a format in only some of its declarations, so its types clash`;
      this.#catalog.nodeOf(name).warn(reason);
    }
  }
}

function isScalar(shape: Shape): shape is ScalarShape {
  return "values" in shape;
}

function isTelling(schema: DocumentSchema): boolean {
  return Object.keys(schema).some((keyword) => keyword !== "description");
}
