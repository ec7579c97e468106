// Inheritance as Spring and NSwag describe it: `Cat` is `allOf: [Pet, ...]`, and `Pet` has a discriminator but no
// `oneOf`. A response that declares a `Pet` may then hold a `Cat`. For responses, a reference to `Pet` is therefore
// replaced by one to `AnyPet`, a union of the tagged subtypes, and a schema `Owner` that holds a `Pet` gets a copy,
// `OwnerOutput`. `Pet` and `Owner` themselves stay as the document has them, for requests and for the program's values.
import type { Catalog } from "./catalog.js";
import { declarationsOf, mappedBy, tagNameOf, tagOf, tagValuesOf, withBases } from "./discriminator.js";
import type { DocumentNode } from "./document-node.js";
import { capitalize } from "./names.js";
import { choicesOf, mapSubschemas, nameIn, reach, referenceTo, type DocumentSchema } from "./schema.js";

/** A schema that has a discriminator, or inherits one. */
interface Relative {
  readonly node: DocumentNode;
  readonly discriminator: DocumentNode;
  readonly descendants: Relative[];
}

export class Subtypes {
  readonly #catalog: Catalog;
  /** By the value of the schema in the document. */
  readonly #relatives = new Map<unknown, Relative>();
  /** By the name of a schema: the reference to its copy for responses, and to the union of its subtypes. */
  readonly #copies = new Map<string, DocumentSchema>();
  readonly #unions = new Map<string, DocumentSchema>();
  /** Fills a derived schema. They run in turn, since a chain of references can be longer than the stack. */
  readonly #pending: (() => void)[] = [];

  constructor(document: DocumentNode, catalog: Catalog) {
    this.#catalog = catalog;
    const components = document
      .at("components")
      .at("schemas")
      .entries()
      .map(([, node]) => node);
    const mapped = components.flatMap((node) => node.at("discriminator").at("mapping").entries());
    for (const node of [...components, ...mapped.flatMap(([, destination]) => mappedBy(destination) ?? [])])
      this.#add(node);
  }

  /** A schema as a response holds it. */
  narrow(schema: DocumentSchema): DocumentSchema {
    if (this.#relatives.size === 0) return schema;
    const narrowed = this.#rewrite(schema, "value");
    for (const fill of this.#pending) fill();
    this.#pending.length = 0;
    return narrowed;
  }

  #add(node: DocumentNode): void {
    const bases = withBases(node);
    const discriminator = bases.map((base) => base.at("discriminator")).find((one) => tagNameOf(one) !== undefined);
    const isAlias = node.at("$ref").exists && !node.at("properties").exists;
    const listsOptions = bases.some((base) => base.at("oneOf").exists || base.at("anyOf").exists);
    if (!discriminator || isAlias || listsOptions || this.#relatives.has(node.value)) return;
    const relative = { node, discriminator, descendants: [] };
    this.#relatives.set(node.value, relative);
    for (const base of bases.slice(1)) {
      // A member of `allOf` that is written in place is a piece of its schema, not a parent.
      if (base.steps.at(-2) === "allOf") continue;
      this.#add(base);
      this.#relatives.get(base.value)?.descendants.push(relative);
    }
  }

  #relativeOf(name: string): Relative | undefined {
    return this.#relatives.get(this.#catalog.nodeOf(name).value);
  }

  /** In the role `parent`, a reference is what a subtype extends, and does not stand for the other subtypes. */
  #rewrite(schema: DocumentSchema, role: "value" | "parent"): DocumentSchema {
    const relatives = choicesOf(schema).flatMap((option) => this.#untagged(option) ?? []);
    // A lone parent among the options can go by the name of its own union.
    const joins = relatives.length > 1 || relatives[0]?.descendants.length === 0;
    const copy = mapSubschemas(schema, (one, keyword) => {
      if (keyword !== "oneOf" && keyword !== "anyOf") return this.#rewrite(one, keyword === "allOf" ? role : "value");
      const relative = joins ? this.#untagged(one) : undefined;
      if (!relative) return this.#rewrite(one, one.$ref && one.properties ? "parent" : "value");
      const rest = this.#rewrite({ ...one, $ref: undefined }, "value");
      return { ...rest, ...(relative.descendants.length > 0 ? this.#subtypesOf(relative) : this.#tagged(relative)) };
    });
    if (joins) copy.unlisted = this.#unlisted(relatives);
    if (schema.$ref === undefined) return copy;
    const name = nameIn(schema.$ref);
    const relative = role === "value" ? this.#relativeOf(name) : undefined;
    return { ...copy, ...(relative?.descendants.length ? this.#unionOf(name, relative) : this.#copyOf(name)) };
  }

  /** What an option of a union refers to. One with members of its own has been tagged by its union's discriminator. */
  #untagged({ $ref, properties }: DocumentSchema): Relative | undefined {
    return $ref && !properties ? this.#relativeOf(nameIn($ref)) : undefined;
  }

  #tagged({ node, discriminator }: Relative, tags = tagValuesOf(node, discriminator)): DocumentSchema {
    return { ...this.#copyOf(this.#catalog.readNamed(node)), ...tagOf(node, discriminator, tags) };
  }

  #copyOf(name: string): DocumentSchema {
    let reference = this.#copies.get(name);
    if (reference) return reference;
    const schema = this.#catalog.schemas[name];
    const role = this.#relativeOf(name) ? "parent" : "value";
    reference = this.#changes(name)
      ? this.#derive(`${name}Output`, name, () => this.#rewrite(schema, role))
      : { $ref: referenceTo(name) };
    this.#copies.set(name, reference);
    return reference;
  }

  #unionOf(name: string, relative: Relative): DocumentSchema {
    let reference = this.#unions.get(name);
    if (reference) return reference;
    reference = this.#derive(`Any${capitalize(name)}`, name, () => ({
      ...this.#subtypesOf(relative),
      unlisted: this.#unlisted([relative]),
    }));
    this.#unions.set(name, reference);
    return reference;
  }

  #subtypesOf(parent: Relative): DocumentSchema {
    const tags = ownTags(parent);
    const own = tags.length > 0 ? [this.#tagged(parent, tags)] : [];
    const { xml, nullable } = this.#catalog.schemas[this.#catalog.readNamed(parent.node)];
    const options = [...parent.descendants.map((one) => this.#tagged(one)), ...own];
    return { oneOf: options, ...(xml && { xml }), ...(nullable && { nullable }) };
  }

  /**
   * Where the document lets the tag be any string, a program may compare it with any. So the union's type gets one more
   * option: the nearest parent that `options` share, with the members that only subtypes have as `never`. No comparison
   * can rule that option out, but it adds nothing to those members' types, and so a known tag still narrows.
   */
  #unlisted(options: readonly Relative[]): DocumentSchema[] {
    const families = new Map(options.filter(takesAnyTag).map((one) => [one.discriminator.value, one]));
    return [...families.values()].map((open) => {
      const family = options.filter(({ discriminator }) => discriminator.value === open.discriminator.value);
      const bases = withBases(open.node).flatMap(({ value }) => this.#relatives.get(value) ?? []);
      const parent =
        bases.find((base) => family.every((one) => one === base || base.descendants.includes(one))) ?? open;
      const inherited = new Set(membersOf(parent));
      const members = new Set(family.flatMap((one) => [one, ...one.descendants]).flatMap(membersOf));
      const added = [...members].filter((name) => !inherited.has(name));
      const properties = Object.fromEntries(added.map((name) => [name, { enum: [] }]));
      const own = added.length > 0 && { properties, required: added };
      return { ...this.#copyOf(this.#catalog.readNamed(parent.node)), ...own };
    });
  }

  #derive(wanted: string, origin: string, make: () => DocumentSchema): DocumentSchema {
    const reference = this.#catalog.derive(wanted, origin);
    this.#pending.push(() => Object.assign(this.#catalog.targetOf(reference)[0], make()));
    return reference;
  }

  /** Whether rewriting would change a named schema, or one that it reaches. */
  #changes(name: string): boolean {
    const contents = this.#catalog.withContents([{ $ref: referenceTo(name) }]);
    const relativeAt = ({ $ref }: DocumentSchema): Relative | undefined =>
      $ref ? this.#relativeOf(nameIn($ref)) : undefined;
    const subtypes = contents.filter(relativeAt).flatMap((one) => this.#catalog.targetOf(one));
    const parents = new Set(reach(subtypes, ({ allOf = [] }) => allOf));
    return contents
      .slice(1)
      .some(
        (one) =>
          (relativeAt(one)?.descendants.length && !parents.has(one)) ||
          choicesOf(one).some((option) => this.#untagged(option)),
      );
  }
}

function takesAnyTag({ node, discriminator }: Relative): boolean {
  const declarations = declarationsOf(node, tagNameOf(discriminator) ?? "");
  return !declarations.some((one) => one.at("enum").exists || one.at("const").exists);
}

function membersOf({ node }: Relative): string[] {
  return withBases(node).flatMap((base) =>
    base
      .at("properties")
      .entries()
      .map(([name]) => name),
  );
}

/** The tags of a value that is a parent and none of its subtypes. The topmost one gets any listed tag that is left. */
function ownTags({ node, discriminator, descendants }: Relative): string[] {
  const isTopmost = discriminator.pointer.startsWith(`${node.pointer}/`);
  if (!isTopmost) return tagValuesOf(node, discriminator);
  const enumerated = declarationsOf(node, tagNameOf(discriminator) ?? "").flatMap((one) => one.at("enum").items());
  const listed = [
    ...enumerated.flatMap(({ text }) => text ?? []),
    ...discriminator
      .at("mapping")
      .entries()
      .map(([tag]) => tag),
  ];
  const taken = descendants.flatMap((one) => tagValuesOf(one.node, one.discriminator));
  return listed.length > 0
    ? [...new Set(listed)].filter((tag) => !taken.includes(tag))
    : tagValuesOf(node, discriminator);
}
