import { decodeWhole } from "../../headers/unicode.js";
import type { CharsetDecoder, Documents, Format, ReadOptions } from "../format.js";
import { fromText, toText } from "./values.js";

export { decodeWhole };

/** The decoder for these options. Genero's programs send their locale's text without a label, most often Latin-1. */
export function decoderOf({ decode, dialect }: ReadOptions): CharsetDecoder {
  if (dialect !== "genero") return decode;
  return (bytes, charset) => {
    try {
      return decode(bytes, charset);
    } catch (error) {
      if (charset !== null) throw error;
      return decode(bytes, "iso-8859-1");
    }
  };
}

const documents: Documents<string> = {
  parse: (bytes, charset, options) => decodeWhole(bytes, charset ?? options.defaultCharset ?? null, decoderOf(options)),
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
