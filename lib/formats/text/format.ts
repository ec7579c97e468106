import { charsetFromMark } from "../../headers/unicode.js";
import type { CharsetDecoder, Documents, Format } from "../format.js";
import { fromText, toText } from "./values.js";

/** Decodes a whole text: by its byte order mark, else as `charset`, else as UTF-8. */
export function decodeWhole(bytes: Uint8Array, charset: string | null, decode: CharsetDecoder): string {
  const marked = charsetFromMark(bytes);
  return decode(marked === "utf-8" ? bytes.subarray(3) : bytes, marked ?? charset);
}

const documents: Documents<string> = {
  parse: (bytes, charset, options) => decodeWhole(bytes, charset ?? options.defaultCharset ?? null, options.decode),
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
