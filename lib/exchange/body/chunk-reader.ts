import type { Readable } from "node:stream";

const MOST_BUFFERED_CHUNKS = 4;
const DONE: IteratorResult<Buffer> = { done: true, value: undefined };

/**
 * Iterates over a request's bytes. Unlike a stream's own iterator, it can be aborted while a read is pending, leaves
 * the socket open for the answer, and never copies chunks together.
 */
export class ChunkReader implements AsyncIterableIterator<Buffer> {
  readonly #source: Readable;
  readonly #chunks: Buffer[] = [];
  #ended = false;
  #error: Error | null = null;
  #arrival: Promise<void> | null = null;
  #wake: (() => void) | null = null;

  constructor(source: Readable) {
    this.#source = source;
    source.on("data", this.#onData).on("end", () => this.#finish());
    source.resume();
  }

  /** Whether a read is waiting for the source. */
  get isWaiting(): boolean {
    return this.#wake !== null;
  }

  /** Whether any bytes are left, without taking them. */
  async hasMore(): Promise<boolean> {
    if (this.#chunks.length === 0 && !this.#ended) await this.#nextArrival();
    if (this.#error) throw this.#error;
    return this.#chunks.length > 0;
  }

  next(): Promise<IteratorResult<Buffer>> {
    if (this.#error) return Promise.reject(this.#error);
    const value = this.#chunks.shift();
    if (value) {
      if (this.#chunks.length === 0 && this.#source.isPaused()) this.#source.resume();
      return Promise.resolve({ done: false, value });
    }
    return this.#ended ? Promise.resolve(DONE) : this.#nextArrival().then(() => this.next());
  }

  /** Makes pending and later reads reject, unless all has been read, and lets go of the source. */
  abort(error: () => Error): void {
    if (this.#error || (this.#ended && this.#chunks.length === 0)) return;
    this.#error = error();
    this.#chunks.length = 0;
    this.#source.off("data", this.#onData);
    this.#finish();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  readonly #onData = (chunk: Buffer): void => {
    if (this.#chunks.push(chunk) >= MOST_BUFFERED_CHUNKS) this.#source.pause();
    this.#announce();
  };

  #finish(): void {
    this.#ended = true;
    this.#announce();
  }

  #nextArrival(): Promise<void> {
    return (this.#arrival ??= new Promise((resolve) => (this.#wake = resolve)));
  }

  #announce(): void {
    this.#wake?.();
    this.#wake = this.#arrival = null;
  }
}
