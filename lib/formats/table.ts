// The body formats, and which of them carries a value under a media type.
import { allows, isBytes, type Shape } from "../schema/shape.js";
import { BYTES } from "./bytes.js";
import { FORM } from "./form/format.js";
import type { Format } from "./format.js";
import { JSON_FORMAT } from "./json/format.js";
import { TEXT } from "./text/format.js";
import { XML } from "./xml/format.js";

/** The first that claims a type has it. A type that none claims is bytes. */
export const FORMATS: readonly Format[] = [JSON_FORMAT, XML, FORM, TEXT];

/** The format of a bare media type. */
export function formatOf(mediaType: string): Format {
  return FORMATS.find((format) => format.claims(mediaType)) ?? BYTES;
}

/**
 * The format for a value under a media type. Bytes are themselves unless plain JSON or XML is asked for by name, and
 * under a dialect such as `image/svg+xml` a string is the document itself.
 */
export function formatFor(mediaType: string, shape: Shape, declared: readonly string[]): Format {
  const format = formatOf(mediaType);
  const isPlain = (type: string): boolean => !type.includes("+") && formatOf(type) === format;
  if (isBytes(shape)) return format.encodesBytes && isPlain(mediaType) && declared.includes(mediaType) ? format : BYTES;
  if (format === XML && shape.kind === "string" && !isPlain(mediaType) && !declared.some(isPlain)) return TEXT;
  if (format === FORM && !allows(shape, "object") && !allows(shape, "any")) return TEXT;
  return format === BYTES ? TEXT : format;
}
