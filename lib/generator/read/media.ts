// Decides how each media type of a `content` map travels, and which of them a client should prefer.
import type { ContentDescription } from "../../client/description.js";
import { quote } from "../../errors.js";
import { familyOf, isConcrete, mediaTypeOf } from "../../headers/media-type.js";
import { isToken } from "../../headers/parameters.js";
import type { Generation } from "../emit/generation.js";
import type { DocumentNode } from "./document-node.js";
import { nameIn, type DocumentSchema } from "./schema.js";
import { atom, type TypeText } from "../emit/type-text.js";
import type { Direction } from "../emit/types.js";

/** One entry of a `content` map. */
export interface MediaEntry {
  readonly node: DocumentNode;
  readonly media: string;
  readonly format: ReturnType<typeof familyOf>;
  readonly schema: DocumentSchema;
  readonly kind: ContentDescription["kind"];
  /** Whether it has a structure that no codec reads in this media type, and so is only bytes or text. */
  readonly isOpaque: boolean;
}

const STREAMED_TEXT = "text/event-stream";

/** The usable offers, the preferred one first. An opaque one counts only when there is nothing else. */
export function readMediaEntries(content: DocumentNode, direction: Direction, generation: Generation): MediaEntry[] {
  const entries = content.entries().flatMap(([media, node]) => {
    if (isMediaType(media)) return classify(node, media.trim(), direction, generation);
    node.warn(`${quote(media)} is not a media type, and is ignored`);
    return [];
  });
  const understood = entries.filter(({ isOpaque }) => !isOpaque);
  if (understood.length > 0)
    return understood.sort((first, second) => rank(first, generation) - rank(second, generation));
  for (const { node, media, kind } of entries) {
    node.warn(
      `The schema cannot be applied to ${quote(media)}, so the content is ${kind === "file" ? "a file" : "text"}`,
    );
  }
  return entries;
}

export function isMediaType(text: string): boolean {
  const halves = mediaTypeOf(text).split("/");
  return halves.length === 2 && halves.every(isToken) && !/[^ -~]/.test(text);
}

function classify(node: DocumentNode, media: string, direction: Direction, generation: Generation): MediaEntry {
  const { catalog } = generation;
  const schema = catalog.read(node.at("schema"));
  const mediaType = mediaTypeOf(media);
  const format = familyOf(mediaType);
  const kinds = catalog.kindsOf(schema);
  const isFree = kinds.includes("any");
  const isStructure = kinds.includes("object") || kinds.includes("array");
  const entry = (kind: MediaEntry["kind"], isOpaque = false): MediaEntry => ({
    node,
    media,
    format,
    schema,
    kind,
    isOpaque,
  });

  if (catalog.isBinary(schema)) return entry("file");
  if (mediaType === STREAMED_TEXT) return entry("file", isStructure);
  switch (format) {
    case "json":
      return entry(undefined);
    case "xml":
      return entry(isXmlDocument(schema, generation) ? "text" : undefined);
    case "form":
      return isFree || kinds.includes("object") ? entry(undefined) : entry("text", isStructure);
    case "multipart":
      if (kinds.includes("object") || (isFree && direction === "request")) return entry("parts");
      return entry("file", !isFree);
    case "text":
      return isFree || isStructure ? entry("text", isStructure) : entry(undefined);
    case "bytes":
      if (mediaType !== "*/*" && mediaType !== "application/*") return entry("file", isStructure);
      // Spring and Kubernetes put */* over what is in practice JSON or text.
      return entry(isFree || kinds.includes("bytes") ? "file" : undefined);
  }
}

/** Without a root element to go by, a string or a free value under an XML type is the document itself. */
export function isXmlDocument(schema: DocumentSchema, { catalog }: Generation): boolean {
  const isNamed = catalog.withOptions(schema).some(({ xml }) => xml?.name);
  return !isNamed && ["string", "any"].includes(catalog.kindsOf(schema).join());
}

function rank({ kind, format, media, schema }: MediaEntry, generation: Generation): number {
  const holdsFiles = (): boolean => generation.catalog.withContents([schema]).some((one) => one.format === "binary");
  if (kind === "parts") return holdsFiles() ? 0 : 5;
  if (kind === "file") return 8;
  if (format === generation.format) return /^application\/(?:json|xml)$/.test(media) ? 1 : 2;
  if (format === "json" || format === "xml") return 3;
  if (format === "form") return 4;
  return isConcrete(media) ? 6 : 7;
}

/** The type of any content but a multipart body. */
export function typeOfContent(
  { kind, schema }: Pick<MediaEntry, "kind" | "schema">,
  direction: Direction,
  { types }: Generation,
): TypeText {
  if (kind === "file") return atom(direction === "request" ? "ws.Upload" : "ws.Download");
  return kind === "text" ? atom("string") : types.typeOf(schema, direction);
}

/** What writing a value as XML takes. The root is named by the schema's `xml`, else after its component. */
export function xmlDetails(
  schema: DocumentSchema,
  { catalog }: Generation,
): Pick<ContentDescription, "root" | "schema"> {
  const candidates = catalog.withOptions(schema);
  const component = schema.$ref && catalog.nodeOf(nameIn(schema.$ref)).componentName("schemas");
  const root = candidates.find(({ xml }) => xml?.name)?.xml?.name ?? (component || undefined);
  return { root, schema: catalog.publish(schema) };
}
