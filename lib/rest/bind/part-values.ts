// The format of a part that holds a value. Its label picks among the formats that its schema can have; without one that
// says anything, its declaration does. Plain text goes on to the reader of named values as a form's field would.
import { BYTES } from "../../formats/bytes.js";
import { decodeDocument } from "../../formats/charset.js";
import type { FormattedContent, Deferred, NamedValue } from "../../formats/form/names.js";
import type { Format, ReadOptions } from "../../formats/format.js";
import { JSON_FORMAT } from "../../formats/json/format.js";
import { formatFor } from "../../formats/table.js";
import { TEXT } from "../../formats/text/format.js";
import { fromOptionalText, takesFreeText } from "../../formats/text/values.js";
import { XML } from "../../formats/xml/format.js";
import { isBlankLabel, nameAmong } from "../../headers/file-types.js";
import { isConcrete, isJsonType, isXmlType } from "../../headers/media-type.js";
import type { MultipartPart } from "../../multipart/read/part.js";
import { allows, asArray, isBytes, isList, isStructured, type Shape } from "../../schema/shape.js";
import { wrongType } from "../declare/file-rules.js";
import type { ValuePayload } from "../declare/payloads.js";

type PartLabels = Pick<MultipartPart, "mediaType" | "filename" | "charset">;
type TextOrBytes = Uint8Array | string;
/** What has been declared of a part's format. */
export type Declared = Pick<ValuePayload, "name" | "media" | "hasOwnMedia">;

const UNDECLARED: Declared = { name: "", media: [], hasOwnMedia: false };
const FIELD: PartLabels = { mediaType: null, filename: null, charset: "utf-8" };

/** An input's media types hold for the input and for its items, but not for its members. */
export function declaredFor(input: ValuePayload, rest: string, isMember: boolean): Declared {
  return !isMember && (rest === "" || /^\[\d*\]$/.test(rest)) ? input : UNDECLARED;
}

function labelOf({ mediaType }: PartLabels): string | null {
  return mediaType === null || mediaType === "text/plain" || isBlankLabel(mediaType) ? null : mediaType;
}

/** Refuses a part whose label contradicts its declaration, before it is read. */
export function checkLabel({ name, media, hasOwnMedia }: Declared, part: PartLabels): void {
  const label = hasOwnMedia ? labelOf(part) : null;
  if (label !== null && nameAmong(media, label) === null) throw wrongType(name, label, media);
}

/** `content` is text where it has been decoded from UTF-8 already. */
export function deferPart(declared: Declared, part: PartLabels, content: TextOrBytes, options: ReadOptions): Deferred {
  const deferred: Deferred = (shape) => {
    const format = formatOfPart(declared, part, content, shape);
    if (format !== TEXT) return contentOf(format, bytesOf(content), part.charset, shape, options);
    const text = typeof content === "string" ? content : decodeDocument(content, part.charset, options);
    return isList(shape) ? listText(declared, text, shape, options) : text;
  };
  if (content.length === 0) deferred.isEmpty = true;
  return deferred;
}

/** The program may get these bytes, so they do not share the memory of Node's pool. */
function bytesOf(content: TextOrBytes): Uint8Array {
  return typeof content === "string" ? Buffer.from(new TextEncoder().encode(content).buffer) : content;
}

/**
 * A part for a list can say more than a form's pair. Text that opens one is the whole list where JSON is
 * declared or the items may be anything, `[]` is the empty list, and an empty part is an item rather than `null`.
 */
function listText(
  { hasOwnMedia }: Declared,
  text: string,
  list: Shape,
  options: ReadOptions,
): string | FormattedContent {
  const items = itemsOf(list);
  const isWhole = hasOwnMedia || allows(items, "any") ? /^\s*\[/.test(text) : text === "[]" && !takesFreeText(items);
  if (!isWhole && text !== "") return text;
  const read = (wanted: Shape): unknown =>
    fromOptionalText(text, isWhole && wanted.kind === "any" ? list : wanted, options);
  return { read, holdsList: () => isWhole };
}

/** A URL-encoded field is read as a part without a label is, except that bytes in it are base64. */
export function deferField(declared: Declared, value: NamedValue["value"], options: ReadOptions): NamedValue["value"] {
  if (value === null || (!declared.hasOwnMedia && !declared.media.some(isXmlType))) return value;
  return (shape) => {
    const text = typeof value === "string" ? value : (value(shape) as string);
    return isBytes(itemsOf(shape)) ? text : deferPart(declared, FIELD, Buffer.from(text), options)(shape);
  };
}

/** The shape of a list's items. Any other shape stands for itself. */
function itemsOf(shape: Shape): Shape {
  return asArray(shape)?.items.shape ?? shape;
}

function formatOfPart({ media, hasOwnMedia }: Declared, part: PartLabels, content: TextOrBytes, shape: Shape): Format {
  const label = labelOf(part);
  if (label === null && shape.kind === "string") return TEXT;
  // A file that is uploaded into bytes or a string is just its content, even if that is JSON.
  const isJsonField = label !== null && isJsonType(label) && part.filename === null;
  if (isBytes(shape)) return BYTES;
  if (isBytes(itemsOf(shape))) return isJsonField ? JSON_FORMAT : BYTES;
  if (label && (isStructured(shape) || hasOwnMedia || isJsonField)) return formatFor(label, shape, media);

  // Text covers JSON too: a structure in text is read as JSON.
  const takesNoJson = isStructured(shape) && !media.some(isJsonType);
  if (media.some(isXmlType) && startsWithTag(bytesOf(content)) && (takesNoJson || !takesFreeText(itemsOf(shape))))
    return XML;
  const usual = takesNoJson ? media.find(isConcrete) : undefined;
  return usual === undefined || isXmlType(usual) ? TEXT : formatFor(usual, shape, media);
}

/** Looks past blanks, a byte order mark and the zeros of UTF-16. */
function startsWithTag(bytes: Uint8Array): boolean {
  return bytes.find((byte) => byte > 0x20 && byte < 0x80) === 0x3c;
}

/**
 * A part for a list is parsed to learn whether it holds all the items. Any other is read at once, which builds less.
 */
function contentOf(
  format: Format,
  bytes: Uint8Array,
  charset: string | null,
  shape: Shape,
  options: ReadOptions,
): FormattedContent {
  const { documents } = format;
  if (!documents?.holdsList) return { read: (wanted) => format.read(bytes, charset, wanted, options) };
  let parsed: { document: unknown } | undefined;
  return {
    read: (wanted) =>
      parsed ? documents.toValue(parsed.document, wanted, options) : format.read(bytes, charset, wanted, options),
    holdsList(list) {
      parsed = { document: documents.parse(bytes, charset, options, shape) };
      return documents.holdsList?.(parsed.document, list) ?? false;
    },
  };
}
