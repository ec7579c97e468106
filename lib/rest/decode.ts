// A body or a part, from bytes to a value, in two steps with room for a hook between them.
import { fromPairs } from "../formats/form/named-values.js";
import { fromJson } from "../formats/json/values.js";
import { allows, type Shape } from "../schema/shape.js";
import { fromText } from "../formats/text/values.js";
import type { NameValue } from "../formats/form/urlencoded.js";
import type { DecodeOptions } from "../schema/values.js";
import { fromXml } from "../formats/xml/decoder.js";
import type { XmlElement } from "../formats/xml/parser.js";
import { decodeText } from "../headers/charsets.js";
import { formatOf } from "../headers/media-type.js";
import { decodeForm, decodeJson, decodeXml } from "../request/decoding.js";
import type { RequestSettings } from "../exchange/settings.js";
import { isBytes } from "./declare/payloads.js";

export type Codec = "json" | "xml" | "form" | "text" | "bytes";

/**
 * The codec for a value under a media type. Bytes are themselves unless plain JSON or XML is asked for by name, and
 * under a dialect such as `image/svg+xml` a string is the document itself.
 */
export function codecFor(mediaType: string, shape: Shape, declared: readonly string[]): Codec {
  const format = formatOf(mediaType);
  const isDocument = format === "json" || format === "xml";
  const isPlain = (type: string): boolean => !type.includes("+") && formatOf(type) === format;
  if (isBytes(shape)) return isDocument && isPlain(mediaType) && declared.includes(mediaType) ? format : "bytes";
  if (format === "xml" && shape.kind === "string" && !isPlain(mediaType) && !declared.some(isPlain)) return "text";
  if (isDocument) return format;
  return format === "form" && (allows(shape, "object") || allows(shape, "any")) ? "form" : "text";
}

/** Gives a JSON value, an element, pairs, text or the bytes. */
export function parseDocument(bytes: Buffer, codec: Codec, charset: string | null, settings: RequestSettings): unknown {
  const { limits, defaultCharset } = settings;
  if (codec === "json") return decodeJson(bytes, charset, limits);
  if (codec === "xml") return decodeXml(bytes, charset, limits);
  if (codec === "form") return decodeForm(bytes, charset, defaultCharset, limits);
  return codec === "text" ? decodeText(bytes, charset ?? defaultCharset) : bytes;
}

export function fromDocument(document: unknown, codec: Codec, shape: Shape, options: DecodeOptions): unknown {
  if (codec === "json") return fromJson(document, shape, options);
  if (codec === "xml") return fromXml(document as XmlElement, shape, options);
  if (codec === "form") return fromPairs(document as NameValue[], shape, options);
  return codec === "text" ? fromText(document as string, shape, options) : document;
}
