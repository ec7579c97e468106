import type { Limits } from "../limits.js";
import { CLOSE, CR, DELIMITER, LF, LOOKALIKE, STARVED } from "./framing.js";
import { checkBlockLength, checkLineEnds, judgeDelimiter, type Frame, type Framer } from "./framing.js";
import { DelimiterSearch } from "./search.js";

const NO_BYTES = Buffer.alloc(0);

/**
 * The tuned framer. It does the work for a frame only when asked for it, hands content out as views of the input,
 * and holds back nothing but a tail that may begin a delimiter.
 */
export class Scanner implements Framer {
  readonly #search: DelimiterSearch;
  readonly #limits: Limits;
  #chunk: Buffer = NO_BYTES;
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

  write(chunk: Buffer): void {
    const heldLength = this.#chunk.length - this.#position;
    if (heldLength > 0) {
      const held = this.#chunk.subarray(this.#position);
      const isDelimiterPrefix = !this.#isInHeaders && !this.#isAtContentStart && heldLength < this.#search.length;
      // Chunks are joined only when a delimiter or a header block does lie across them.
      if (isDelimiterPrefix && !this.#search.continues(chunk, 0, heldLength)) this.#due = held;
      else chunk = Buffer.concat([held, chunk]);
    }
    this.#chunk = chunk;
    this.#position = 0;
  }

  end(): void {
    this.#isLastInput = true;
    if (this.#isInHeaders) checkLineEnds(this.#begunBlock + this.#chunk.toString("latin1", this.#position));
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
      return start === 0 ? chunk : chunk.subarray(start);
    }
    this.#position = end;
    if (end === start) return this.#accept(verdict);
    this.#due = this.#accept(verdict);
    return chunk.subarray(start, end);
  }

  #accept(verdict: number): Frame {
    if (verdict === STARVED || verdict === CLOSE) return verdict;
    this.#position = verdict;
    this.#isInHeaders = true;
    return DELIMITER;
  }

  /** The search starts at the CRLF of the delimiter line, so that a block without headers ends like any other. */
  #nextBlock(): Frame {
    const chunk = this.#chunk;
    const start = this.#position;
    // Past the limit there is no need to look: the block is refused wherever it ends.
    const horizon = Math.min(chunk.length, start + Math.ceil(this.#limits.partHeaderBytes) + 8);
    const end = findBlankLine(chunk, start, horizon);
    if (end === -1) {
      this.#position = Math.max(start, horizon - 3);
      this.#begunBlock += chunk.toString("latin1", start, this.#position);
      if (this.#begunBlock.length - 2 > this.#limits.partHeaderBytes) {
        checkBlockLength(this.#begunBlock.slice(2), this.#limits);
      }
      return STARVED;
    }
    const block =
      this.#begunBlock === ""
        ? chunk.toString("latin1", start + 2, end)
        : (this.#begunBlock + chunk.toString("latin1", start, end)).slice(2);
    checkBlockLength(block, this.#limits);
    this.#begunBlock = "";
    this.#position = end + 4;
    this.#isInHeaders = false;
    this.#isAtContentStart = true;
    return block;
  }
}

/** Finds CRLF CRLF. Header blocks are so short that this beats the call into the native search. */
function findBlankLine(bytes: Buffer, start: number, end: number): number {
  let last = start + 3;
  while (last < end) {
    const byte = bytes[last];
    if (byte === LF && bytes[last - 1] === CR && bytes[last - 2] === LF && bytes[last - 3] === CR) return last - 3;
    last += byte > CR ? 4 : 1;
  }
  return -1;
}
