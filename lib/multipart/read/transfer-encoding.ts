// Content-Transfer-Encoding (RFC 2045, 6), undone as the bytes arrive.
import { badInput, type ServiceError } from "../../errors.js";
import { hexByteAt } from "../../formats/binary.js";
import { describePart } from "../refusals.js";
import { allocate, concatenate, NO_BYTES } from "../bytes.js";
import { CR, LF, LONGEST_PADDING, SPACE, TAB } from "./framing.js";
import type { PartHead } from "./part-headers.js";

/** Turns the next encoded bytes into content, which may be empty. Null ends the input. */
export type TransferDecoder = (encoded: Uint8Array | null) => Uint8Array;

const EQUALS = 0x3d;

let base64DigitTable: Int8Array | undefined;

/** The decoder that a part needs, or null when its bytes are its content. */
export function createTransferDecoder(head: PartHead): TransferDecoder | null {
  if (head.transferEncoding === "base64") return createBase64Decoder(head);
  return head.transferEncoding === "quoted-printable" ? createQuotedPrintableDecoder(head) : null;
}

function invalid(head: PartHead, reason: string): ServiceError {
  return badInput(`The content of ${describePart(head)} is not valid ${head.transferEncoding}: ${reason}`);
}

/** The filled start of a chunk. A short one is copied, or a few bytes would keep a large chunk in memory uncounted. */
function filled(output: Uint8Array, length: number): Uint8Array {
  const content = output.subarray(0, length);
  return length < output.length / 2 ? concatenate([content]) : content;
}

/** The value of each byte as a digit of either base64 alphabet, or -1. */
function base64Digits(): Int8Array {
  const digits = new Int8Array(256).fill(-1);
  for (const lastTwo of ["+/", "-_"]) {
    const alphabet = `ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789${lastTwo}`;
    for (let value = 0; value < 64; value++) digits[alphabet.charCodeAt(value)] = value;
  }
  return digits;
}

/** Stricter than `Buffer.from`, which skips what it does not know and stops at padding: both would lose data. */
function createBase64Decoder(head: PartHead): TransferDecoder {
  const digits = (base64DigitTable ??= base64Digits());
  let heldBits = 0;
  let heldBitCount = 0;
  let isPadded = false;
  return (encoded) => {
    if (encoded === null) {
      if (heldBitCount === 6) throw invalid(head, "it ends in the middle of a byte");
      return NO_BYTES;
    }
    const output = allocate(Math.ceil((encoded.length * 3) / 4));
    let length = 0;
    let bits = heldBits;
    let bitCount = heldBitCount;
    for (let position = 0; position < encoded.length; position++) {
      const byte = encoded[position];
      const digit = digits[byte];
      if (digit !== -1 && !isPadded) {
        bits = ((bits & 0xff) << 6) | digit;
        if ((bitCount += 6) >= 8) output[length++] = bits >> (bitCount -= 8);
      } else if (byte === EQUALS) {
        isPadded = true;
      } else if (byte !== CR && byte !== LF && byte !== SPACE && byte !== TAB) {
        throw invalid(head, "it has a foreign character, or goes on after padding");
      }
    }
    heldBits = bits;
    heldBitCount = bitCount;
    return filled(output, length);
  };
}

/** Drops soft line breaks and the blanks that end a line. An `=` that starts no escape stays, as the RFC advises. */
function createQuotedPrintableDecoder(head: PartHead): TransferDecoder {
  let held = NO_BYTES;
  return (encoded) => {
    const isLast = encoded === null;
    const input = isLast ? held : concatenate([held, encoded]);
    const output = allocate(input.length);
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
        const value = hexByteAt(input, position + 1);
        if (value >= 0) {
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
    return filled(output, length);
  };
}
