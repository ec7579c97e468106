// Feeds for the sources that programs have: Node streams, async iterables and iterables.
import Stream, { finished, Readable } from "node:stream";
import { misuse } from "../../errors.js";
import { ChunkFeed } from "./feed.js";

/** Bytes, at hand or to come. A chunk must not change once it has been handed over. */
export type ByteSource = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** A stream is paused once this much has been taken from it and not yet asked for. */
const QUEUED_BYTES = 64 * 1024;
/** What a queued chunk costs besides its bytes, so that a stream of tiny or empty chunks is paused too. */
const CHUNK_OVERHEAD_BYTES = 128;

/** The feed of a source. A source that iterates by a feed, as a part does, gives that one. */
export function feedOf(source: ByteSource): ChunkFeed {
  if (!(Symbol.asyncIterator in source)) return new IteratorFeed(source[Symbol.iterator]());
  if (isPlainStream(source)) return new StreamFeed(source);
  const iterator = source[Symbol.asyncIterator]();
  return iterator instanceof ChunkFeed ? iterator : new AsyncIteratorFeed(iterator);
}

/** Whether `data` events give what iterating would. A listener for `readable` keeps a stream from flowing. */
function isPlainStream(source: AsyncIterable<Uint8Array>): source is Readable {
  return (
    source[Symbol.asyncIterator] === Readable.prototype[Symbol.asyncIterator] &&
    (source as Readable).listenerCount("readable") === 0
  );
}

function toBuffer(chunk: unknown): Buffer {
  if (chunk instanceof Buffer) return chunk;
  if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  throw misuse(`A multipart source must yield Uint8Array chunks, not a ${typeof chunk}; pass one buffer as [buffer]`);
}

/** Calls an iterator's `return`. Its failure is dropped, since the reason for stopping matters more. */
async function close(iterator: Iterator<unknown> | AsyncIterator<unknown>): Promise<void> {
  try {
    await iterator.return?.();
  } catch {}
}

class IteratorFeed extends ChunkFeed {
  #iterator: Iterator<Uint8Array> | null;

  constructor(iterator: Iterator<Uint8Array>) {
    super();
    this.#iterator = iterator;
  }

  take(): Buffer | null {
    const result = this.#iterator?.next();
    if (result !== undefined && !result.done) return toBuffer(result.value);
    return (this.#iterator = null);
  }

  override release(): void | Promise<void> {
    const iterator = this.#iterator;
    this.#iterator = null;
    if (iterator !== null) return close(iterator);
  }
}

/** Asks its iterator for a chunk only while one is wanted. */
class AsyncIteratorFeed extends ChunkFeed {
  readonly #iterator: AsyncIterator<Uint8Array>;
  #arrived: IteratorResult<Uint8Array> | null = null;
  #failure: { error: unknown } | null = null;
  /** Set while the iterator's `next` is pending. */
  #onReady: (() => void) | null = null;
  #hasEnded = false;

  constructor(iterator: AsyncIterator<Uint8Array>) {
    super();
    this.#iterator = iterator;
  }

  take(onReady: () => void): Buffer | null | undefined {
    if (this.#failure !== null) throw this.#failure.error;
    if (this.#hasEnded) return null;
    const result = this.#arrived;
    if (result === null) {
      if (this.#onReady === null) Promise.resolve(this.#iterator.next()).then(this.#onResult, this.#onError);
      this.#onReady = onReady;
      return undefined;
    }
    this.#arrived = null;
    if (!result.done) return toBuffer(result.value);
    this.#hasEnded = true;
    return null;
  }

  override release(): void | Promise<void> {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    const closed = close(this.#iterator);
    // A generator answers `return` only after the `next` before it, which a stalled peer may never settle.
    if (this.#onReady === null) return closed;
  }

  readonly #onResult = (result: IteratorResult<Uint8Array>): void => {
    this.#arrived = result ?? { done: false, value: result };
    this.#announce();
  };

  readonly #onError = (error: unknown): void => {
    this.#hasEnded = true;
    this.#failure = { error };
    this.#announce();
  };

  #announce(): void {
    const onReady = this.#onReady;
    this.#onReady = null;
    onReady?.();
  }
}

/**
 * Reads a Node stream in flowing mode, in which `read` gives one buffered chunk as it is. The stream's own iterator
 * copies all that is buffered into one, and spends several promises on it.
 */
class StreamFeed extends ChunkFeed {
  readonly #stream: Readable;
  readonly #queue: Uint8Array[] = [];
  /** What has been queued since the queue was last empty. */
  #queuedBytes = 0;
  #state: "unopened" | "open" | "ended" = "unopened";
  #failure: { error: unknown } | null = null;
  #onReady: (() => void) | null = null;

  constructor(stream: Readable) {
    super();
    this.#stream = stream;
  }

  take(onReady: () => void): Buffer | null | undefined {
    this.#onReady = null;
    if (this.#queue.length === 0 && this.#state !== "ended") this.#pull();
    if (this.#queue.length > 0) return toBuffer(this.#queue.shift());
    if (this.#failure !== null) throw this.#failure.error;
    if (this.#state === "ended") return null;
    this.#onReady = onReady;
    return undefined;
  }

  override release(): void {
    const isOpen = this.#state === "open";
    this.#state = "ended";
    this.#queue.length = 0;
    if (!isOpen) return;
    this.#stream.off("data", this.#onData).pause();
    // This is what the stream's own iterator calls. Unlike `stream.destroy`, it leaves a request's socket open for the answer.
    (Stream as unknown as { destroy(stream: Readable, error: null): void }).destroy(this.#stream, null);
  }

  /** Has the stream emit a chunk now, if it has one. */
  #pull(): void {
    const stream = this.#stream;
    this.#queuedBytes = 0;
    if (this.#state === "unopened") {
      this.#state = "open";
      stream.on("data", this.#onData).on("end", this.#onEnd).on("error", this.#onEnd).on("close", this.#onClose);
      if (!stream.readable) this.#onClose();
      // A stream whose buffer is left empty schedules a tick at each read, so it is asked to keep a chunk ahead.
      stream.read(0);
    }
    if (!stream.readableFlowing) stream.resume();
    stream.read();
  }

  readonly #onData = (chunk: Uint8Array | undefined): void => {
    this.#queue.push(chunk as Uint8Array);
    this.#queuedBytes += (chunk?.byteLength ?? 0) + CHUNK_OVERHEAD_BYTES;
    this.#announce();
    if (this.#queuedBytes > QUEUED_BYTES && this.#queue.length > 1) this.#stream.pause();
  };

  readonly #onEnd = (error?: Error | null): void => {
    if (this.#state === "ended") return;
    this.#state = "ended";
    if (error) this.#failure = { error };
    this.#announce();
  };

  /** `finished` knows whether a stream that is closed has ended, failed or been cut off. */
  readonly #onClose = (): void => {
    if (this.#state !== "ended") finished(this.#stream, { writable: false }, this.#onEnd);
  };

  #announce(): void {
    const onReady = this.#onReady;
    this.#onReady = null;
    onReady?.();
  }
}
