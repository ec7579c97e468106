import { decodeDocument } from "../charset.js";
import type { Documents, Format } from "../format.js";
import { fromText, toText } from "./values.js";

const documents: Documents<string> = {
  parse: (bytes, charset, options) => decodeDocument(bytes, charset ?? options.defaultCharset ?? null, options),
  toValue: fromText,
  fromValue: (value, { shape }) => toText(value, shape),
  serialize: (text) => String(text),
};

/** A scalar as its text. A structure in text is JSON. */
export const TEXT = {
  mediaType: "text/plain",
  carriesStructures: false,
  hasCharset: true,
  documents,
  claims: (mediaType) => mediaType.startsWith("text/"),
  read: (bytes, charset, shape, options) => fromText(documents.parse(bytes, charset, options), shape, options),
  write: (value, { shape }) => toText(value, shape),
} satisfies Format;
