// Decides how each media type of a `content` map travels, and which of them a client should prefer.
import type { ContentDescription } from "../client/description.js";
import { quote } from "../errors.js";
import { familyOf, isConcrete, mediaTypeOf } from "../headers/media-type.js";
import { isToken } from "../headers/parameters.js";
import type { Context } from "./context.js";
import type { Place } from "./place.js";
import { nameIn, type Schema } from "./schema.js";
import { atom, type Type } from "./type-text.js";
import type { Direction } from "./types.js";

/** One entry of a `content` map. */
export interface Offer {
  readonly place: Place;
  readonly media: string;
  readonly format: ReturnType<typeof familyOf>;
  readonly schema: Schema;
  readonly kind: ContentDescription["kind"];
  /** Whether it has a structure that no codec reads in this media type, and so is only bytes or text. */
  readonly isOpaque: boolean;
}

const STREAMED_TEXT = "text/event-stream";

/** The usable offers, the preferred one first. An opaque one counts only when there is nothing else. */
export function readOffers(content: Place, direction: Direction, context: Context): Offer[] {
  const offers = content.entries().flatMap(([media, place]) => {
    if (isMediaType(media)) return classify(place, media.trim(), direction, context);
    place.warn(`${quote(media)} is not a media type, and is ignored`);
    return [];
  });
  const understood = offers.filter(({ isOpaque }) => !isOpaque);
  if (understood.length > 0) return understood.sort((first, second) => rank(first, context) - rank(second, context));
  for (const { place, media, kind } of offers) {
    place.warn(
      `The schema cannot be applied to ${quote(media)}, so the content is ${kind === "file" ? "a file" : "text"}`,
    );
  }
  return offers;
}

export function isMediaType(text: string): boolean {
  const halves = mediaTypeOf(text).split("/");
  return halves.length === 2 && halves.every(isToken) && !/[^ -~]/.test(text);
}

function classify(place: Place, media: string, direction: Direction, context: Context): Offer {
  const { catalog } = context;
  const schema = catalog.read(place.at("schema"));
  const mediaType = mediaTypeOf(media);
  const format = familyOf(mediaType);
  const kinds = catalog.kindsOf(schema);
  const isFree = kinds.includes("any");
  const isStructure = kinds.includes("object") || kinds.includes("array");
  const offer = (kind: Offer["kind"], isOpaque = false): Offer => ({ place, media, format, schema, kind, isOpaque });

  if (catalog.isBinary(schema)) return offer("file");
  if (mediaType === STREAMED_TEXT) return offer("file", isStructure);
  switch (format) {
    case "json":
      return offer(undefined);
    case "xml":
      return offer(isXmlDocument(schema, context) ? "text" : undefined);
    case "form":
      return isFree || kinds.includes("object") ? offer(undefined) : offer("text", isStructure);
    case "multipart":
      if (kinds.includes("object") || (isFree && direction === "request")) return offer("parts");
      return offer("file", !isFree);
    case "text":
      return isFree || isStructure ? offer("text", isStructure) : offer(undefined);
    case "bytes":
      if (mediaType !== "*/*" && mediaType !== "application/*") return offer("file", isStructure);
      // Spring and Kubernetes put */* over what is in practice JSON or text.
      return offer(isFree || kinds.includes("bytes") ? "file" : undefined);
  }
}

/** Without a root element to go by, a string or a free value under an XML type is the document itself. */
export function isXmlDocument(schema: Schema, { catalog }: Context): boolean {
  const isNamed = catalog.withOptions(schema).some(({ xml }) => xml?.name);
  return !isNamed && ["string", "any"].includes(catalog.kindsOf(schema).join());
}

function rank({ kind, format, media, schema }: Offer, context: Context): number {
  const holdsFiles = (): boolean => context.catalog.withContents([schema]).some((one) => one.format === "binary");
  if (kind === "parts") return holdsFiles() ? 0 : 5;
  if (kind === "file") return 8;
  if (format === context.format) return /^application\/(?:json|xml)$/.test(media) ? 1 : 2;
  if (format === "json" || format === "xml") return 3;
  if (format === "form") return 4;
  return isConcrete(media) ? 6 : 7;
}

/** The type of any content but a multipart body. */
export function typeOfContent(
  { kind, schema }: Pick<Offer, "kind" | "schema">,
  direction: Direction,
  { types }: Context,
): Type {
  if (kind === "file") return atom(direction === "request" ? "ws.Upload" : "ws.Download");
  return kind === "text" ? atom("string") : types.typeOf(schema, direction);
}

/** What writing a value as XML takes. The root is named by the schema's `xml`, else after its component. */
export function xmlDetails(schema: Schema, { catalog }: Context): Pick<ContentDescription, "root" | "schema"> {
  const candidates = catalog.withOptions(schema);
  const component = schema.$ref && catalog.placeOf(nameIn(schema.$ref)).componentName("schemas");
  const root = candidates.find(({ xml }) => xml?.name)?.xml?.name ?? (component || undefined);
  return { root, schema: catalog.publish(schema) };
}
