// The values that parts hold. A list comes as one part for each item, or as one JSON or XML part for all.
import { allows, asArray, isBytes, isList, isStructured, itemOf, type Shape } from "../../schema/shape.js";
import { within } from "../../schema/values.js";
import { OCTET_STREAM } from "../../headers/file-names.js";
import { isConcrete, isJsonType } from "../../headers/media-type.js";
import type { MultipartPart } from "../../multipart/read/part.js";
import { withParameterName, invalid } from "./arguments.js";
import type { Call } from "../call/call.js";
import { closeness } from "../../headers/negotiation.js";
import { BYTES } from "../../formats/bytes.js";
import type { Format } from "../../formats/format.js";
import { JSON_FORMAT } from "../../formats/json/format.js";
import { formatFor } from "../../formats/table.js";
import { TEXT } from "../../formats/text/format.js";
import { XML } from "../../formats/xml/format.js";
import { wrongType } from "../declare/file-rules.js";
import type { ValuePayload } from "../declare/payloads.js";

/** One part that holds a whole list, unlike those that hold an item each. */
class WholeList {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

/** A part's own label picks among the formats that its schema can have; a vague one leaves it to the declaration. */
export function formatOfPart(input: ValuePayload, { mediaType, filename }: MultipartPart): Format {
  const { media, hasOwnMedia } = input;
  const { shape } = input.schema;
  const label = mediaType === "text/plain" || mediaType === OCTET_STREAM ? null : mediaType;
  if (label && hasOwnMedia && closeness(media, label) === 0) throw wrongType(input.name, label, media);
  // A file that is uploaded into bytes or a string is just its content, even if that is JSON.
  const isJsonField = label !== null && isJsonType(label) && filename === null;
  if (isBytes(shape)) return BYTES;
  if (isBytes(asArray(shape)?.items.shape ?? shape)) return isJsonField ? JSON_FORMAT : BYTES;
  if (label && (isStructured(shape) || hasOwnMedia || isJsonField)) return formatFor(label, shape, media);

  // Text covers JSON too: a structure in text is read as JSON.
  const usual = media.find(isConcrete);
  const isText = !usual || !isStructured(shape) || media.some(isJsonType);
  return isText ? TEXT : formatFor(usual, shape, media);
}

/** Adds a part's value to those that have come for its parameter. `content` is a string for the text format. */
export function decodePart(
  call: Call,
  input: ValuePayload,
  format: Format,
  content: string | Buffer,
  part: MultipartPart,
  values: unknown[],
): void {
  // A file input that was left blank is no value.
  if (part.filename === "" && content.length === 0) return;
  const { reading } = call.service;
  const { shape } = input.schema;
  try {
    const document = typeof content === "string" ? content : format.documents?.parse(content, part.charset, reading);
    const toValue = (wanted: Shape): unknown =>
      format.documents
        ? format.documents.toValue(document, wanted, reading)
        : format.read(content as Buffer, part.charset, wanted, reading);
    const list = isList(shape) ? asArray(shape) : null;
    if (!list) return void values.push(toValue(shape));

    const item = itemOf(list, values.length).shape;
    if (holdsWholeList(document, format, input.hasOwnMedia || !allows(item, "string"))) {
      return void values.push(new WholeList(toValue(shape)));
    }
    try {
      values.push(toValue(item));
    } catch (error) {
      throw within(values.length, error);
    }
  } catch (error) {
    throw withParameterName("part", input.name, error);
  }
}

/** Text that starts with `[` may just as well be one string of a list, unless `bracketMeansList`. */
function holdsWholeList(document: unknown, format: Format, bracketMeansList: boolean): boolean {
  if (format === TEXT) return bracketMeansList && /^\s*\[/.test(document as string);
  return format === XML || (format === JSON_FORMAT && (Array.isArray(document) || document === null));
}

/** The schema, not the count of parts, decides between a list and a scalar. */
export function joinValues({ schema, name }: ValuePayload, values: unknown[], isEmpty: boolean): unknown {
  if (!isList(schema.shape)) {
    if (values.length <= 1) return values[0];
    if (allows(schema.shape, "array")) return values;
    throw invalid("part", name, `it takes one value, not ${values.length}`);
  }
  // An empty list has no parts.
  if (values.length === 0) return schema.optional || isEmpty ? undefined : [];
  if (values.length === 1 && values[0] instanceof WholeList) return values[0].value;
  return values
    .map((value) => (value instanceof WholeList ? value.value : value))
    .filter((value) => value !== undefined);
}
