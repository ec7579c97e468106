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
import { bytesFromBinary } from "../../formats/binary.js";
import { HAS_NATIVE_SEARCH } from "../bytes.js";
import { CR } from "./framing.js";

/** Below this length the samples lie so close that the native search, which looks for the CR, is faster. */
const SHORTEST_SAMPLED = 8;
/**
 * Content that resembles the delimiter is left to the native search, which is faster there. It shows as more false
 * hits than these, in more than one sample of three.
 */
const TOLERATED_FALSE_HITS = 8;
/** How many searches go native after that before sampling is tried again, which in small chunks is much of the work. */
const NATIVE_TURNS = 16;
/** After a chunk that has a CR, this many short ones are sampled from their start, without a native look for the first CR. */
const UNPROBED_TURNS = 16;
/** In a shorter chunk, a DataView does not earn what it costs, nor does a look for a CR that finds one. */
const LARGE_CHUNK_BYTES = 8192;

// One set of tables serves every search, since a search runs to its end without yielding. Loading a delimiter takes
// m steps, whereas tables of its own would cost a small form more than parsing it does.
/** By byte pair: one more than its last offset in the delimiter, or 0. */
const lastOffsets = new Uint8Array(65536);
/** By one more than an offset: the same for the previous occurrence of its pair. */
const earlierOffsets = new Uint8Array(256);
const loadedBytes = new Uint8Array(256);
let loadedDelimiter = "";
/** The serial number of the search whose delimiter is loaded. A reference would keep its last chunk alive. */
let loadedFor = 0;
let searchCount = 0;

function load(serial: number, delimiter: string): void {
  loadedFor = serial;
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
  readonly #serial = ++searchCount;
  readonly #delimiter: string;
  #needle: Uint8Array | null = null;
  #nativeTurns = 0;
  #unprobedTurns = 0;
  #viewed: Uint8Array | null = null;
  #view: DataView | null = null;

  constructor(boundary: string) {
    this.#delimiter = `\r\n--${boundary}`;
    this.length = this.#delimiter.length;
  }

  /** Where the first delimiter from `start` begins, be it whole or cut off by the end of `bytes`; or -1. */
  find(bytes: Uint8Array, start: number): number {
    if (loadedFor !== this.#serial) load(this.#serial, this.#delimiter);
    // Text with LF line ends has no CR at all, and the search for one byte passes over it faster than sampling can.
    if (start === 0 && HAS_NATIVE_SEARCH && (bytes.length > LARGE_CHUNK_BYTES || --this.#unprobedTurns < 0)) {
      if ((start = bytes.indexOf(CR)) === -1) return -1;
      this.#unprobedTurns = UNPROBED_TURNS;
    }
    const isNative = this.#nativeTurns > 0 || (this.length < SHORTEST_SAMPLED && HAS_NATIVE_SEARCH);
    const whole = isNative ? this.#findNatively(bytes, start) : this.#sample(bytes, start);
    return whole === -1 ? this.#findCutOff(bytes, start) : whole;
  }

  /** Whether `bytes` from `start` agree with the delimiter from `offset`, for as long as both last. */
  continues(bytes: Uint8Array, start: number, offset: number): boolean {
    if (loadedFor !== this.#serial) load(this.#serial, this.#delimiter);
    const count = Math.min(this.length - offset, bytes.length - start);
    for (let index = 0; index < count; index++) {
      if (bytes[start + index] !== loadedBytes[offset + index]) return false;
    }
    return true;
  }

  /** A delimiter that is cut off covers the last pair, so one look at the table usually rules it out. */
  #findCutOff(bytes: Uint8Array, start: number): number {
    const last = bytes.length - 1;
    if (last < start) return -1;
    if (bytes[last] === CR) return last;
    if (last === start) return -1;
    for (let offset = lastOffsets[pairAt(bytes, last - 1)]; offset !== 0; offset = earlierOffsets[offset]) {
      const candidate = last - offset;
      if (candidate >= start && bytes[candidate] === CR && this.continues(bytes, candidate, 0)) return candidate;
    }
    return -1;
  }

  #sample(bytes: Uint8Array, start: number): number {
    const stride = this.length - 1;
    const end = bytes.length - 1;
    const lastByte = loadedBytes[stride];
    let falseHits = 0;
    for (let sample = start + stride - 1; sample < end; sample += stride) {
      if (lastOffsets[pairAt(bytes, sample)] === 0) {
        sample =
          end > LARGE_CHUNK_BYTES
            ? skipMissesInView(this.#viewOf(bytes), sample + stride, stride, end)
            : skipMisses(bytes, sample + stride, stride, end);
        while (sample < end && lastOffsets[pairAt(bytes, sample)] === 0) sample += stride;
        if (sample >= end) break;
      }
      for (let offset = lastOffsets[pairAt(bytes, sample)]; offset !== 0; offset = earlierOffsets[offset]) {
        const candidate = sample - offset + 1;
        if (candidate + stride > end || bytes[candidate] !== CR || bytes[candidate + stride] !== lastByte) continue;
        if (this.continues(bytes, candidate, 0)) return candidate;
      }
      if ((++falseHits - TOLERATED_FALSE_HITS) * 3 * stride > sample - start && HAS_NATIVE_SEARCH) {
        this.#nativeTurns = NATIVE_TURNS;
        return this.#findNatively(bytes, sample);
      }
    }
    return -1;
  }

  #viewOf(bytes: Uint8Array): DataView {
    if (bytes !== this.#viewed) this.#view = null;
    this.#viewed = bytes;
    return (this.#view ??= new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  #findNatively(bytes: Uint8Array, start: number): number {
    if (this.#nativeTurns > 0) this.#nativeTurns--;
    return (bytes as Buffer).indexOf((this.#needle ??= bytesFromBinary(this.#delimiter)), start);
  }
}

/** Passes over samples four at a time, for one branch in place of four, and stops at the first group with a hit. */
function skipMisses(bytes: Uint8Array, sample: number, stride: number, end: number): number {
  for (; sample + 3 * stride < end; sample += 4 * stride) {
    const hits =
      lastOffsets[pairAt(bytes, sample)] |
      lastOffsets[pairAt(bytes, sample + stride)] |
      lastOffsets[pairAt(bytes, sample + 2 * stride)] |
      lastOffsets[pairAt(bytes, sample + 3 * stride)];
    if (hits !== 0) break;
  }
  return sample;
}

/** The same, with one load for each pair. */
function skipMissesInView(view: DataView, sample: number, stride: number, end: number): number {
  for (; sample + 3 * stride < end; sample += 4 * stride) {
    const hits =
      lastOffsets[view.getUint16(sample, true)] |
      lastOffsets[view.getUint16(sample + stride, true)] |
      lastOffsets[view.getUint16(sample + 2 * stride, true)] |
      lastOffsets[view.getUint16(sample + 3 * stride, true)];
    if (hits !== 0) break;
  }
  return sample;
}
