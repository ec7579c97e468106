// From the bytes of a whole document to its text.
import { charsetFromMark } from "../headers/unicode.js";
import type { CharsetDecoder, ReadOptions } from "./format.js";

/** Decodes a whole text: by its byte order mark, else as `charset`, else as UTF-8. */
export function decodeWhole(bytes: Uint8Array, charset: string | null, decode: CharsetDecoder): string {
  const marked = charsetFromMark(bytes);
  return decode(marked === "utf-8" ? bytes.subarray(3) : bytes, marked ?? charset);
}

/** As `decodeWhole`. In Genero's dialect, text that names no charset and is not UTF-8 is Latin-1. */
export function decodeDocument(bytes: Uint8Array, charset: string | null, { decode, dialect }: ReadOptions): string {
  try {
    return decodeWhole(bytes, charset, decode);
  } catch (error) {
    if (dialect !== "genero" || charset !== null) throw error;
    return decodeWhole(bytes, "iso-8859-1", decode);
  }
}
