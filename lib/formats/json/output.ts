// JSON's scalars, written as UTF-8 into a growing buffer. Joining strings instead takes about twice as long, because
// each piece is an allocation and the engine must then copy them all into one.
import { formatScalar } from "../text/scalars.js";

const FIRST_CAPACITY = 64 * 1024;
/** From this length on, the platform's encoder repays the cost of calling it. */
const LONG_TEXT = 64;
const NEEDS_ESCAPING = /["\\\u0000-\u001f\ud800-\udfff]/;
const QUOTE = 0x22;
const ZERO = 0x30;

const encoder = /* @__PURE__ */ new TextEncoder();

/** Text that is written often, encoded once and packed so that it is copied four bytes at a time. */
export interface PackedText {
  readonly words: Int32Array;
  readonly length: number;
}

export function packText(text: string): PackedText {
  const bytes = encoder.encode(`${text}   `);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const words = Int32Array.from({ length: bytes.length >> 2 }, (_, index) => view.getInt32(index * 4, true));
  return { words, length: bytes.length - 3 };
}

export class JsonOutput {
  #bytes = new Uint8Array(FIRST_CAPACITY);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;

  get capacity(): number {
    return this.#bytes.length;
  }

  /** Gives what was written, as a view that the next write overwrites, and starts again. */
  take(): Uint8Array {
    const written = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return written;
  }

  byte(code: number): void {
    this.#reserve(1)[this.#length++] = code;
  }

  /** Writes one byte, then packed text. */
  packed(first: number, { words, length }: PackedText): void {
    const start = this.#length + 1;
    this.#reserve(length + 4)[start - 1] = first;
    const view = this.#view;
    for (let index = 0; index < words.length; index++) view.setInt32(start + index * 4, words[index], true);
    this.#length = start + length;
  }

  /** Writes short ASCII text as it is. */
  ascii(text: string): void {
    const bytes = this.#reserve(text.length);
    let end = this.#length;
    for (let index = 0; index < text.length; index++) bytes[end++] = text.charCodeAt(index);
    this.#length = end;
  }

  string(text: string): void {
    if (text.length >= LONG_TEXT) return this.#anyString(text);
    const bytes = this.#reserve(LONG_TEXT * 3);
    let end = this.#length;
    bytes[end++] = QUOTE;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x80) {
        if (code < 0x20 || code === QUOTE || code === 0x5c) return this.#anyString(text);
        bytes[end++] = code;
        continue;
      }
      if (code >= 0xd800) return this.#anyString(text);
      if (code < 0x800) bytes[end++] = 0xc0 | (code >> 6);
      else {
        bytes[end++] = 0xe0 | (code >> 12);
        bytes[end++] = 0x80 | ((code >> 6) & 0x3f);
      }
      bytes[end++] = 0x80 | (code & 0x3f);
    }
    bytes[end++] = QUOTE;
    this.#length = end;
  }

  /** Counts and amounts with two decimals, which are most numbers, skip the general conversion of a double. */
  number(value: number): void {
    if (value >= 0 && (value | 0) === value) return this.#digits(value | 0);
    const hundredths = Math.round(value * 100) | 0;
    if (hundredths <= 0 || hundredths / 100 !== value) return this.ascii(formatScalar(value));
    this.#digits((hundredths / 100) | 0);
    this.byte(0x2e);
    this.byte(ZERO + (((hundredths % 100) / 10) | 0));
    if (hundredths % 10 !== 0) this.byte(ZERO + (hundredths % 10));
  }

  #digits(integer: number): void {
    const bytes = this.#reserve(10);
    let end = this.#length + 1;
    for (let bound = 10; bound <= integer; bound *= 10) end++;
    for (let position = end, rest = integer; position > this.#length; rest = (rest / 10) | 0) {
      bytes[--position] = ZERO + (rest % 10);
    }
    this.#length = end;
  }

  #anyString(text: string): void {
    if (NEEDS_ESCAPING.test(text)) return this.#encode(JSON.stringify(text));
    this.byte(QUOTE);
    this.#encode(text);
    this.byte(QUOTE);
  }

  #encode(text: string): void {
    const { read, written } = encoder.encodeInto(text, this.#reserve(text.length + 4).subarray(this.#length));
    this.#length += written;
    if (read < text.length) this.#encode(text.slice(read));
  }

  #reserve(count: number): Uint8Array {
    if (this.#length + count > this.#bytes.length) this.#grow(count);
    return this.#bytes;
  }

  #grow(count: number): void {
    const bytes = new Uint8Array(this.#length * 2 + count + FIRST_CAPACITY);
    bytes.set(this.#bytes.subarray(0, this.#length));
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer);
  }
}
