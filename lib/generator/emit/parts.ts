// The parts of a multipart body, from the properties of its schema and from its `encoding`.
import type { PartDescription } from "../../client/description.js";
import { splitList } from "../../headers/field-values.js";
import { isJsonType, isXmlType, mediaTypeOf } from "../../headers/media-type.js";
import type { Generation } from "./generation.js";
import { isMediaType, isXmlDocument, type Direction, type MediaEntry } from "../read/media.js";
import type { DocumentNode } from "../read/document-node.js";
import { choicesOf, memberSchemas, type DocumentSchema } from "../read/schema.js";
import { arrayOf, atom, union, type TypeMember } from "./type-text.js";
import { typeOfContent, writingDetails } from "./content.js";
import { readSpelling } from "./parameters.js";

export interface PartMember {
  readonly description: PartDescription;
  readonly member: TypeMember;
}

/** `open` is whether the body may have parts besides these. */
export function readPartMembers(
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
  const names = new Set(schemas.flatMap(({ properties = {} }) => Object.keys(properties)));
  const parts = [...names].flatMap((name) => {
    const certain = memberSchemas(bases, name);
    const all = certain.length > 0 ? certain : memberSchemas(schemas, name);
    const schema = all.length === 1 ? all[0] : certain.length > 0 ? { allOf: all } : { anyOf: all };
    if (types.isHidden(schema, direction)) return [];
    const typed = direction === "response" ? generation.subtypes.narrow(schema) : schema;
    return readPart(name, typed, required.has(name), entry.node.at("encoding").at(name), direction, generation);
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
  const media = splitList(encoding.at("contentType").text ?? "").filter(isMediaType);
  const mediaType = mediaTypeOf(media[0] ?? "");
  const isDocument = isJsonType(mediaType) || isXmlType(mediaType);

  const itemSchemas = catalog.withOptions(schema).flatMap(({ items }) => items ?? []);
  const item = itemSchemas.length === 1 ? itemSchemas[0] : itemSchemas.length > 1 ? { anyOf: itemSchemas } : {};
  const isList = catalog.kindsOf(schema).join() === "array";
  const repeated = isList && (!isDocument || catalog.isBinary(item));
  const content = repeated ? item : schema;

  // OpenAPI 3.1 gives a file no type at all.
  const isUntyped = catalog.kindsOf(content).includes("any") && !isDocument && !mediaType.startsWith("text/");
  const isDocumentText = isXmlType(mediaType) && isXmlDocument(content, catalog);
  const kind = catalog.isBinary(content) || isUntyped ? "file" : isDocumentText ? "text" : undefined;
  const description: PartDescription = { name, kind, media: media.length > 0 ? media : undefined };
  if (repeated) description.repeated = true;
  if (direction === "response") {
    if (required) description.required = true;
    if (!kind) description.schema = catalog.publish(content);
  } else if (!kind) Object.assign(description, writingDetails(mediaType, content, generation));

  // Generators put the default style, `form`, on every part, so only another spelling takes the place of the usual one.
  const { style, explode } = readSpelling(encoding, "query");
  if (!kind && (style !== undefined || explode === false)) {
    if (direction === "request") Object.assign(description, { style: style ?? "form", explode });
    else encoding.warn("A part is read without its style");
  }
  if (encoding.at("headers").exists) encoding.at("headers").warn("A part is written and read without its headers");

  let type = typeOfContent({ kind, schema: content }, direction, generation);
  const mayBeFile = !kind && catalog.withOptions(content).some((option) => option.format === "binary");
  if (mayBeFile && direction === "request") type = union([type, atom(types.global("Blob"))]);
  const { description: prose, deprecated } = schema;
  return {
    description,
    member: { name, type: repeated ? arrayOf(type) : type, optional: !required, description: prose, deprecated },
  };
}
