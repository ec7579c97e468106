// A discriminator becomes a constant on each option of its union: what TypeScript narrows on, and the codecs too.
import type { DocumentNode } from "./document-node.js";
import type { DocumentSchema } from "./schema.js";

/** What to add to an option so that it states its own tag. Nothing if it does already, or if the tag is not known. */
export function tagOf(option: DocumentNode, discriminator: DocumentNode): DocumentSchema {
  const property = discriminator.at("propertyName").text;
  const target = referenced(option);
  if (property === undefined || !target || option.at("properties").exists) return {};

  const bases = withBases(target);
  // Only an object can carry a tag.
  if (bases.some((base) => base.at("type").exists && base.at("type").text !== "object")) return {};

  const mapped = discriminator.at("mapping").entries();
  const leadsHere = ({ text = "" }: DocumentNode): boolean =>
    (option.find(text) ?? option.find(`#/components/schemas/${text}`))?.value === target.value;
  const explicit = mapped.filter(([, destination]) => leadsHere(destination)).map(([tag]) => tag);
  const tags = explicit.length > 0 ? explicit : target.steps.slice(-1);

  const declarations = bases.flatMap((base) => withBases(base.at("properties").at(property)));
  const contradicts = (declaration: DocumentNode): boolean => {
    const [type, values] = [declaration.at("type").text, declaration.at("enum").value];
    if (declaration.at("const").exists || (type !== undefined && type !== "string")) return true;
    return Array.isArray(values) && (values.length <= tags.length || !tags.every((tag) => values.includes(tag)));
  };
  return declarations.some(contradicts) ? {} : { properties: { [property]: { enum: tags } }, required: [property] };
}

function referenced(node: DocumentNode): DocumentNode | null {
  return node.find(node.at("$ref").text ?? "");
}

/** A schema, and those that it extends through `$ref` and `allOf`. */
function withBases(start: DocumentNode): DocumentNode[] {
  const found = new Map([[start.value, start]]);
  for (const node of found.values()) {
    for (const base of [referenced(node), ...node.at("allOf").items()]) {
      if (base && !found.has(base.value)) found.set(base.value, base);
    }
  }
  return [...found.values()];
}
