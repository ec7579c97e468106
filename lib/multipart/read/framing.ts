// The seam between the two parsers and everything above them, with the rules that both apply (RFC 2046, 5.1.1).
//
// A framer turns bytes into frames, always in this order:
//
//   content* ( DELIMITER header-block content* )* CLOSE
//
// The content before the first delimiter is the preamble.
import { badInput } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { bareLineFeed, overLimit } from "../refusals.js";

export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
const HYPHEN = 0x2d;

/** Nothing can be said without more input. */
export const STARVED = -1;
/** A whole delimiter line: the content so far is complete, and a header block follows. */
export const DELIMITER = -2;
/** The closing delimiter: the content so far is complete, and the rest is epilogue. */
export const CLOSE = -3;
/** A line that only starts like a delimiter. */
export const LOOKALIKE = -4;

/** Content (never empty), a header block (one character per byte), or a signal. */
export type Frame = Uint8Array | string | typeof STARVED | typeof DELIMITER | typeof CLOSE;

/** Finds the delimiters and header blocks of one body. */
export interface Framer {
  /** The next frame. Throws a `ServiceError` at a fault. Not called again after `CLOSE`. */
  next(): Frame;
  /** Takes more input, after `next` has returned `STARVED`. */
  write(chunk: Uint8Array): void;
  /** Learns that no more input will come, after `next` has returned `STARVED`. */
  end(): void;
}

/** The longest run of blanks that is held back to see what ends it: a whole line of mail (RFC 5322, 2.1.1). */
export const LONGEST_PADDING = 998;

/**
 * Judges what follows `--boundary`, from `start`. For a delimiter that opens a part, gives the position of the CRLF
 * that ends its line; otherwise `CLOSE`, `LOOKALIKE` or `STARVED`.
 */
export function judgeDelimiter(bytes: Uint8Array, start: number, isLastInput: boolean): number {
  const { length } = bytes;
  if (start >= length) return STARVED;
  const closes = bytes[start] === HYPHEN;
  if (closes && start + 1 === length) return STARVED;
  if (closes && bytes[start + 1] !== HYPHEN) return LOOKALIKE;

  const paddingStart = closes ? start + 2 : start;
  let position = paddingStart;
  while (position < length && (bytes[position] === SPACE || bytes[position] === TAB)) {
    if (++position - paddingStart > LONGEST_PADDING) {
      throw badInput(`A multipart delimiter is followed by more than ${LONGEST_PADDING} blanks`);
    }
  }
  const lineFeed = position < length && bytes[position] === CR ? position + 1 : position;
  if (lineFeed === length) return closes && isLastInput ? CLOSE : STARVED;
  if (bytes[lineFeed] !== LF) return LOOKALIKE;
  if (closes) return CLOSE;
  if (lineFeed === position) throw bareLineFeed();
  return position;
}

/** Refuses a header block, whole or begun, that is too long. LF line ends make it look so, and are named instead. */
export function checkBlockLength(block: string, limits: Limits): void {
  if (block.length <= limits.partHeaderBytes) return;
  const allowed = block.slice(0, limits.partHeaderBytes);
  checkLineEnds(allowed);
  const name = /[; ]name="?([^";\r]*)/i.exec(allowed)?.[1];
  throw overLimit("partHeaderBytes", limits, name === undefined ? null : { name, filename: null });
}

/** Refuses the beginning of a header block if LF line ends are why it never ended. */
export function checkLineEnds(block: string): void {
  if (/(?<!\r)\n/.test(block)) throw bareLineFeed();
}
