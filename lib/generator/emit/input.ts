// The one argument of a method: its parameters and parts as members, and a single body as the member `body`.
import type { ContentDescription, FieldDescription, OperationDescription } from "../../client/description.js";
import { quote } from "../../errors.js";
import { familyOf, isConcrete, mediaTypeOf } from "../../headers/media-type.js";
import type { Generation } from "./generation.js";
import { readMediaEntries, typeOfContent, xmlDetails, type MediaEntry } from "../read/media.js";
import { NameScope } from "../read/names.js";
import { readSpelling, type InputParameter } from "./parameters.js";
import { readParts, type PartMember } from "./parts.js";
import type { DocumentNode } from "../read/document-node.js";
import { objectOf, UNKNOWN, type TypeMember } from "./type-text.js";

export interface MethodInput extends Pick<OperationDescription, "parameters" | "body"> {
  readonly members: TypeMember[];
}

interface InputBody {
  readonly description?: ContentDescription;
  /** The member `body`, if there is one. */
  readonly member?: TypeMember;
  readonly parts?: PartMember[];
}

/** An object has these without being given them, so an optional member by such a name could never be left out. */
const INHERITED = Object.getOwnPropertyNames(Object.prototype);

export function readInput(
  method: string,
  operation: DocumentNode,
  parameters: InputParameter[],
  generation: Generation,
): MethodInput {
  const node = operation.at("requestBody");
  const { description: body, member: bodyMember, parts = [] } = readBody(method, node, generation);
  const scope = new NameScope(bodyMember ? [...INHERITED, "body"] : INHERITED);
  const members = [...parameters, ...parts.map((part) => ({ ...part, node }))].map((source) => {
    const name = scope.claim(source.member.name);
    if (name !== source.member.name) {
      source.node.warn(`The name ${quote(source.member.name)} is taken, so the input's member is ${quote(name)}`);
      source.description.member = name;
    }
    return { ...source.member, name };
  });
  return {
    members: bodyMember ? [...members, bodyMember] : members,
    parameters: parameters.length > 0 ? parameters.map(({ description }) => description) : undefined,
    body,
  };
}

function readBody(method: string, reference: DocumentNode, generation: Generation): InputBody {
  if (!reference.exists) return {};
  if (method === "GET" || method === "HEAD") {
    reference.warn(`fetch sends no body with ${method}, so it is left out`);
    return {};
  }
  const node = reference.resolve("the body is any JSON value");
  if (!node)
    return { description: { media: ["application/json"] }, member: { name: "body", type: UNKNOWN, optional: true } };
  const entries = readMediaEntries(node.at("content"), "request", generation);
  const [entry] = entries;
  if (!entry) return {};

  const optional = node.at("required").flag !== true;
  if (entry.kind === "parts") return readMultipartBody(entry, optional, generation);
  const type = typeOfContent(entry, "request", generation);
  const member = { name: "body", type, optional, description: node.at("description").text };
  if (entry.kind !== "file") return { description: describeValue(entry, generation), member };
  const media = entries.filter(({ kind }) => kind === "file").map((file) => file.media);
  return { description: { kind: "file", media }, member };
}

function readMultipartBody(entry: MediaEntry, optional: boolean, generation: Generation): InputBody {
  const { parts, open } = readParts(entry, "request", generation);
  const media = [isConcrete(entry.media) ? entry.media : "multipart/form-data"];
  const others = { name: "body", type: objectOf([], UNKNOWN), optional: true, description: "Further parts, by name." };
  return {
    description: { kind: "parts", media, parts: parts.map(({ description }) => description), open: open || undefined },
    member: open ? others : undefined,
    parts: optional ? parts.map((part) => ({ ...part, member: { ...part.member, optional } })) : parts,
  };
}

/** JSON, text and forms are written from the value alone, so only XML takes the schema along. */
function describeValue(
  { node, media: declared, format, kind, schema }: MediaEntry,
  generation: Generation,
): ContentDescription {
  const concrete = format === "text" ? "text/plain" : format === "xml" ? "application/xml" : "application/json";
  const media = [isConcrete(declared) ? declared : concrete];
  if (kind) return { kind, media };
  if (format === "xml") return { media, ...xmlDetails(schema, generation) };
  const fields = format === "form" ? node.at("encoding").entries().flatMap(readField) : [];
  return { media, fields: fields.length > 0 ? fields : undefined };
}

/** A style takes precedence over a content type, as OpenAPI has it. */
function readField([name, encoding]: [string, DocumentNode]): FieldDescription[] {
  const isStyled = ["style", "explode", "allowReserved"].some((keyword) => encoding.at(keyword).exists);
  if (isStyled) return [{ name, ...readSpelling(encoding, "query") }];
  return familyOf(mediaTypeOf(encoding.at("contentType").text ?? "")) === "json" ? [{ name, json: true }] : [];
}
