import type { Readable } from "node:stream";
import { ChunkFeed } from "../../multipart/feeds/feed.js";

/** The request is paused once this much has been taken from it and not yet asked for. */
const MOST_QUEUED_BYTES = 64 * 1024;
/** What a queued chunk costs besides its bytes, so that a body of tiny chunks is paused too. */
const CHUNK_OVERHEAD_BYTES = 128;

/**
 * A request's bytes as they come off the wire. Unlike the feed of any other stream, this one can be aborted while a
 * read is waiting, can be looked at without taking anything, and leaves the request alive for the answer.
 */
export class IncomingChunks extends ChunkFeed {
  /** How many bytes have come so far. */
  bytesReceived = 0;
  readonly #request: Readable;
  readonly #queue: Buffer[] = [];
  #queuedBytes = 0;
  #hasEnded = false;
  #error: Error | null = null;
  #onReady: (() => void) | null = null;
  #firstArrival: Promise<void> | null = null;
  #onFirstArrival: (() => void) | null = null;

  constructor(request: Readable) {
    super();
    this.#request = request;
    request.on("data", this.#onData).on("end", () => this.#end());
    request.resume();
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Whether a read is waiting for the client. */
  get isAwaited(): boolean {
    return this.#onReady !== null || this.#onFirstArrival !== null;
  }

  /** Waits for the first byte or the end, and takes nothing. */
  async isEmpty(): Promise<boolean> {
    if (this.bytesReceived === 0 && !this.#hasEnded) {
      await (this.#firstArrival ??= new Promise((resolve) => (this.#onFirstArrival = resolve)));
    }
    if (this.#error) throw this.#error;
    return this.bytesReceived === 0;
  }

  take(onReady: () => void): Buffer | null | undefined {
    if (this.#error) throw this.#error;
    const chunk = this.#queue.shift();
    if (chunk) return chunk;
    if (this.#hasEnded) return null;
    this.#onReady = onReady;
    this.#queuedBytes = 0;
    if (this.#request.isPaused()) this.#request.resume();
    return undefined;
  }

  /** Makes waiting and later reads throw, unless all has been read, and lets go of the request. */
  abort(error: () => Error): void {
    if (this.#error || (this.#hasEnded && this.#queue.length === 0)) return;
    this.#error = error();
    this.#queue.length = 0;
    this.#request.off("data", this.#onData);
    this.#end();
  }

  readonly #onData = (chunk: Buffer): void => {
    this.bytesReceived += chunk.length;
    this.#queuedBytes += chunk.length + CHUNK_OVERHEAD_BYTES;
    this.#queue.push(chunk);
    this.#announce();
    if (this.#queuedBytes >= MOST_QUEUED_BYTES && !this.#error) this.#request.pause();
  };

  #end(): void {
    this.#hasEnded = true;
    this.#announce();
  }

  #announce(): void {
    const onReady = this.#onReady;
    this.#onFirstArrival?.();
    this.#onReady = this.#onFirstArrival = null;
    onReady?.();
  }
}
