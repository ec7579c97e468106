// A form in a legacy charset sends its field and file names in that charset too (RFC 7578, 5.1).
import { isUtf8 } from "node:buffer";
import { decodeFragment } from "../../headers/charsets.js";

/**
 * Rewrites a header block that is not UTF-8 from the form's charset into UTF-8, one character per byte. This comes
 * before parsing, since in Shift_JIS the second byte of a character may be a backslash. A block that the charset
 * cannot explain is left as it is, and reads as Latin-1.
 */
export function recodeBlock(block: string, charset: string): string {
  if (!/[\x80-\xff]/.test(block)) return block;
  const bytes = Buffer.from(block, "latin1");
  if (isUtf8(bytes)) return block;
  try {
    const text = decodeFragment(bytes, charset);
    // A charset such as UTF-16 would garble the header names too.
    return text.startsWith(block.slice(0, block.indexOf(":") + 1)) ? Buffer.from(text).toString("latin1") : block;
  } catch {
    return block;
  }
}
