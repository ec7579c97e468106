// Decides how each media type of a `content` map travels, and which of them a client should prefer.
import type { ContentDescription } from "../../client/description.js";
import { isJsonStream } from "../../client/media-choice.js";
import { EVENT_STREAM } from "../../client/response/events.js";
import { quote } from "../../errors.js";
import { BYTES } from "../../formats/bytes.js";
import { FORM } from "../../formats/form/format.js";
import type { Format } from "../../formats/format.js";
import { formatOf } from "../../formats/table.js";
import { isConcrete, isJsonType, isMultipartType, isXmlType, mediaTypeOf } from "../../headers/media-type.js";
import { isToken } from "../../headers/parameters.js";
import type { Catalog } from "./catalog.js";
import type { DocumentNode } from "./document-node.js";
import { isEventStream } from "./events.js";
import type { DocumentSchema } from "./schema.js";

/** A request has no `readOnly` members, and a response no `writeOnly` ones. */
export type Direction = "request" | "response";

/** One entry of a `content` map. */
export interface MediaEntry {
  readonly node: DocumentNode;
  readonly media: string;
  readonly format: Format;
  readonly schema: DocumentSchema;
  readonly kind: ContentDescription["kind"];
  /** Whether it has a structure that no format reads in this media type, and so is only bytes or text. */
  readonly isOpaque: boolean;
}

export interface MediaEntries {
  /** Those that a call uses unless it chooses, the preferred one first. */
  readonly usual: MediaEntry[];
  /** Those that a call uses only by choice. */
  readonly others: MediaEntry[];
}

export interface MediaReading {
  readonly catalog: Catalog;
  /** The format to use where an operation offers both. */
  readonly preferred: "json" | "xml";
}

/** An opaque entry, or a stream of JSON, is a usual one only when there is nothing else. */
export function readMediaEntries(content: DocumentNode, direction: Direction, reading: MediaReading): MediaEntries {
  const entries = content.entries().flatMap(([media, reference]) => {
    if (!isMediaType(media)) reference.warn(`${quote(media)} is not a media type, and is ignored`);
    const node = isMediaType(media) && (reference.resolve("the content is any value") ?? reference);
    return node ? classify(node, media.trim(), direction, reading.catalog) : [];
  });
  const isWatch = ({ media, kind }: MediaEntry): boolean => direction === "response" && !kind && isJsonStream(media);
  const understood = entries
    .filter(({ isOpaque }) => !isOpaque)
    .sort((first, second) => rank(first, reading) - rank(second, reading));
  const usual = [understood.filter((entry) => !isWatch(entry)), understood].find((some) => some.length > 0) ?? entries;
  for (const { node, media, kind, isOpaque } of usual) {
    if (!isOpaque || (direction === "response" && isEventStream(media))) continue;
    node.warn(
      `The schema cannot be applied to ${quote(media)}, so the content is ${kind === "file" ? "a file" : "text"}`,
    );
  }
  const watches = entries.filter(isWatch).map((entry): MediaEntry => ({ ...entry, kind: "file" }));
  return { usual, others: [...entries.filter((entry) => !usual.includes(entry) && !isWatch(entry)), ...watches] };
}

export function isMediaType(text: string): boolean {
  const halves = mediaTypeOf(text).split("/");
  return halves.length === 2 && halves.every(isToken) && !/[^ -~]/.test(text);
}

function classify(node: DocumentNode, media: string, direction: Direction, catalog: Catalog): MediaEntry {
  const schema = catalog.read(node.at("schema"));
  const mediaType = mediaTypeOf(media);
  const format = formatOf(mediaType);
  const kinds = catalog.kindsOf(schema);
  const isFree = kinds.includes("any");
  const isStructure = catalog.isStructure(schema);
  const entry = (kind: MediaEntry["kind"], isOpaque = false): MediaEntry => ({
    node,
    media,
    format,
    schema,
    kind,
    isOpaque,
  });

  if (catalog.isBinary(schema)) return entry("file");
  if (mediaType === EVENT_STREAM) return entry("file", isStructure);
  if (isXmlType(mediaType)) return entry(isXmlDocument(schema, catalog) ? "text" : undefined);
  if (format === FORM) return isFree || kinds.includes("object") ? entry(undefined) : entry("text", isStructure);
  if (format.carriesStructures) return entry(undefined);
  if (format !== BYTES) return isFree || isStructure ? entry("text", isStructure) : entry(undefined);
  if (isMultipartType(mediaType)) {
    return kinds.includes("object") || (isFree && direction === "request") ? entry("parts") : entry("file", !isFree);
  }
  if (mediaType !== "*/*" && mediaType !== "application/*") return entry("file", isStructure);
  // Spring and Kubernetes put */* over what is in practice JSON or text.
  return entry(isFree || kinds.includes("bytes") ? "file" : undefined);
}

/** Without a root element to go by, a string or a free value under an XML type is the document itself. */
export function isXmlDocument(schema: DocumentSchema, catalog: Catalog): boolean {
  const isNamed = catalog.withOptions(schema).some(({ xml }) => xml?.name);
  return !isNamed && ["string", "any"].includes(catalog.kindsOf(schema).join());
}

function rank({ kind, format, media, schema }: MediaEntry, { catalog, preferred }: MediaReading): number {
  if (kind === "parts") return catalog.withContents([schema]).some((one) => one.format === "binary") ? 0 : 5;
  if (kind === "file") return 8;
  if ((preferred === "json" ? isJsonType : isXmlType)(mediaTypeOf(media))) return media === format.mediaType ? 1 : 2;
  if (format.carriesStructures) return format === FORM ? 4 : 3;
  return isConcrete(media) ? 6 : 7;
}
