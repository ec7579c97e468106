import { badInput, misuse, ServiceError } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { boundaryOf } from "./boundary.js";
import { FencedDicer } from "./dicer.js";
import { recodeBlock } from "./form-charset.js";
import { CLOSE, STARVED, type Frame, type Framer } from "./framing.js";
import { DONE, Intake, toIteratorResult, type ByteSource } from "./intake.js";
import { parsePartHead, type PartHead } from "./part-headers.js";
import { Part, type MultipartPart, type PartOwner } from "./part.js";
import { boundaryNotFound, describePart, endedEarly, overLimit } from "../refusals.js";
import { Scanner } from "./scanner.js";
import { createTransferDecoder, type TransferDecoder } from "./transfer-encoding.js";

/** What finds the delimiters: `dicer`, fenced, or our own tuned `scanner`. */
export type MultipartParser = "dicer" | "scanner";

/** The options of a reader, checked and complete. */
export interface MultipartSettings {
  parser: MultipartParser;
  limits: Limits;
  defaultCharset: string | null;
  /**
   * Hears once of each `ServiceError` with a status that reading raises, nested bodies included, before the read
   * rejects. Misuse and a failure of the caller's own destination are not the sender's fault, and are left out.
   */
  onFault?(error: ServiceError): void;
}

/** Where a body lies within the outermost one. */
interface Nesting {
  /** The part that holds it, if any. */
  parent: PartHead | null;
  depth: number;
  /** What all of them together have used of the limits, and the fault that may be on its way in through them. */
  usage: { parts: number; files: number; collectedBytes: number; lastFault: ServiceError | null };
}

/** How much is kept of a preamble, to explain a missing boundary, and of a `_charset_` field. */
const NOTED_BYTES = 1024;

/** Turns frames into parts: everything that the two parsers share. */
export class MultipartReader implements AsyncIterableIterator<MultipartPart>, PartOwner {
  readonly intake: Intake;
  readonly #contentType: string;
  readonly #settings: MultipartSettings;
  readonly #nesting: Nesting;
  #framer: Framer | null = null;
  #boundary = "";
  #charset: string | null;
  #receivedBytes = 0;
  #hasInputEnded = false;
  #stage: "preamble" | "headers" | "content" | "epilogue" = "preamble";
  /** The part that may be read. It stays so after its content has ended, until the loop moves on. */
  #current: PartHead | null = null;
  #decoder: TransferDecoder | null = null;
  /** The start of the preamble or of a `_charset_` field; null in any other content. */
  #noted: string | null = "";
  #saving: Promise<unknown> | null = null;
  #failure: { error: unknown } | null = null;
  #wasLeft = false;

  constructor(
    source: ByteSource,
    contentType: string,
    settings: MultipartSettings,
    nesting: Nesting = { parent: null, depth: 1, usage: { parts: 0, files: 0, collectedBytes: 0, lastFault: null } },
  ) {
    this.intake = new Intake(source);
    this.#contentType = contentType;
    this.#settings = settings;
    this.#nesting = nesting;
    this.#charset = settings.defaultCharset;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<MultipartPart, undefined>> {
    if (this.#saving !== null) return this.#saving.then(() => this.next());
    try {
      const part = this.intake.isIdle ? this.#takePart() : undefined;
      if (part === undefined) return this.intake.wait(() => toIteratorResult(this.#takePart()));
      return part === null ? DONE : Promise.resolve({ done: false, value: part });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async return(): Promise<IteratorResult<MultipartPart, undefined>> {
    this.#wasLeft = true;
    const released = this.intake.release();
    this.intake.wake();
    await released;
    return { done: true, value: undefined };
  }

  takeContent(head: PartHead): Buffer | null | undefined {
    if (this.#failure !== null) throw this.#failure.error;
    if (this.#wasLeft || head !== this.#current) {
      throw misuse(`The loop has moved on from ${describePart(head)}; read a part before the loop continues or ends`);
    }
    try {
      return this.#nextContent();
    } catch (error) {
      throw this.#fail(error);
    }
  }

  countCollected(head: PartHead, bytes: number): void {
    const { limits } = this.#settings;
    if ((this.#nesting.usage.collectedBytes += bytes) > limits.bodyBytes)
      throw this.#fail(overLimit("bodyBytes", limits, head));
  }

  waitFor(saving: Promise<unknown>): void {
    const resume = (): null => (this.#saving = null);
    this.#saving = saving.then(resume, resume);
  }

  openNested(head: PartHead, content: ByteSource): AsyncIterableIterator<MultipartPart> {
    const settings = { ...this.#settings, defaultCharset: this.#charset };
    return new MultipartReader(content, head.contentType ?? "", settings, {
      ...this.#nesting,
      parent: head,
      depth: this.#nesting.depth + 1,
    });
  }

  report(error: unknown): unknown {
    const { usage } = this.#nesting;
    if (error instanceof ServiceError && error.status !== undefined && error !== usage.lastFault) {
      usage.lastFault = error;
      this.#settings.onFault?.(error);
    }
    return error;
  }

  /** A fault is final: every later read meets it too, so a caller that swallows it cannot mistake the body for whole. */
  #fail(error: unknown): unknown {
    this.#failure = { error };
    this.report(error);
    void this.intake.release();
    return error;
  }

  #takePart(): Part | null | undefined {
    if (this.#wasLeft) return null;
    if (this.#failure !== null) throw this.#failure.error;
    try {
      return this.#nextPart();
    } catch (error) {
      throw this.#fail(error);
    }
  }

  #nextPart(): Part | null | undefined {
    // What is skipped need not be decoded, unless it names the charset.
    if (this.#noted === null) this.#decoder = null;
    while (this.#stage === "content" || this.#stage === "preamble") {
      if (this.#nextContent() === undefined) return undefined;
    }
    this.#current = null;
    if (this.#stage === "epilogue") {
      let chunk = this.#receive();
      while (chunk) chunk = this.#receive();
      return chunk;
    }
    const block = this.#nextFrame();
    if (typeof block !== "string") return undefined;
    return this.#beginPart(parsePartHead(this.#charset === null ? block : recodeBlock(block, this.#charset)));
  }

  #beginPart(head: PartHead): Part {
    const { limits } = this.#settings;
    if (++this.#nesting.usage.parts > limits.parts) throw overLimit("parts", limits, head);
    if (head.rawFilename && ++this.#nesting.usage.files > limits.files) throw overLimit("files", limits, head);
    this.#stage = "content";
    this.#current = head;
    this.#decoder = head.transferEncoding === null ? null : createTransferDecoder(head);
    this.#noted = head.name === "_charset_" && head.filename === null ? "" : null;
    return new Part(this, head, this.#charset);
  }

  /** Decoded content; null once its delimiter has been seen; undefined while input is awaited. */
  #nextContent(): Buffer | null | undefined {
    while (this.#stage === "content" || this.#stage === "preamble") {
      const frame = this.#nextFrame();
      if (frame === STARVED) return undefined;
      const encoded = typeof frame === "object" ? frame : null;
      const content = this.#decoder === null ? encoded : this.#decoder(encoded);
      if (this.#noted !== null && content !== null) {
        this.#noted += content.toString("latin1", 0, NOTED_BYTES - this.#noted.length);
      }
      if (encoded === null) this.#endContent(frame === CLOSE);
      if (content !== null && content.length > 0) return content;
    }
    return null;
  }

  #endContent(isLast: boolean): void {
    const noted = this.#noted;
    if (noted !== null && this.#stage === "content") this.#charset = noted.trim() || this.#charset;
    // Parts under a mistyped boundary would pass for the preamble of an empty form.
    else if (noted !== null && isLast && /^--/m.test(noted)) throw boundaryNotFound(this.#boundary, noted);
    this.#stage = isLast ? "epilogue" : "headers";
  }

  /** The next frame, fed from the source. `STARVED` here means that input is on its way. */
  #nextFrame(): Frame {
    const framer = this.#framer ?? this.#open();
    for (;;) {
      const frame = framer.next();
      if (frame !== STARVED) return frame;
      if (this.#hasInputEnded) throw this.#incomplete();
      const chunk = this.#receive();
      if (chunk === undefined) return STARVED;
      this.#hasInputEnded = chunk === null;
      if (chunk === null) framer.end();
      else if (chunk.length > 0) framer.write(chunk);
    }
  }

  #open(): Framer {
    const { parser, limits } = this.#settings;
    const { parent, depth } = this.#nesting;
    if (depth > limits.depth) throw overLimit("depth", limits, parent);
    this.#boundary = boundaryOf(this.#contentType, parent);
    return (this.#framer = new (parser === "scanner" ? Scanner : FencedDicer)(this.#boundary, limits));
  }

  /** A chunk that crosses the limit is cut there, so that the field which gets the blame does not depend on chunking. */
  #receive(): Buffer | null | undefined {
    const { limits } = this.#settings;
    if (this.#receivedBytes > limits.uploadBytes) throw overLimit("uploadBytes", limits, this.#current);
    const chunk = this.intake.take();
    if (!chunk) return chunk;
    const before = this.#receivedBytes;
    this.#receivedBytes += chunk.length;
    return this.#receivedBytes > limits.uploadBytes ? chunk.subarray(0, limits.uploadBytes - before) : chunk;
  }

  #incomplete(): Error {
    if (this.#receivedBytes === 0) return badInput("The multipart body is empty");
    if (this.#stage === "preamble") return boundaryNotFound(this.#boundary, this.#noted ?? "");
    return endedEarly(this.#boundary, this.#current);
  }
}
