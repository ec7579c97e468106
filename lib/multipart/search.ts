// Finds a delimiter while reading only a fraction of the input.
//
// A delimiter of m bytes holds m - 1 pairs of adjacent bytes, so wherever it lies it covers exactly one of the pairs
// sampled every m - 1 bytes. A table says where in the delimiter a pair occurs. Almost always it occurs nowhere, and
// the search moves on by m - 1 bytes; otherwise only the listed alignments are compared.
//
//   input      . . . . . . . . ␍ ␊ - - a b c . . .        m = 7
//   samples              ^ ^         ^ ^                  "-a" is at offset 3: compare from 3 bytes back
//
// Unlike in Boyer-Moore, no step depends on the byte just read, so the processor overlaps the loads.
//
// Time is linear for any boundary and content. Each position is a candidate at most once, and comparisons start at the
// delimiter's only CR, so the bytes that one candidate matches cannot start another.
import { CR } from "./framing.js";

/** Below this length the samples lie so close that the native search, which looks for the CR, is faster. */
const SHORTEST_SAMPLED = 12;
/** Content that makes this many samples hit in one search is built to resemble the delimiter; see `#sample`. */
const FALSE_HITS_TOLERATED = 256;

// One set of tables serves every search, since a search runs to its end without yielding. Loading a delimiter takes
// m steps, whereas tables of its own would cost a small form more than parsing it does.
/** By byte pair: one more than its last offset in the delimiter, or 0. */
const lastOffsets = new Uint8Array(65536);
/** By one more than an offset: the same for the previous occurrence of its pair. */
const earlierOffsets = new Uint8Array(256);
const loadedBytes = new Uint8Array(256);
let loadedDelimiter = "";

function load(delimiter: string): void {
  for (let offset = 1; offset < loadedDelimiter.length; offset++) lastOffsets[pairAt(loadedBytes, offset - 1)] = 0;
  for (let offset = 0; offset < delimiter.length; offset++) loadedBytes[offset] = delimiter.charCodeAt(offset);
  for (let offset = 1; offset < delimiter.length; offset++) {
    const pair = pairAt(loadedBytes, offset - 1);
    earlierOffsets[offset] = lastOffsets[pair];
    lastOffsets[pair] = offset;
  }
  loadedDelimiter = delimiter;
}

function pairAt(bytes: Uint8Array, position: number): number {
  return bytes[position] | (bytes[position + 1] << 8);
}

/** Searches for CRLF, two hyphens and a boundary. */
export class DelimiterSearch {
  /** The delimiter's length in bytes. */
  readonly length: number;
  readonly #delimiter: string;
  #needle: Buffer | null = null;

  constructor(boundary: string) {
    this.#delimiter = `\r\n--${boundary}`;
    this.length = this.#delimiter.length;
  }

  /** Where the first delimiter from `start` begins, be it whole or cut off by the end of `bytes`; or -1. */
  find(bytes: Buffer, start: number): number {
    if (loadedDelimiter !== this.#delimiter) load(this.#delimiter);
    const whole = this.length < SHORTEST_SAMPLED ? this.#findNatively(bytes, start) : this.#sample(bytes, start);
    if (whole !== -1) return whole;
    const earliest = Math.max(start, bytes.length - this.length + 1);
    for (let position = bytes.length - 1; position >= earliest; position--) {
      if (bytes[position] === CR) return this.continues(bytes, position, 0) ? position : -1;
    }
    return -1;
  }

  /** Whether `bytes` from `start` agree with the delimiter from `offset`, for as long as both last. */
  continues(bytes: Buffer, start: number, offset: number): boolean {
    if (loadedDelimiter !== this.#delimiter) load(this.#delimiter);
    const count = Math.min(this.length - offset, bytes.length - start);
    for (let index = 0; index < count; index++) {
      if (bytes[start + index] !== loadedBytes[offset + index]) return false;
    }
    return true;
  }

  #sample(bytes: Buffer, start: number): number {
    const stride = this.length - 1;
    const end = bytes.length - 1;
    const lastByte = loadedBytes[stride];
    let falseHits = 0;
    for (let sample = start + stride - 1; sample < end; sample += stride) {
      if (lastOffsets[pairAt(bytes, sample)] === 0) {
        sample = skipMisses(bytes, sample + stride, stride) - stride;
        continue;
      }
      for (let offset = lastOffsets[pairAt(bytes, sample)]; offset !== 0; offset = earlierOffsets[offset]) {
        const candidate = sample - offset + 1;
        if (candidate + stride > end || bytes[candidate] !== CR || bytes[candidate + stride] !== lastByte) continue;
        if (this.continues(bytes, candidate, 0)) return candidate;
      }
      if (++falseHits > FALSE_HITS_TOLERATED) return this.#findNatively(bytes, sample);
    }
    return -1;
  }

  #findNatively(bytes: Buffer, start: number): number {
    return bytes.indexOf((this.#needle ??= Buffer.from(this.#delimiter, "latin1")), start);
  }
}

/** Passes over samples four at a time, for one branch in place of four, and stops at the first group with a hit. */
function skipMisses(bytes: Buffer, sample: number, stride: number): number {
  const end = bytes.length - 1 - 3 * stride;
  for (; sample < end; sample += 4 * stride) {
    const hits =
      lastOffsets[pairAt(bytes, sample)] |
      lastOffsets[pairAt(bytes, sample + stride)] |
      lastOffsets[pairAt(bytes, sample + 2 * stride)] |
      lastOffsets[pairAt(bytes, sample + 3 * stride)];
    if (hits !== 0) break;
  }
  return sample;
}
