import { ChunkFeed } from "../../multipart/feeds/feed.js";
import { feedOf, type ByteSource } from "../../multipart/feeds/sources.js";
import type { MemoryShare } from "./memory-share.js";

/** How many chunks are joined at a time while a body is collected. Each costs a hundred bytes or so to hold. */
const LOOSE_CHUNKS = 1024;

/** The request whose body a feed reads. */
export interface FeedOwner {
  readonly failure: Error | null;
  failRead(error: unknown): unknown;
}

/** A body's bytes, held to a limit and to the memory budget. A fault has been answered by the time it is thrown. */
export class BodyFeed extends ChunkFeed {
  readonly #source: ChunkFeed;
  readonly #owner: FeedOwner;
  readonly #memory: MemoryShare;
  readonly #overLimit: () => Error;
  #allowedBytes: number;
  #hasEnded = false;
  #failure: { error: unknown } | null = null;

  constructor(source: ByteSource, owner: FeedOwner, memory: MemoryShare, limit: number, overLimit: () => Error) {
    super();
    this.#source = feedOf(source);
    this.#owner = owner;
    this.#memory = memory;
    this.#allowedBytes = limit;
    this.#overLimit = overLimit;
  }

  take(onReady: () => void): Buffer | null | undefined {
    if (this.#failure) throw this.#failure.error;
    if (this.#hasEnded) return null;
    try {
      if (this.#owner.failure) throw this.#owner.failure;
      if (!this.#memory.mayGoOn(onReady)) return undefined;
      const chunk = this.#source.take(onReady);
      if (chunk && (this.#allowedBytes -= chunk.length) < 0) throw this.#overLimit();
      if (chunk === null) {
        this.#hasEnded = true;
        this.#memory.complete();
      }
      return chunk;
    } catch (error) {
      this.#failure = { error };
      void this.#source.release();
      throw this.#owner.failRead(error);
    }
  }

  override release(): void | Promise<void> {
    this.#hasEnded = true;
    return this.#source.release();
  }

  /** All the bytes in one buffer, for one promise however many chunks there are. */
  collect(): Promise<Buffer> {
    const blocks: Buffer[] = [];
    let loose: Buffer[] = [];
    return new Promise((resolve, reject) => {
      const takeReady = (): void => {
        try {
          for (let chunk = this.take(takeReady); chunk !== null; chunk = this.take(takeReady)) {
            if (chunk === undefined) return;
            this.#memory.add(chunk.length);
            if (loose.push(chunk) < LOOSE_CHUNKS) continue;
            blocks.push(Buffer.concat(loose));
            loose = [];
          }
          resolve(blocks.length === 0 && loose.length === 1 ? loose[0] : Buffer.concat([...blocks, ...loose]));
        } catch (error) {
          reject(error);
        }
        blocks.length = loose.length = 0;
      };
      takeReady();
    });
  }
}
