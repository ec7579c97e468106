// dicer 0.3.1 finds the delimiters and the ends of header blocks. This file is the fence around it:
//
// - Its parser of header lines throws on a name such as `Constructor`, emits an error that nobody may be listening to
//   on a leading blank (CVE-2022-24434), and drops lines that it cannot read. `maxHeaderPairs: 0` keeps that parser
//   from ever running; the fence takes the block's bytes as they go by, for the shared one.
// - It takes any line that starts like a delimiter for one. The fence counts the bytes that dicer hands over, so it
//   knows where each delimiter ends in the input, and lets a part end only once it has judged the rest of that line.
// - It reports the end of a body through stream events, or never. The fence takes each part's bytes as they are pushed
//   and waits for no event, so nothing can hang.
import type Dicer from "dicer";
import { badInput, messageOf, ServiceError } from "../../errors.js";
import { loadDicer } from "../../dependencies.js";
import type { Limits } from "../../limits.js";
import { unfinishedHeaders } from "../refusals.js";
import { concatenate, NO_BYTES } from "../bytes.js";
import { CLOSE, CR, DELIMITER, LONGEST_PADDING, LOOKALIKE, STARVED } from "./framing.js";
import { checkBlockLength, checkLineEnds, judgeDelimiter, type Frame, type Framer } from "./framing.js";

/** The one private member that the fence needs. `push` returns how many bytes it took, once the block has ended. */
interface DicerInternals {
  _hparser: { push(bytes: Buffer): number | undefined };
}

/** dicer frames all that it is given at once, so a larger chunk goes in by slices and the limits can stop it. */
const SLICE_BYTES = 64 * 1024;

function ignore(): void {}

function needsScanner(what: string): ServiceError {
  return badInput(
    `The multipart body has ${what}, which the dicer parser cannot read; the parser option "scanner" can ` +
      `(multipartParser on an engine)`,
  );
}

/** The default framer: dicer, fenced. */
export class FencedDicer implements Framer {
  readonly #dicer: Dicer;
  readonly #delimiterLength: number;
  readonly #limits: Limits;
  #frames: Frame[] = [];
  #taken = 0;
  #fault: ServiceError | null = null;
  #isClosed = false;
  #unwritten = NO_BYTES;
  #slice = NO_BYTES;
  /** How far into the slice dicer has handed bytes over. It puts a CRLF of its own before the body. */
  #position = -2;
  /** The header block so far, from the CRLF of its delimiter line; null in content. */
  #begunBlock: string | null = null;
  /** What has come of the rest of a delimiter's line, while that is too little to judge. */
  #unjudged: Uint8Array | null = null;

  constructor(boundary: string, limits: Limits) {
    this.#delimiterLength = boundary.length + 4;
    this.#limits = limits;
    this.#dicer = new (loadDicer())({ boundary, maxHeaderPairs: 0 });

    const push = (bytes: Buffer | null): boolean => {
      if (this.#isClosed) return true;
      if (bytes === null) this.#takeDelimiter();
      else this.#takeContent(bytes);
      return true;
    };
    const intercept = (part: Dicer.PartStream): void => void (part.push = push);
    this.#dicer.on("preamble", intercept).on("part", intercept);

    const headerParser = (this.#dicer as unknown as DicerInternals)._hparser;
    const findBlockEnd = headerParser.push.bind(headerParser);
    headerParser.push = (bytes) => {
      const end = findBlockEnd(bytes);
      if (!this.#isClosed && this.#unjudged === null) this.#takeHeaderBytes(bytes, end);
      return end;
    };
  }

  write(chunk: Uint8Array): void {
    this.#unwritten = chunk;
  }

  end(): void {
    if (this.#unjudged !== null) this.#judge(this.#unjudged, 0, true);
    else if (this.#begunBlock !== null) checkLineEnds(this.#begunBlock);
  }

  next(): Frame {
    while (this.#taken === this.#frames.length) {
      if (this.#fault !== null) throw this.#fault;
      if (this.#unwritten.length === 0) return STARVED;
      this.#writeSlice();
    }
    return this.#frames[this.#taken++];
  }

  #writeSlice(): void {
    const chunk = this.#unwritten;
    const isLarge = chunk.length > SLICE_BYTES;
    this.#position -= this.#slice.length;
    this.#slice = isLarge ? chunk.subarray(0, SLICE_BYTES) : chunk;
    this.#unwritten = isLarge ? chunk.subarray(SLICE_BYTES) : NO_BYTES;
    this.#frames = [];
    this.#taken = 0;
    try {
      if (this.#unjudged !== null) {
        this.#judge(concatenate([this.#unjudged, this.#slice.subarray(0, LONGEST_PADDING + 4)]), 0, false);
      }
      // Nothing ever pauses dicer here, so the queue behind `write` would only add a tick to each chunk.
      if (!this.#isClosed) this.#dicer._write(this.#slice, "binary", ignore);
    } catch (error) {
      // The frames that came before the fault are still good.
      this.#fault =
        error instanceof ServiceError
          ? error
          : badInput(`The dicer parser cannot read the multipart body: ${messageOf(error)}`, { cause: error });
    }
  }

  #takeContent(bytes: Buffer): void {
    this.#position += bytes.length;
    // A tail that dicer held back comes as a view of a buffer that it goes on using.
    const mayBeReused = bytes[0] === CR && bytes.length < this.#delimiterLength;
    this.#frames.push(mayBeReused ? concatenate([bytes]) : bytes);
  }

  #takeHeaderBytes(bytes: Buffer, end: number | undefined): void {
    this.#position += end ?? bytes.length;
    const text = (this.#begunBlock ?? "") + bytes.toString("latin1", 0, end);
    this.#begunBlock = text;
    if (end !== undefined) this.#endBlock(text.slice(2, -4));
    else if (text.length - 5 > this.#limits.partHeaderBytes) checkBlockLength(text.slice(2, -3), this.#limits);
  }

  #endBlock(block: string): void {
    checkBlockLength(block, this.#limits);
    this.#frames.push(block);
    this.#begunBlock = null;
  }

  #takeDelimiter(): void {
    this.#position += this.#delimiterLength;
    this.#judge(this.#slice, this.#position, false);
  }

  #judge(bytes: Uint8Array, start: number, isLastInput: boolean): void {
    const verdict = judgeDelimiter(bytes, start, isLastInput);
    this.#unjudged = verdict === STARVED ? bytes.subarray(start) : null;
    if (verdict === STARVED) return;
    if (verdict === LOOKALIKE) throw needsScanner("a line that only starts like its boundary");
    if (verdict > start) throw needsScanner("blanks after a boundary");

    if (this.#begunBlock !== null) {
      // In a part without content, the delimiter's CRLF is the blank line, and dicer never sees the block end.
      checkLineEnds(this.#begunBlock);
      if (!this.#begunBlock.endsWith("\r\n")) throw unfinishedHeaders();
      this.#endBlock(this.#begunBlock.slice(2, -2));
    }
    this.#isClosed = verdict === CLOSE;
    this.#frames.push(this.#isClosed ? CLOSE : DELIMITER);
    this.#begunBlock = "";
  }
}
