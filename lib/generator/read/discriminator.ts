// A discriminator becomes a constant member, the tag, on each option of a union. TypeScript narrows on the tag, and the
// runtime picks by it the option whose members it converts.
import type { DocumentNode } from "./document-node.js";
import type { DocumentSchema } from "./schema.js";

/** What to add to an option of a `oneOf` or `anyOf`, so that it states its tag. */
export function tagOfOption(option: DocumentNode, discriminator: DocumentNode): DocumentSchema {
  const target = referenced(option);
  if (!discriminator.exists || !target || option.at("properties").exists) return {};
  return tagOf(target, discriminator, tagValuesOf(target, discriminator));
}

/** The values that stand for a schema: those that the discriminator maps to it, else its name. */
export function tagValuesOf(target: DocumentNode, discriminator: DocumentNode): string[] {
  const mapped = discriminator.at("mapping").entries();
  const explicit = mapped
    .filter(([, destination]) => mappedBy(destination)?.value === target.value)
    .map(([tag]) => tag);
  // Swagger 2.0 has no mapping, so its tools name the value on the schema.
  const named = target.at("x-discriminator-value").text ?? target.at("x-ms-discriminator-value").text;
  return explicit.length > 0 ? explicit : [named ?? target.name];
}

/** The schema that an entry of a mapping leads to, by a reference or by a component's name. */
export function mappedBy(destination: DocumentNode): DocumentNode | null {
  const { text = "" } = destination;
  return destination.find(text) ?? destination.find(`#/components/schemas/${text}`);
}

/** The name of the member that holds the tag. In Swagger 2.0 that is all of a discriminator. */
export function tagNameOf(discriminator: DocumentNode): string | undefined {
  return discriminator.at("propertyName").text ?? discriminator.text;
}

/** What a schema and its bases say of one member. */
export function declarationsOf(target: DocumentNode, member: string): DocumentNode[] {
  return withBases(target).flatMap((base) => withBases(base.at("properties").at(member)));
}

/** What to add to a schema so that its tag is one of `tags`. Nothing if it says so already, or says otherwise. */
export function tagOf(target: DocumentNode, discriminator: DocumentNode, tags: readonly string[]): DocumentSchema {
  const member = tagNameOf(discriminator);
  // Only an object can carry a tag.
  const isOther = (base: DocumentNode): boolean => base.at("type").exists && base.at("type").text !== "object";
  if (member === undefined || withBases(target).some(isOther)) return {};
  const contradicts = (declaration: DocumentNode): boolean => {
    const [type, values] = [declaration.at("type").text, declaration.at("enum").value];
    if (declaration.at("const").exists || (type !== undefined && type !== "string")) return true;
    return Array.isArray(values) && (values.length <= tags.length || !tags.every((tag) => values.includes(tag)));
  };
  if (declarationsOf(target, member).some(contradicts)) return {};
  return { properties: { [member]: { enum: [...tags] } }, required: [member] };
}

function referenced(node: DocumentNode): DocumentNode | null {
  return node.find(node.at("$ref").text ?? "");
}

/** A schema, and those that it extends through `$ref` and `allOf`. */
export function withBases(start: DocumentNode): DocumentNode[] {
  const found = new Map([[start.value, start]]);
  for (const node of found.values()) {
    for (const base of [referenced(node), ...node.at("allOf").items()]) {
      if (base && !found.has(base.value)) found.set(base.value, base);
    }
  }
  return [...found.values()];
}
