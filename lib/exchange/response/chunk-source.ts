import { badOutput, misuse } from "../../errors.js";

/** A body in pieces: a Node or web stream, a generator, an array. Strings go out as UTF-8. */
export type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export function isChunks(value: unknown): value is Chunks {
  return typeof value === "object" && value !== null && (Symbol.asyncIterator in value || Symbol.iterator in value);
}

interface Destroyable {
  on?(event: "error", listener: () => void): unknown;
  destroy?(): unknown;
}

/** Any source that a program gives, as one kind of iterator. */
export interface SourceIterator {
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
  /** Lets go of the source, without waiting: a generator finishes only after its pending step. Never throws. */
  release(): void;
}

/** Opens an iterable, an async iterable, a Node stream or a web stream. */
export function iteratorOf(source: AsyncIterable<unknown> | Iterable<unknown>): SourceIterator {
  if ("getReader" in source) {
    // A web stream's own iterator cancels only after its pending read, which on an idle feed is never.
    const reader = (source as unknown as ReadableStream<unknown>).getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      release: () => quietly(() => reader.cancel()),
    };
  }
  const stream = source as Destroyable;
  const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  // A Node stream that fails while nothing reads it would end the process. Reading it raises the error again.
  if (stream.destroy) stream.on?.("error", () => {});
  return {
    next: () => iterator.next(),
    release() {
      // A Node stream's iterator ignores `return` until it has been started.
      quietly(() => stream.destroy?.());
      queueMicrotask(() => quietly(() => iterator.return?.()));
    },
  };
}

function quietly(step: () => unknown): void {
  (async () => step())().catch(() => {});
}

/** A program's chunks as bytes, held to their announced size. */
export class ChunkSource implements AsyncIterableIterator<Uint8Array> {
  readonly #iterator: SourceIterator;
  readonly #size: number | null;
  #count = 0;

  constructor(chunks: Chunks, size: number | null) {
    if (!isChunks(chunks)) throw misuse("A response stream must be an iterable or async iterable of strings or bytes");
    this.#iterator = iteratorOf(chunks);
    this.#size = size;
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    const { done, value } = await this.#iterator.next();
    const bytes = done ? null : toBytes(value);
    this.#count += bytes?.length ?? 0;
    if (this.#size !== null && (bytes ? this.#count > this.#size : this.#count < this.#size)) {
      throw badOutput(
        `The content was announced as ${this.#size} bytes, but its source gave ${bytes ? "more" : this.#count}`,
      );
    }
    return bytes ? { done: false, value: bytes } : { done: true, value: undefined };
  }

  destroy(): void {
    this.#iterator.release();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

function toBytes(chunk: unknown): Uint8Array {
  if (typeof chunk === "string") return Buffer.from(chunk);
  if (chunk instanceof Uint8Array) return chunk;
  throw badOutput(`A response stream must give strings or bytes, not a value of type ${typeof chunk}`);
}
