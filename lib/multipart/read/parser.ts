// Frames to parts: the order of a body, its limits, its charset and its transfer encodings. Server and client both read
// through this file, so neither it nor anything that it imports needs Node.
import { badInput } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { boundaryNotFound, endedEarly, overLimit } from "../refusals.js";
import { boundaryOf } from "./boundary.js";
import { toLatin1 } from "../bytes.js";
import { recodeBlock, type DecodeText } from "./form-charset.js";
import { CLOSE, STARVED, type Frame, type Framer } from "./framing.js";
import { parsePartHead, type PartHead } from "./part-headers.js";
import { createTransferDecoder, type TransferDecoder } from "./transfer-encoding.js";

/** How a body is read. */
export interface ParsingRules {
  readonly Framer: new (boundary: string, limits: Limits) => Framer;
  readonly limits: Limits;
  /** The charset of a form without a `_charset_` field; null for UTF-8. */
  readonly defaultCharset: string | null;
  /** Reads names that are in the form's charset. */
  readonly decodeText: DecodeText;
}

/** Where a body lies within the outermost one. */
interface Nesting {
  /** The part that holds it, if any. */
  readonly parent: PartHead | null;
  readonly depth: number;
  /** What all the bodies together have used of the limits. */
  readonly counts: { parts: number; files: number };
}

/** How much is kept of a preamble, to explain a missing boundary, and of a `_charset_` field. */
const NOTED_BYTES = 1024;

/**
 * Reads one body, synchronously. A method gives undefined when `takeInput` did, and can then be called again. After one
 * has thrown, none may be called.
 */
export class PartParser {
  readonly #takeInput: () => Uint8Array | null | undefined;
  readonly #contentType: string;
  readonly #rules: ParsingRules;
  readonly #nesting: Nesting;
  #framer: Framer | null = null;
  #boundary = "";
  #charset: string | null;
  #receivedBytes = 0;
  #hasInputEnded = false;
  #stage: "preamble" | "headers" | "content" | "epilogue" = "preamble";
  #current: PartHead | null = null;
  #decoder: TransferDecoder | null = null;
  /** The start of the preamble or of a `_charset_` field; null in any other content. */
  #noted: string | null = "";

  /** `takeInput` gives the next chunk, null at the end, or undefined while none is ready. */
  constructor(
    takeInput: () => Uint8Array | null | undefined,
    contentType: string,
    rules: ParsingRules,
    nesting: Nesting = { parent: null, depth: 1, counts: { parts: 0, files: 0 } },
  ) {
    this.#takeInput = takeInput;
    this.#contentType = contentType;
    this.#rules = rules;
    this.#nesting = nesting;
    this.#charset = rules.defaultCharset;
  }

  /** The part that may be read. It stays so after its content has ended, until `nextPart` moves on. */
  get current(): PartHead | null {
    return this.#current;
  }

  /** What the last `_charset_` field named, else the default. */
  get formCharset(): string | null {
    return this.#charset;
  }

  /** A parser for the content of one of this body's parts, which counts towards the same limits. */
  nested(parent: PartHead, takeInput: () => Uint8Array | null | undefined): PartParser {
    const { depth, counts } = this.#nesting;
    const rules = { ...this.#rules, defaultCharset: this.#charset };
    return new PartParser(takeInput, parent.contentType ?? "", rules, { parent, depth: depth + 1, counts });
  }

  /** The next part, after skipping the rest of this one; null after the last. */
  nextPart(): PartHead | null | undefined {
    // What is skipped need not be decoded, unless it names the charset.
    if (this.#noted === null) this.#decoder = null;
    while (this.#stage === "content" || this.#stage === "preamble") {
      if (this.nextContent() === undefined) return undefined;
    }
    this.#current = null;
    if (this.#stage === "epilogue") {
      let chunk = this.#receive();
      while (chunk) chunk = this.#receive();
      return chunk;
    }
    const block = this.#nextFrame();
    if (typeof block !== "string") return undefined;
    const charset = this.#charset;
    const recoded = charset === null ? block : recodeBlock(block, charset, this.#rules.decodeText);
    return this.#beginPart(parsePartHead(recoded));
  }

  #beginPart(head: PartHead): PartHead {
    const { limits } = this.#rules;
    if (++this.#nesting.counts.parts > limits.parts) throw overLimit("parts", limits, head);
    if (head.rawFilename && ++this.#nesting.counts.files > limits.files) throw overLimit("files", limits, head);
    this.#stage = "content";
    this.#current = head;
    this.#decoder = head.transferEncoding === null ? null : createTransferDecoder(head);
    this.#noted = head.name === "_charset_" && head.filename === null ? "" : null;
    return head;
  }

  /** The next bytes of the current part, decoded; null once its delimiter has been seen. */
  nextContent(): Uint8Array | null | undefined {
    while (this.#stage === "content" || this.#stage === "preamble") {
      const frame = this.#nextFrame();
      if (frame === STARVED) return undefined;
      const encoded = typeof frame === "object" ? frame : null;
      const content = this.#decoder === null ? encoded : this.#decoder(encoded);
      if (this.#noted !== null && content !== null) {
        this.#noted += toLatin1(content, 0, NOTED_BYTES - this.#noted.length);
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
    const { Framer, limits } = this.#rules;
    const { parent, depth } = this.#nesting;
    if (depth > limits.depth) throw overLimit("depth", limits, parent);
    this.#boundary = boundaryOf(this.#contentType, parent);
    return (this.#framer = new Framer(this.#boundary, limits));
  }

  /** A chunk that crosses the limit is cut there, so that the field which the refusal names does not depend on chunking. */
  #receive(): Uint8Array | null | undefined {
    const { limits } = this.#rules;
    if (this.#receivedBytes > limits.uploadBytes) throw overLimit("uploadBytes", limits, this.#current);
    const chunk = this.#takeInput();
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
