// The values that parts hold. A list comes as one part for each item, or as one JSON or XML part for all.
import { parseJson } from "../codecs/json-parser.js";
import { fromJson } from "../codecs/json.js";
import { allows, asArray, isStructured, itemOf, optionsOf, type Shape } from "../codecs/shape.js";
import { fromText } from "../codecs/text.js";
import { within } from "../codecs/values.js";
import { OCTET_STREAM } from "../headers/file-names.js";
import { formatOf, isConcrete } from "../headers/media-type.js";
import type { MultipartPart } from "../multipart/part.js";
import { blame, invalid } from "./arguments.js";
import type { Call } from "./call.js";
import { closeness } from "./choices.js";
import { codecFor, fromDocument, parseDocument, type Codec } from "./decode.js";
import { wrongType } from "./file-rules.js";
import { isBytes, type ValuePayload } from "./payloads.js";

/** A part's own label picks among the formats that its schema can have; a vague one leaves it to the declaration. */
export function codecOf(
  { model: { shape }, media, hasOwnMedia, name }: ValuePayload,
  { mediaType, filename }: MultipartPart,
): Codec {
  const isVague = mediaType === null || mediaType === "text/plain" || mediaType === OCTET_STREAM;
  if (hasOwnMedia && !isVague && closeness(media, mediaType) === 0) throw wrongType(name, mediaType, media);
  const label = isVague ? null : formatOf(mediaType);
  if (isBytes(shape) || isBytes(asArray(shape)?.items.shape ?? shape))
    return label === "json" && !filename && !isBytes(shape) ? "json" : "bytes";
  // A file that is uploaded into a string is its text, whatever the file's type.
  const isDocument = label !== null && (isStructured(shape) || hasOwnMedia || (label === "json" && filename === null));
  if (isDocument && mediaType) return codecFor(mediaType, shape, media);
  const usual = media.find(isConcrete);
  // Text covers JSON too: a structure in text is read as JSON.
  return usual && isStructured(shape) && formatOf(usual) !== "json" && !media.some((type) => formatOf(type) === "json")
    ? codecFor(usual, shape, media)
    : "text";
}

const isList = (shape: Shape): boolean =>
  allows(shape, "array") && optionsOf(shape).every(({ kind }) => kind === "array" || kind === "null");

/** One part that holds a whole list, unlike those that hold an item each. */
class WholeList {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

export function decodePart(
  call: Call,
  input: ValuePayload,
  codec: Codec,
  content: string | Buffer,
  part: MultipartPart,
  values: unknown[],
): void {
  const { decoding } = call.service;
  const { shape } = input.model;
  try {
    const document =
      typeof content === "string" ? content : parseDocument(content, codec, part.charset, call.exchange.settings);
    const list = isList(shape) ? asArray(shape) : null;
    // A file input that was left blank is no value.
    if (part.filename === "" && content.length === 0) return;
    if (!list) return void values.push(fromDocument(document, codec, shape, decoding));

    const item = itemOf(list, values.length).shape;
    const spellsList =
      typeof content === "string" && /^\s*\[/.test(content) && (input.hasOwnMedia || !allows(item, "string"));
    if (spellsList) values.push(new WholeList(fromJson(parseJson(content, decoding.depth), shape, decoding)));
    else if (codec === "xml" || (codec === "json" && (Array.isArray(document) || document === null))) {
      values.push(new WholeList(fromDocument(document, codec, shape, decoding)));
    } else {
      try {
        values.push(
          typeof content === "string"
            ? fromText(content, item, decoding)
            : fromDocument(document, codec, item, decoding),
        );
      } catch (error) {
        throw within(values.length, error);
      }
    }
  } catch (error) {
    throw blame("part", input.name, error);
  }
}

/** The schema, not the count of parts, decides between a list and a scalar. */
export function joinValues(call: Call, { model, name }: ValuePayload, values: unknown[]): unknown {
  if (!isList(model.shape)) {
    if (values.length <= 1) return values[0];
    if (allows(model.shape, "array")) return values;
    throw invalid("part", name, `it takes one value, not ${values.length}`);
  }
  // An empty list has no parts.
  if (values.length === 0) return model.optional || call.noRequestBody ? undefined : [];
  if (values.length === 1 && values[0] instanceof WholeList) return values[0].value;
  return values
    .map((value) => (value instanceof WholeList ? value.value : value))
    .filter((value) => value !== undefined);
}
