// Content-Transfer-Encoding (RFC 2045, 6), undone as the bytes arrive.
import { badInput, type ServiceError } from "../../errors.js";
import { CR, LF, LONGEST_PADDING, SPACE, TAB } from "./framing.js";
import type { PartHead } from "./part-headers.js";
import { describePart } from "../refusals.js";

/** Turns the next encoded bytes into content, which may be empty. Null ends the input. */
export type TransferDecoder = (encoded: Buffer | null) => Buffer;

const EQUALS = 0x3d;
const NO_BYTES = Buffer.alloc(0);

/** The decoder that a part needs, or null when its bytes are its content. */
export function createTransferDecoder(head: PartHead): TransferDecoder | null {
  if (head.transferEncoding === "base64") return createBase64Decoder(head);
  return head.transferEncoding === "quoted-printable" ? createQuotedPrintableDecoder(head) : null;
}

function invalid(head: PartHead, reason: string): ServiceError {
  return badInput(`The content of ${describePart(head)} is not valid ${head.transferEncoding}: ${reason}`);
}

/** Stricter than `Buffer.from`, which skips what it does not know and stops at padding: both would lose data. */
function createBase64Decoder(head: PartHead): TransferDecoder {
  let held = "";
  return (encoded) => {
    if (encoded === null) {
      if (/^[^=]?=|^[^=]$/.test(held) && held !== "=") throw invalid(head, "it ends in the middle of a byte");
      return Buffer.from(held, "base64");
    }
    const text = held + encoded.toString("latin1").replace(/[ \t\r\n]+/g, "");
    if (/[^A-Za-z\d+/=]|=[^=]/.test(text)) throw invalid(head, "it has a foreign character, or goes on after padding");
    const padding = text.indexOf("=");
    const digits = padding === -1 ? text.length : padding;
    const whole = digits - (digits % 4);
    held = text.slice(whole, digits + 1);
    return Buffer.from(text.slice(0, whole), "base64");
  };
}

/** Drops soft line breaks and the blanks that end a line. An `=` that starts no escape stays, as the RFC advises. */
function createQuotedPrintableDecoder(head: PartHead): TransferDecoder {
  let held: Buffer = NO_BYTES;
  return (encoded) => {
    const isLast = encoded === null;
    const input = isLast ? held : Buffer.concat([held, encoded]);
    const output = Buffer.allocUnsafe(input.length);
    let length = 0;
    let position = 0;
    while (position < input.length) {
      const byte = input[position];
      if (byte !== EQUALS && byte !== SPACE && byte !== TAB) {
        output[length++] = input[position++];
        continue;
      }
      if (byte === EQUALS) {
        if (position + 2 >= input.length && !isLast) break;
        const value = hexDigit(input[position + 1]) * 16 + hexDigit(input[position + 2]);
        if (!Number.isNaN(value)) {
          output[length++] = value;
          position += 3;
          continue;
        }
      }
      const blanksStart = byte === EQUALS ? position + 1 : position;
      let blanksEnd = blanksStart;
      while (input[blanksEnd] === SPACE || input[blanksEnd] === TAB) blanksEnd++;
      if (blanksEnd - blanksStart > LONGEST_PADDING)
        throw invalid(head, `it has over ${LONGEST_PADDING} blanks in a row`);
      const lineFeed = input[blanksEnd] === CR ? blanksEnd + 1 : blanksEnd;
      if (lineFeed >= input.length && !isLast) break;
      if (input[lineFeed] === LF) position = byte === EQUALS ? lineFeed + 1 : blanksEnd;
      else if (blanksEnd === input.length) position = blanksEnd;
      else while (position < blanksEnd) output[length++] = input[position++];
    }
    held = input.subarray(position);
    return output.subarray(0, length);
  };
}

function hexDigit(byte: number | undefined = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const letter = byte | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : NaN;
}
