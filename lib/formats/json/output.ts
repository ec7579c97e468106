// JSON's pieces, written as UTF-8. Joining strings instead takes half as long again, because each piece is an
// allocation and the JavaScript engine must then copy them all into one.
//
// Every write goes through one fixed buffer, which is copied aside when it is full. As a constant of the module, its
// address and size are compiled into the loops, which makes them a sixth faster than on a buffer that can grow.
import { joinBytes } from "../binary.js";
import { formatScalar } from "../text/scalars.js";

const CAPACITY = 64 * 1024;
/** From this length on, the platform's encoder repays the cost of calling it. */
const LONG_TEXT = 64;
const NEEDS_ESCAPING = /["\\\u0000-\u001f\ud800-\udfff]/;
const QUOTE = 0x22;
const ZERO = 0x30;

const encoder = /* @__PURE__ */ new TextEncoder();
const buffer = /* @__PURE__ */ new Uint8Array(CAPACITY);
const view = /* @__PURE__ */ new DataView(buffer.buffer);
let length = 0;
/** What has been written before the buffer's present content. */
let chunks: Uint8Array[] = [];

/** Runs `write`, and gives what it wrote. The next call may overwrite the result. */
export function collectOutput(write: () => void): Uint8Array {
  // A getter or `toJSON` may write JSON of its own in the middle of another value.
  if (length > 0) flush();
  const outer = chunks;
  chunks = [];
  try {
    write();
    if (chunks.length === 0) return buffer.subarray(0, length);
    flush();
    return joinBytes(chunks);
  } finally {
    chunks = outer;
    length = 0;
  }
}

function flush(): void {
  chunks.push(buffer.slice(0, length));
  length = 0;
}

/** Makes room for a few bytes, and gives the position of the first. */
function reserve(count: number): number {
  if (length + count > CAPACITY) flush();
  return length;
}

export function putByte(code: number): void {
  buffer[reserve(1)] = code;
  length++;
}

/** Text that is written often, encoded once and packed so that it is copied four bytes at a time. */
export interface PackedText {
  readonly text: string;
  readonly words: Int32Array;
  readonly byteLength: number;
}

export function packText(text: string): PackedText {
  const bytes = encoder.encode(`${text}   `);
  const source = new DataView(bytes.buffer, bytes.byteOffset);
  const words = Int32Array.from({ length: bytes.length >> 2 }, (_, index) => source.getInt32(index * 4, true));
  return { text, words, byteLength: bytes.length - 3 };
}

export function putPacked({ text, words, byteLength }: PackedText): void {
  if (byteLength >= LONG_TEXT) return putText(text);
  const start = reserve(LONG_TEXT + 4);
  for (let index = 0; index < words.length; index++) view.setInt32(start + index * 4, words[index], true);
  length = start + byteLength;
}

/** Writes any text as it is. */
export function putText(text: string): void {
  if (text.length < LONG_TEXT && putPlain(text, 0)) return;
  for (let rest = text; ; flush()) {
    const { read, written } = encoder.encodeInto(rest, buffer.subarray(length));
    length += written;
    if (read === rest.length) return;
    rest = rest.slice(read);
  }
}

/** Writes a string, in its quotes. */
export function putString(text: string): void {
  if (text.length < LONG_TEXT && putPlain(text, 1)) return;
  if (NEEDS_ESCAPING.test(text)) return putText(JSON.stringify(text));
  putByte(QUOTE);
  putText(text);
  putByte(QUOTE);
}

/** Writes a short text with 0 or 1 quotes on each side. Gives up at a character that JSON escapes, or a surrogate. */
function putPlain(text: string, quotes: 0 | 1): boolean {
  const count = text.length;
  let end = reserve(LONG_TEXT * 3);
  buffer[end] = QUOTE;
  end += quotes;
  for (let index = 0; index < count; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x80) {
      if (code < 0x20 || code === QUOTE || code === 0x5c) return false;
      buffer[end++] = code;
      continue;
    }
    if (code >= 0xd800) return false;
    if (code < 0x800) buffer[end++] = 0xc0 | (code >> 6);
    else {
      buffer[end++] = 0xe0 | (code >> 12);
      buffer[end++] = 0x80 | ((code >> 6) & 0x3f);
    }
    buffer[end++] = 0x80 | (code & 0x3f);
  }
  buffer[end] = QUOTE;
  length = end + quotes;
  return true;
}

/** Counts and amounts with two decimals, which are most numbers, skip the general conversion of a double. */
export function putNumber(value: number): void {
  if (value >= 0 && (value | 0) === value) return putDigits(value | 0);
  const hundredths = Math.round(value * 100) | 0;
  if (hundredths <= 0 || hundredths / 100 !== value) return putText(formatScalar(value));
  putDigits((hundredths / 100) | 0);
  const start = reserve(3);
  const last = hundredths % 10;
  buffer[start] = 0x2e;
  buffer[start + 1] = ZERO + (((hundredths % 100) / 10) | 0);
  buffer[start + 2] = ZERO + last;
  length = start + (last === 0 ? 2 : 3);
}

function putDigits(integer: number): void {
  const start = reserve(10);
  let end = start + 1;
  for (let rest = integer; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let position = end, rest = integer; position > start; rest = (rest / 10) | 0) {
    buffer[--position] = ZERO + (rest % 10);
  }
  length = end;
}
