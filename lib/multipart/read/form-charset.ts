// A form in a legacy charset sends its field and file names in that charset too (RFC 7578, 5.1).
import { binaryFromBytes, bytesFromBinary } from "../../formats/binary.js";
import { decodeWireText } from "../../headers/disposition.js";

/** Decodes text in a charset, and throws if it cannot. */
export type DecodeText = (bytes: Uint8Array, charset: string) => string;

/**
 * Rewrites a header block that is not UTF-8 from the form's charset into UTF-8, one character per byte. This comes
 * before parsing, since in Shift_JIS the second byte of a character may be a backslash. A block that the charset
 * cannot explain is left as it is, and reads as Latin-1.
 */
export function recodeBlock(block: string, charset: string, decodeText: DecodeText): string {
  // Decoding changes a block that is UTF-8, unless it is all ASCII.
  if (!/[\x80-\xff]/.test(block) || decodeWireText(block) !== block) return block;
  try {
    const text = decodeText(bytesFromBinary(block), charset);
    // A charset such as UTF-16 would garble the header names too.
    if (!text.startsWith(block.slice(0, block.indexOf(":") + 1))) return block;
    return binaryFromBytes(new TextEncoder().encode(text));
  } catch {
    return block;
  }
}
