// The one argument of a method: its parameters and parts as members, and a single body as the member `body`.
import type { ContentDescription, FieldDescription, OperationDescription } from "../client/description.js";
import { quote } from "../errors.js";
import { familyOf, isConcrete, mediaTypeOf } from "../headers/media-type.js";
import type { Context } from "./context.js";
import { readOffers, typeOfContent, xmlDetails, type Offer } from "./media.js";
import { Scope } from "./names.js";
import { readSpelling, type Parameter } from "./parameters.js";
import { readParts, type Part } from "./parts.js";
import type { Place } from "./place.js";
import { objectOf, UNKNOWN, type Member } from "./type-text.js";

export interface Input extends Pick<OperationDescription, "parameters" | "body"> {
  readonly members: Member[];
}

interface Body {
  readonly description?: ContentDescription;
  /** The member `body`, if there is one. */
  readonly member?: Member;
  readonly parts?: Part[];
}

/** An object has these without being given them, so an optional member by such a name could never be left out. */
const INHERITED = Object.getOwnPropertyNames(Object.prototype);

export function readInput(method: string, operation: Place, parameters: Parameter[], context: Context): Input {
  const place = operation.at("requestBody");
  const { description: body, member: bodyMember, parts = [] } = readBody(method, place, context);
  const scope = new Scope(bodyMember ? [...INHERITED, "body"] : INHERITED);
  const members = [...parameters, ...parts.map((part) => ({ ...part, place }))].map((source) => {
    const name = scope.claim(source.member.name);
    if (name !== source.member.name) {
      source.place.warn(`The name ${quote(source.member.name)} is taken, so the input's member is ${quote(name)}`);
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

function readBody(method: string, reference: Place, context: Context): Body {
  if (!reference.exists) return {};
  if (method === "GET" || method === "HEAD") {
    reference.warn(`fetch sends no body with ${method}, so it is left out`);
    return {};
  }
  const place = reference.resolve("the body is any JSON value");
  if (!place)
    return { description: { media: ["application/json"] }, member: { name: "body", type: UNKNOWN, optional: true } };
  const offers = readOffers(place.at("content"), "request", context);
  const [offer] = offers;
  if (!offer) return {};

  const optional = place.at("required").flag !== true;
  if (offer.kind === "parts") return readMultipartBody(offer, optional, context);
  const type = typeOfContent(offer, "request", context);
  const member = { name: "body", type, optional, description: place.at("description").text };
  if (offer.kind !== "file") return { description: describeValue(offer, context), member };
  const media = offers.filter(({ kind }) => kind === "file").map((file) => file.media);
  return { description: { kind: "file", media }, member };
}

function readMultipartBody(offer: Offer, optional: boolean, context: Context): Body {
  const { parts, open } = readParts(offer, "request", context);
  const media = [isConcrete(offer.media) ? offer.media : "multipart/form-data"];
  const others = { name: "body", type: objectOf([], UNKNOWN), optional: true, description: "Further parts, by name." };
  return {
    description: { kind: "parts", media, parts: parts.map(({ description }) => description), open: open || undefined },
    member: open ? others : undefined,
    parts: optional ? parts.map((part) => ({ ...part, member: { ...part.member, optional } })) : parts,
  };
}

/** JSON, text and forms are written from the value alone, so only XML takes the schema along. */
function describeValue({ place, media: declared, format, kind, schema }: Offer, context: Context): ContentDescription {
  const concrete = format === "text" ? "text/plain" : format === "xml" ? "application/xml" : "application/json";
  const media = [isConcrete(declared) ? declared : concrete];
  if (kind) return { kind, media };
  if (format === "xml") return { media, ...xmlDetails(schema, context) };
  const fields = format === "form" ? place.at("encoding").entries().flatMap(readField) : [];
  return { media, fields: fields.length > 0 ? fields : undefined };
}

/** A style takes precedence over a content type, as OpenAPI has it. */
function readField([name, encoding]: [string, Place]): FieldDescription[] {
  const isStyled = ["style", "explode", "allowReserved"].some((keyword) => encoding.at(keyword).exists);
  if (isStyled) return [{ name, ...readSpelling(encoding, "query") }];
  return familyOf(mediaTypeOf(encoding.at("contentType").text ?? "")) === "json" ? [{ name, json: true }] : [];
}
