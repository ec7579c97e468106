import { misuse, ServiceError } from "../../errors.js";
import { handled } from "../../eventual.js";
import { decodeFragment } from "../../headers/charsets.js";
import type { Limits } from "../../limits.js";
import type { ChunkFeed } from "../feeds/feed.js";
import { DONE, toIteratorResult, Turns } from "../feeds/turns.js";
import { describePart, overLimit } from "../refusals.js";
import { FencedDicer } from "./dicer.js";
import { PartParser } from "./parser.js";
import type { PartHead } from "./part-headers.js";
import { Part, type MultipartPart, type PartOwner } from "./part.js";
import { Scanner } from "./scanner.js";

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
  /** Hears of bytes that `text()` or `bytes()` is about to keep in memory. What it throws fails the body. */
  onCollect?(bytes: number): void;
}

/** What a body shares with those that are nested in it. */
interface SharedState {
  collectedBytes: number;
  /** The fault that `onFault` last heard of, which may be on its way in through the nested readers. */
  lastFault: ServiceError | null;
}

/** A parser as an async iterator: it waits for input, keeps reads in order, and makes a fault final. */
export class MultipartReader implements AsyncIterableIterator<MultipartPart>, PartOwner {
  readonly turns = new Turns();
  readonly #feed: ChunkFeed;
  readonly #settings: MultipartSettings;
  readonly #parser: PartParser;
  readonly #shared: SharedState;
  #saving: Promise<unknown> | null = null;
  #failure: { error: unknown } | null = null;
  #wasLeft = false;

  /** `origin` is the Content-Type of an outermost body, or the part that holds a nested one. */
  constructor(
    feed: ChunkFeed,
    origin: string | { reader: MultipartReader; head: PartHead },
    settings: MultipartSettings,
  ) {
    const { wake } = this.turns;
    const takeInput = (): Buffer | null | undefined => feed.take(wake);
    this.#feed = feed;
    this.#settings = settings;
    if (typeof origin === "string") {
      const { parser, limits, defaultCharset } = settings;
      const Framer = parser === "scanner" ? Scanner : FencedDicer;
      this.#parser = new PartParser(takeInput, origin, { Framer, limits, defaultCharset, decodeText: decodeFragment });
      this.#shared = { collectedBytes: 0, lastFault: null };
    } else {
      this.#parser = origin.reader.#parser.nested(origin.head, takeInput);
      this.#shared = origin.reader.#shared;
    }
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<MultipartPart, undefined>> {
    if (this.#saving !== null) return handled(this.#saving.then(() => this.next()));
    try {
      const part = this.turns.isIdle ? this.#takePart() : undefined;
      if (part === undefined) return this.turns.wait(() => toIteratorResult(this.#takePart()));
      return part === null ? DONE : Promise.resolve({ done: false, value: part });
    } catch (error) {
      return handled(Promise.reject(error));
    }
  }

  async return(): Promise<IteratorResult<MultipartPart, undefined>> {
    this.#wasLeft = true;
    const released = this.#feed.release();
    this.turns.wake();
    await released;
    return { done: true, value: undefined };
  }

  takeContent(head: PartHead): Buffer | null | undefined {
    if (this.#failure !== null) throw this.#failure.error;
    if (this.#wasLeft || head !== this.#parser.current) {
      throw misuse(`The loop has moved on from ${describePart(head)}; read a part before the loop continues or ends`);
    }
    try {
      // Where there is a Buffer class, the parser makes Buffers of Buffers.
      return this.#parser.nextContent() as Buffer | null | undefined;
    } catch (error) {
      throw this.#fail(error);
    }
  }

  countCollected(head: PartHead, bytes: number): void {
    const { limits } = this.#settings;
    try {
      if ((this.#shared.collectedBytes += bytes) > limits.bodyBytes) throw overLimit("bodyBytes", limits, head);
      this.#settings.onCollect?.(bytes);
    } catch (error) {
      throw this.#fail(error);
    }
  }

  waitFor(saving: Promise<unknown>): void {
    const resume = (): null => (this.#saving = null);
    this.#saving = saving.then(resume, resume);
  }

  openNested(head: PartHead, content: ChunkFeed): AsyncIterableIterator<MultipartPart> {
    return new MultipartReader(content, { reader: this, head }, this.#settings);
  }

  report(error: unknown): unknown {
    if (error instanceof ServiceError && error.status !== undefined && error !== this.#shared.lastFault) {
      this.#shared.lastFault = error;
      this.#settings.onFault?.(error);
    }
    return error;
  }

  /** A fault is final: every later read meets it too, so a caller that swallows it cannot mistake the body for whole. */
  #fail(error: unknown): unknown {
    this.#failure = { error };
    this.report(error);
    void this.#feed.release();
    return error;
  }

  #takePart(): Part | null | undefined {
    if (this.#wasLeft) return null;
    if (this.#failure !== null) throw this.#failure.error;
    try {
      const head = this.#parser.nextPart();
      return head && new Part(this, head, this.#parser.formCharset);
    } catch (error) {
      throw this.#fail(error);
    }
  }
}
