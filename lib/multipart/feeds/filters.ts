// Checks on bytes as they pass, written as feeds because a generator would add several promises to each chunk.
import { ChunkFeed } from "./feed.js";
import { feedOf } from "./sources.js";

/** Passes chunks on, and throws the `refusal` in place of the one that goes over `maxBytes`. */
export function limitBytes(
  chunks: AsyncIterable<Buffer>,
  maxBytes: number,
  refusal: () => unknown,
): AsyncIterable<Buffer> {
  return maxBytes === Infinity ? chunks : new LimitedFeed(feedOf(chunks), maxBytes, refusal);
}

/** Waits for a first chunk, and gives all the chunks again, or `null` if there are none. */
export async function unlessEmpty(chunks: AsyncIterable<Buffer>): Promise<AsyncIterable<Buffer> | null> {
  const feed = feedOf(chunks);
  const first = await feed.next();
  return first.done ? null : new BegunFeed(first.value, feed);
}

class LimitedFeed extends ChunkFeed {
  readonly #source: ChunkFeed;
  readonly #refusal: () => unknown;
  #allowedBytes: number;
  #failure: { error: unknown } | null = null;

  constructor(source: ChunkFeed, maxBytes: number, refusal: () => unknown) {
    super();
    this.#source = source;
    this.#allowedBytes = maxBytes;
    this.#refusal = refusal;
  }

  take(onReady: () => void): Buffer | null | undefined {
    if (this.#failure === null) {
      const chunk = this.#source.take(onReady);
      if (!chunk || (this.#allowedBytes -= chunk.length) >= 0) return chunk;
      this.#failure = { error: this.#refusal() };
      void this.release();
    }
    throw this.#failure.error;
  }

  override release(): void | Promise<void> {
    return this.#source.release();
  }
}

/** A feed whose first chunk has been taken from it already. */
class BegunFeed extends ChunkFeed {
  readonly #rest: ChunkFeed;
  #first: Buffer | null;

  constructor(first: Buffer, rest: ChunkFeed) {
    super();
    this.#first = first;
    this.#rest = rest;
  }

  take(onReady: () => void): Buffer | null | undefined {
    const first = this.#first;
    this.#first = null;
    return first ?? this.#rest.take(onReady);
  }

  override release(): void | Promise<void> {
    return this.#rest.release();
  }
}
