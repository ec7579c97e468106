// From the bytes of a whole document to its text.
import { decodeWhole } from "../headers/unicode.js";
import type { CharsetDecoder, ReadOptions } from "./format.js";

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

/** Decodes a whole text: by its byte order mark, else as `charset`, else as the options read unlabelled text. */
export function decodeDocument(bytes: Uint8Array, charset: string | null, options: ReadOptions): string {
  return decodeWhole(bytes, charset, decoderOf(options));
}
