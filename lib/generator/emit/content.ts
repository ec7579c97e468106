// What bodies, parts and responses share: the type of a content, and what the runtime needs to know of it.
import type { ContentDescription } from "../../client/description.js";
import { isXmlType } from "../../headers/media-type.js";
import type { Direction, MediaEntry } from "../read/media.js";
import { nameIn, type DocumentSchema } from "../read/schema.js";
import type { Generation } from "./generation.js";
import { atom, type TypeText } from "./type-text.js";

/** The type of an input or of a success, by the media type that a call may choose. */
export type TypesByMedia = Map<string, TypeText>;

/** The type of any content but a multipart body. */
export function typeOfContent(
  { kind, schema }: Pick<MediaEntry, "kind" | "schema">,
  direction: Direction,
  { types }: Generation,
): TypeText {
  if (kind === "file") return atom(direction === "request" ? "ws.Upload" : "ws.Download");
  return kind === "text" ? atom("string") : types.typeOf(schema, direction);
}

/**
 * A value is written without its schema, unless it holds decimals or goes as XML.
 * The root element of XML is named by the schema's `xml`, else after its component.
 */
export function writingDetails(
  mediaType: string,
  schema: DocumentSchema,
  { catalog }: Generation,
): Pick<ContentDescription, "root" | "schema"> {
  if (!isXmlType(mediaType)) return catalog.holdsDecimal(schema) ? { schema: catalog.publish(schema) } : {};
  const component = schema.$ref && catalog.nodeOf(nameIn(schema.$ref)).componentName("schemas");
  const root = catalog.withOptions(schema).find(({ xml }) => xml?.name)?.xml?.name ?? (component || undefined);
  return { root, schema: catalog.publish(schema) };
}

/** Joins the descriptions that differ only by media type. An empty list gives `undefined`. */
export function mergeContents(contents: readonly ContentDescription[]): ContentDescription[] | undefined {
  const merged = new Map<string, ContentDescription>();
  for (const content of contents) {
    const key = JSON.stringify({ ...content, media: undefined });
    merged.set(key, { ...content, media: [...(merged.get(key)?.media ?? []), ...(content.media ?? [])] });
  }
  return merged.size > 0 ? [...merged.values()] : undefined;
}
