import { toIteratorResult, Turns } from "./turns.js";

/**
 * A source of bytes that can be read without promises, so that a chunk goes from the socket through the parser to the
 * disk in one synchronous call. To code that does not know of feeds, it is an ordinary async iterator.
 */
export abstract class ChunkFeed implements AsyncIterableIterator<Buffer> {
  #turns: Turns | null = null;

  /**
   * The next chunk, or null at the end. Throws the source's failure. Undefined means that nothing is ready: the feed
   * then calls the latest `onReady` once, after `take` has returned, when it is worth asking again.
   */
  abstract take(onReady: () => void): Buffer | null | undefined;

  /** Tells the source that nothing more will be read. Never throws or rejects. */
  release(): void | Promise<void> {}

  next(): Promise<IteratorResult<Buffer, undefined>> {
    const turns = (this.#turns ??= new Turns());
    return turns.run(() => toIteratorResult(this.take(turns.wake)));
  }

  async return(): Promise<IteratorResult<Buffer, undefined>> {
    await this.release();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
