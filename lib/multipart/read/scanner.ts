import type { Limits } from "../../limits.js";
import { ChunkView, concatenate, NO_BYTES, toLatin1 } from "../bytes.js";
import { CLOSE, DELIMITER, LOOKALIKE, STARVED } from "./framing.js";
import { checkBlockLength, checkLineEnds, judgeDelimiter, type Frame, type Framer } from "./framing.js";
import { DelimiterSearch } from "./search.js";

const BLANK_LINE = "\r\n\r\n";
/**
 * Turning bytes into text costs by the call far more than by the byte, so one call serves a run of short parts. A name
 * that is cut from the window keeps all of it in memory, which is why it is no larger.
 */
const WINDOW_BYTES = 1024;

/**
 * The tuned framer. It does the work for a frame only when asked for it, hands content out as views of the input,
 * and holds back nothing but a tail that may begin a delimiter.
 */
export class Scanner implements Framer {
  readonly #search: DelimiterSearch;
  readonly #limits: Limits;
  #chunk: Uint8Array = NO_BYTES;
  /** The chunk's `buffer` and `byteOffset`, once a view has needed them. */
  #memory: ArrayBufferLike | null = null;
  #memoryOffset = 0;
  /** A stretch of the chunk as text, in which header blocks are looked for. */
  #window = "";
  #windowStart = 0;
  #position = 0;
  #isLastInput = false;
  #isInHeaders = false;
  /** At the start of the body, and of a part without content, a delimiter has no CRLF of its own. */
  #isAtContentStart = true;
  /** What earlier chunks held of this header block, from the CRLF of its delimiter line. */
  #begunBlock = "";
  /** A frame that is known already, and due before anything else. */
  #due: Frame = STARVED;

  constructor(boundary: string, limits: Limits) {
    this.#search = new DelimiterSearch(boundary);
    this.#limits = limits;
  }

  write(chunk: Uint8Array): void {
    const heldLength = this.#chunk.length - this.#position;
    if (heldLength > 0) {
      const held = this.#view(this.#position, this.#chunk.length);
      const isDelimiterPrefix = !this.#isInHeaders && !this.#isAtContentStart && heldLength < this.#search.length;
      // Chunks are joined only when a delimiter or a header block does lie across them.
      if (isDelimiterPrefix && !this.#search.continues(chunk, 0, heldLength)) this.#due = held;
      else chunk = concatenate([held, chunk]);
    }
    this.#chunk = chunk;
    this.#memory = null;
    this.#window = "";
    this.#windowStart = 0;
    this.#position = 0;
  }

  end(): void {
    this.#isLastInput = true;
    if (this.#isInHeaders) checkLineEnds(this.#begunBlock + toLatin1(this.#chunk, this.#position));
  }

  next(): Frame {
    const due = this.#due;
    if (due !== STARVED) {
      this.#due = STARVED;
      return due;
    }
    if (this.#position === this.#chunk.length) return STARVED;
    return this.#isInHeaders ? this.#nextBlock() : this.#nextContent();
  }

  #nextContent(): Frame {
    const chunk = this.#chunk;
    const start = this.#position;
    const search = this.#search;
    if (this.#isAtContentStart) {
      if (search.continues(chunk, start, 2)) {
        const verdict = judgeDelimiter(chunk, start + search.length - 2, this.#isLastInput);
        if (verdict !== LOOKALIKE) return this.#accept(verdict);
      }
      this.#isAtContentStart = false;
    }

    let end = search.find(chunk, start);
    let verdict = STARVED;
    while (end !== -1 && (verdict = judgeDelimiter(chunk, end + search.length, this.#isLastInput)) === LOOKALIKE) {
      end = search.find(chunk, end + search.length);
    }
    if (end === -1) {
      this.#position = chunk.length;
      return start === 0 ? chunk : this.#view(start, chunk.length);
    }
    this.#position = end;
    if (end === start) return this.#accept(verdict);
    this.#due = this.#accept(verdict);
    return this.#view(start, end);
  }

  #view(start: number, end: number): Uint8Array {
    if (this.#memory === null) {
      this.#memory = this.#chunk.buffer;
      this.#memoryOffset = this.#chunk.byteOffset;
    }
    return new ChunkView(this.#memory, this.#memoryOffset + start, end - start);
  }

  #accept(verdict: number): Frame {
    if (verdict === STARVED || verdict === CLOSE) return verdict;
    this.#position = verdict;
    this.#isInHeaders = true;
    return DELIMITER;
  }

  /** The search starts at the CRLF of the delimiter line, so that a block without headers ends like any other. */
  #nextBlock(): Frame {
    let start = this.#position - this.#windowStart;
    let end = this.#window.indexOf(BLANK_LINE, start);
    while (end === -1) {
      if (!this.#moveWindow()) return STARVED;
      start = 0;
      end = this.#window.indexOf(BLANK_LINE);
    }
    const block =
      this.#begunBlock === ""
        ? this.#window.slice(start + 2, end)
        : (this.#begunBlock + this.#window.slice(start, end)).slice(2);
    checkBlockLength(block, this.#limits);
    this.#begunBlock = "";
    this.#position = this.#windowStart + end + BLANK_LINE.length;
    this.#isInHeaders = false;
    this.#isAtContentStart = true;
    return block;
  }

  /** Keeps what the window holds of an unfinished block, and moves it on. False when the chunk has no more. */
  #moveWindow(): boolean {
    const windowEnd = this.#windowStart + this.#window.length;
    // The last three bytes may begin the blank line, so they are looked at again.
    if (this.#position < windowEnd - 3) {
      this.#begunBlock += this.#window.slice(this.#position - this.#windowStart, -3);
      this.#position = windowEnd - 3;
      if (this.#begunBlock.length - 2 > this.#limits.partHeaderBytes) {
        checkBlockLength(this.#begunBlock.slice(2), this.#limits);
      }
    }
    if (windowEnd === this.#chunk.length) return false;
    this.#windowStart = this.#position;
    this.#window = toLatin1(this.#chunk, this.#position, this.#position + WINDOW_BYTES);
    return true;
  }
}
