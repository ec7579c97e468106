import { badInput, quote, ServiceError } from "../../errors.js";
import { isXmlType } from "../../headers/media-type.js";
import { charsetFromMark, charsetFromXml, charsetFromZeros } from "../../headers/unicode.js";
import { withTally } from "../../schema/values.js";
import { decodeDocument } from "../charset.js";
import type { Documents, Format, ReadOptions } from "../format.js";
import { fromXml, holdsXmlList, readXml } from "./decoder.js";
import { toXml } from "./encoder.js";
import { findSharedName } from "./names.js";
import { parseXml, type XmlElement } from "./parser.js";
import { serializeXml } from "./serializer.js";

/** The charset of a document: the byte order mark's, else the label's, else what the document shows, else UTF-8. */
export function xmlCharset(start: Uint8Array, labelled: string | null): string {
  return charsetFromMark(start) ?? charsetFromZeros(start) ?? labelled ?? charsetFromXml(start) ?? "utf-8";
}

/** Explains a failure to decode, where the label and the document's own declaration disagree. */
export function withBothCharsets(error: unknown, start: Uint8Array, labelled: string | null): unknown {
  const declared = charsetFromXml(start);
  if (labelled === null || declared === null || declared.toLowerCase() === labelled.toLowerCase()) return error;
  if (!(error instanceof ServiceError) || error.status !== 400 || xmlCharset(start, labelled) !== labelled)
    return error;
  const conflict = `the Content-Type names ${quote(labelled)}, and the XML declaration ${quote(declared)}`;
  return badInput(`The text is not valid in its charset: ${conflict}. The Content-Type decides, so correct it`);
}

function toText(bytes: Uint8Array, labelled: string | null, options: ReadOptions): string {
  try {
    return decodeDocument(bytes, charsetFromZeros(bytes) ?? labelled ?? charsetFromXml(bytes), options);
  } catch (error) {
    throw withBothCharsets(error, bytes, labelled);
  }
}

const documents: Documents<XmlElement> = {
  parse: (bytes, charset, options) =>
    parseXml(toText(bytes, charset, options), options.depth, withTally(options).tally),
  toValue: fromXml,
  holdsList: holdsXmlList,
  fromValue: (value, node, { root }) => toXml(value, node, root),
  serialize: (element, { charset }) => serializeXml(element, charset),
};

export const XML = {
  mediaType: "application/xml",
  carriesStructures: true,
  hasCharset: true,
  encodesBytes: true,
  documents,
  claims: isXmlType,
  faultIn(shape) {
    const shared = findSharedName(shape);
    return shared && `Two members have the XML name ${quote(shared)}; give each its own xml.name`;
  },
  read: (bytes, charset, shape, options) => readXml(toText(bytes, charset, options), shape, options),
  write: (value, node, { root, charset }) => serializeXml(toXml(value, node, root), charset),
} satisfies Format;
