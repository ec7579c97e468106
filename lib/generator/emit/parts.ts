// The parts of a multipart body, from the properties of its schema and from its `encoding`.
import type { PartDescription } from "../../client/description.js";
import { splitList } from "../../headers/field-values.js";
import { familyOf, mediaTypeOf } from "../../headers/media-type.js";
import type { Generation } from "./generation.js";
import { isMediaType, isXmlDocument, typeOfContent, xmlDetails, type MediaEntry } from "../read/media.js";
import type { DocumentNode } from "../read/document-node.js";
import { choicesOf, type DocumentSchema } from "../read/schema.js";
import { arrayOf, atom, union, type TypeMember } from "./type-text.js";
import type { Direction } from "./types.js";

export interface PartMember {
  readonly description: PartDescription;
  readonly member: TypeMember;
}

/** `open` is whether the body may have parts besides these. */
export function readParts(
  entry: MediaEntry,
  direction: Direction,
  generation: Generation,
): { parts: PartMember[]; open: boolean } {
  const { catalog, types } = generation;
  const schemas = catalog.withOptions(entry.schema);
  const bases = catalog.withBases(entry.schema);
  if (schemas.some((schema) => choicesOf(schema).length > 0)) {
    entry.node.at("schema").warn("Parts cannot be a union, so the parts of all its options are optional members");
  }
  const required = new Set(bases.flatMap((schema) => schema.required ?? []));
  const declarationsIn = (holders: readonly DocumentSchema[], name: string): DocumentSchema[] =>
    holders.flatMap(({ properties = {} }) => (Object.hasOwn(properties, name) ? [properties[name]] : []));

  const names = new Set(schemas.flatMap(({ properties = {} }) => Object.keys(properties)));
  const parts = [...names].flatMap((name) => {
    const certain = declarationsIn(bases, name);
    const all = certain.length > 0 ? certain : declarationsIn(schemas, name);
    const schema = all.length === 1 ? all[0] : certain.length > 0 ? { allOf: all } : { anyOf: all };
    if (types.isHidden(schema, direction)) return [];
    return readPart(name, schema, required.has(name), entry.node.at("encoding").at(name), direction, generation);
  });
  return { parts, open: names.size === 0 || schemas.some(({ additionalProperties }) => additionalProperties) };
}

function readPart(
  name: string,
  schema: DocumentSchema,
  required: boolean,
  encoding: DocumentNode,
  direction: Direction,
  generation: Generation,
): PartMember {
  const { catalog, types } = generation;
  for (const keyword of ["headers", "style"].filter((one) => encoding.at(one).exists)) {
    encoding.at(keyword).warn(`A part is written and read without its ${keyword}`);
  }
  const media = splitList(encoding.at("contentType").text ?? "").filter(isMediaType);
  const format = media.length > 0 ? familyOf(mediaTypeOf(media[0])) : undefined;
  const isDocument = format === "json" || format === "xml";

  const itemSchemas = catalog.withOptions(schema).flatMap(({ items }) => items ?? []);
  const item = itemSchemas.length === 1 ? itemSchemas[0] : itemSchemas.length > 1 ? { anyOf: itemSchemas } : {};
  const isList = catalog.kindsOf(schema).join() === "array";
  const repeated = isList && (!isDocument || catalog.isBinary(item));
  const content = repeated ? item : schema;

  // OpenAPI 3.1 gives a file no type at all.
  const isUntyped = catalog.kindsOf(content).includes("any") && !isDocument && format !== "text";
  const isDocumentText = format === "xml" && isXmlDocument(content, generation);
  const kind = catalog.isBinary(content) || isUntyped ? "file" : isDocumentText ? "text" : undefined;
  const description: PartDescription = { name, kind, media: media.length > 0 ? media : undefined };
  if (repeated) description.repeated = true;
  if (direction === "response") {
    if (required) description.required = true;
    if (!kind) description.schema = catalog.publish(content);
  } else if (!kind && format === "xml") Object.assign(description, xmlDetails(content, generation));

  let type = typeOfContent({ kind, schema: content }, direction, generation);
  const mayBeFile = !kind && catalog.withOptions(content).some((option) => option.format === "binary");
  if (mayBeFile && direction === "request") type = union([type, atom(types.global("Blob"))]);
  const { description: prose, deprecated } = schema;
  return {
    description,
    member: { name, type: repeated ? arrayOf(type) : type, optional: !required, description: prose, deprecated },
  };
}
