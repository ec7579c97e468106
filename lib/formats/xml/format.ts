import { isXmlType } from "../../headers/media-type.js";
import { charsetFromMark, charsetFromXml, charsetFromZeros } from "../../headers/unicode.js";
import type { Documents, Format } from "../format.js";
import { decodeWhole } from "../text/format.js";
import { fromXml } from "./decoder.js";
import { toXml } from "./encoder.js";
import { parseXml, type XmlElement } from "./parser.js";
import { serializeXml } from "./serializer.js";

/** The charset of a document: the byte order mark's, else the label's, else what the document shows, else UTF-8. */
export function xmlCharset(start: Uint8Array, labelled: string | null): string {
  return charsetFromMark(start) ?? charsetFromZeros(start) ?? labelled ?? charsetFromXml(start) ?? "utf-8";
}

const documents: Documents<XmlElement> = {
  parse: (bytes, charset, options) =>
    parseXml(decodeWhole(bytes, xmlCharset(bytes, charset), options.decode), options.depth),
  toValue: fromXml,
  fromValue: (value, node, { root }) => toXml(value, node, root),
  serialize: (element, { charset }) => serializeXml(element, charset),
};

export const XML = {
  mediaType: "application/xml",
  carriesStructures: true,
  hasCharset: true,
  documents,
  claims: isXmlType,
  read: (bytes, charset, shape, options) => fromXml(documents.parse(bytes, charset, options), shape, options),
  write: (value, node, { root, charset }) => serializeXml(toXml(value, node, root), charset),
} satisfies Format;
