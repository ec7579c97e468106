// The one argument of a method: its parameters and parts as members, and a single body as the member `body`.
import type { ContentDescription, FieldDescription, OperationDescription } from "../../client/description.js";
import { quote } from "../../errors.js";
import { BYTES } from "../../formats/bytes.js";
import { FORM } from "../../formats/form/format.js";
import { isConcrete, isJsonType, mediaTypeOf } from "../../headers/media-type.js";
import type { DocumentNode } from "../read/document-node.js";
import { readMediaEntries, type MediaEntry } from "../read/media.js";
import { NameScope } from "../read/names.js";
import { mergeContents, typeOfContent, writingDetails, type TypesByMedia } from "./content.js";
import type { Generation } from "./generation.js";
import { readSpelling, type InputParameter } from "./parameters.js";
import { readPartMembers, type PartMember } from "./parts.js";
import { objectOf, UNKNOWN, type TypeMember } from "./type-text.js";

export interface MethodInput extends Pick<OperationDescription, "parameters"> {
  readonly members: TypeMember[];
  /** Reads the bodies that `contentType` can choose, and gives the whole input for each type, the usual one included. */
  readChoices(): Pick<OperationDescription, "body" | "otherBodies"> & { inputs: TypesByMedia };
}

interface InputBody {
  readonly description: ContentDescription;
  /** The member `body`, if there is one. */
  readonly member?: TypeMember | undefined;
  readonly parts: PartMember[];
}

/** An object has these without being given them, so an optional member by such a name could never be left out. */
const INHERITED = Object.getOwnPropertyNames(Object.prototype);
const ANY_JSON: InputBody = {
  description: { media: ["application/json"] },
  member: { name: "body", type: UNKNOWN, optional: true },
  parts: [],
};

export function readInput(
  method: string,
  operation: DocumentNode,
  parameters: InputParameter[],
  generation: Generation,
): MethodInput {
  const reference = operation.at("requestBody");
  const isSendable = reference.exists && method !== "GET" && method !== "HEAD";
  if (reference.exists && !isSendable) reference.warn(`fetch sends no body with ${method}, so it is left out`);
  const node = isSendable ? reference.resolve("the body is any JSON value") : null;
  const { usual, others } = node
    ? readMediaEntries(node.at("content"), "request", generation)
    : { usual: [], others: [] };
  const [first] = usual;
  const body = node && first ? readBody(node, first, generation) : isSendable && !node ? ANY_JSON : undefined;
  // A file goes under its own type if the operation takes that, so the usual body lists them all.
  const covered = first?.kind === "file" ? usual.filter(({ kind }) => kind === "file") : usual.slice(0, 1);
  if (body && first?.kind === "file") body.description.media = covered.map(({ media }) => media);

  const scope = new NameScope(body?.member ? [...INHERITED, "body"] : INHERITED);
  const claim = (
    names: NameScope,
    { member, description }: InputParameter | PartMember,
    at: DocumentNode,
  ): TypeMember => {
    const name = names.claim(member.name);
    if (name !== member.name) {
      at.warn(`The name ${quote(member.name)} is taken, so the input's member is ${quote(name)}`);
      description.member = name;
    }
    return { ...member, name };
  };
  const shared = parameters.map((parameter) => claim(scope, parameter, parameter.node));
  const members = [
    ...shared,
    ...(body?.parts ?? []).map((part) => claim(scope, part, reference)),
    ...(body?.member ? [body.member] : []),
  ];

  const readChoices: MethodInput["readChoices"] = () => {
    if (!node || !body) return { body: body?.description, inputs: new Map() };
    const choosable = [...usual, ...others].filter(({ media }) => isConcrete(media));
    const inputs: TypesByMedia = new Map();
    const bodies = choosable.flatMap((entry) => {
      if (covered.includes(entry)) {
        inputs.set(entry.media, objectOf(members));
        return [];
      }
      const { description, member, parts } = readBody(node, entry, generation);
      const names = new NameScope([...INHERITED, ...shared.map(({ name }) => name)]);
      const own = [...(member ? [{ member, description }] : []), ...parts] as PartMember[];
      inputs.set(entry.media, objectOf([...shared, ...own.map((one) => claim(names, one, reference))]));
      return [description];
    });
    const json = choosable.find(({ kind, media }) => !kind && isJsonType(mediaTypeOf(media)));
    const standIn = json && first.kind === "parts" ? jsonStandIn(node, body, json, generation) : {};
    return { body: { ...body.description, ...standIn }, otherBodies: mergeContents(bodies), inputs };
  };
  return {
    members,
    parameters: parameters.length > 0 ? parameters.map(({ description }) => description) : undefined,
    readChoices,
  };
}

function readBody(node: DocumentNode, entry: MediaEntry, generation: Generation): InputBody {
  const optional = node.at("required").flag !== true;
  if (entry.kind === "parts") return readMultipartBody(entry, optional, generation);
  const type = typeOfContent(entry, "request", generation);
  const member = { name: "body", type, optional, description: node.at("description").text };
  return { description: describeBody(entry, generation), member, parts: [] };
}

function readMultipartBody(entry: MediaEntry, optional: boolean, generation: Generation): InputBody {
  const { parts, open } = readPartMembers(entry, "request", generation);
  const media = [isConcrete(entry.media) ? entry.media : "multipart/form-data"];
  const others = { name: "body", type: objectOf([], UNKNOWN), optional: true, description: "Further parts, by name." };
  return {
    description: { kind: "parts", media, parts: parts.map(({ description }) => description), open: open || undefined },
    member: open ? others : undefined,
    parts: optional ? parts.map((part) => ({ ...part, member: { ...part.member, optional } })) : parts,
  };
}

/** JSON stands in for multipart, which has no `null` and no empty list, if it is a record of the same members. */
function jsonStandIn(
  node: DocumentNode,
  { parts }: InputBody,
  { schema }: MediaEntry,
  { catalog }: Generation,
): ContentDescription {
  if (!["object", "any"].includes(catalog.kindsOf(schema).join())) return {};
  const names = new Set(catalog.withOptions(schema).flatMap(({ properties = {} }) => Object.keys(properties)));
  const isLacking = ({ description: { name, kind } }: PartMember): boolean =>
    kind === "file" || (names.size > 0 && !names.has(name));
  const lacking = parts.filter(isLacking);
  if (lacking.length === parts.length || lacking.some(({ member }) => !member.optional)) return {};
  return {
    jsonWithout: lacking.map(({ description }) => description.name),
    required: node.at("required").flag || undefined,
  };
}

function describeBody(
  { node, media: declared, format, kind, schema }: MediaEntry,
  generation: Generation,
): ContentDescription {
  const concrete = format === BYTES ? "application/json" : format.mediaType;
  const media = [isConcrete(declared) || kind === "file" ? declared : concrete];
  if (kind) return { kind, media };
  const fields = format === FORM ? node.at("encoding").entries().flatMap(readField) : [];
  return {
    media,
    ...writingDetails(mediaTypeOf(media[0]), schema, generation),
    fields: fields.length > 0 ? fields : undefined,
  };
}

/** A style takes precedence over a content type, as OpenAPI has it. */
function readField([name, encoding]: [string, DocumentNode]): FieldDescription[] {
  const isStyled = ["style", "explode", "allowReserved"].some((keyword) => encoding.at(keyword).exists);
  if (isStyled) return [{ name, ...readSpelling(encoding, "query") }];
  return isJsonType(mediaTypeOf(encoding.at("contentType").text ?? "")) ? [{ name, json: true }] : [];
}
