import { badOutput, misuse } from "../../errors.js";

/** A body in pieces: a Node or web stream, a generator, an array. Strings go out as UTF-8. */
export type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export function isChunks(value: unknown): value is Chunks {
  return typeof value === "object" && value !== null && (Symbol.asyncIterator in value || Symbol.iterator in value);
}

interface NodeStreamLike {
  on?(event: "error", listener: () => void): unknown;
  destroy?(): unknown;
}

/** A program's chunks as bytes, held to their announced size. */
export class ChunkSource implements AsyncIterableIterator<Uint8Array> {
  readonly #chunks: Chunks & NodeStreamLike;
  readonly #iterator: AsyncIterator<unknown> | Iterator<unknown>;
  readonly #size: number | null;
  #count = 0;

  constructor(chunks: Chunks, size: number | null) {
    if (!isChunks(chunks)) throw misuse("A response stream must be an iterable or async iterable of strings or bytes");
    this.#chunks = chunks;
    this.#iterator = iteratorOf(chunks);
    this.#size = size;
    // A Node stream that fails while nothing reads it would end the process. Reading it raises the error again.
    if (this.#chunks.destroy) this.#chunks.on?.("error", () => {});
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

  /**
   * Lets go of the source, without waiting: a generator finishes only after its pending step. A Node stream is
   * destroyed as well, because its iterator ignores `return` until it has been started.
   */
  destroy(): void {
    this.#chunks.destroy?.();
    Promise.resolve()
      .then(() => this.#iterator.return?.())
      .catch(() => {});
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

function iteratorOf(chunks: Chunks): AsyncIterator<unknown> | Iterator<unknown> {
  if (!("getReader" in chunks)) {
    return Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }
  // A web stream's own iterator cancels only after its pending read, which on an idle feed is never.
  const reader = (chunks as unknown as ReadableStream<unknown>).getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}

function toBytes(chunk: unknown): Uint8Array {
  if (typeof chunk === "string") return Buffer.from(chunk);
  if (chunk instanceof Uint8Array) return chunk;
  throw badOutput(`A response stream must give strings or bytes, not a value of type ${typeof chunk}`);
}
