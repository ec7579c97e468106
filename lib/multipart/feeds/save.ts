import { open, realpath, rename, rm, stat, type FileHandle } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { ChunkFeed } from "./feed.js";
import { feedOf, type ByteSource } from "./sources.js";

// Each write is a trip to another thread, so large ones store an upload about a tenth faster than a write stream does.
// Files that are written at the same time keep the threads busy anyway, and so share one allowance.
const LARGEST_BATCH_BYTES = 1024 * 1024;
const SMALLEST_BATCH_BYTES = 64 * 1024;
const SHARED_BYTES = 16 * 1024 * 1024;
/** What a chunk costs to hold besides its bytes, so that a batch of tiny ones is full too. */
const CHUNK_OVERHEAD_BYTES = 256;
/** How long a slow sender's bytes stay in memory. */
const BATCH_MILLISECONDS = 250;

let filesBeingWritten = 0;

/** What one file may hold in memory, in the batch that is being written and the next. */
function allowedBytes(): number {
  return Math.max(SHARED_BYTES / filesBeingWritten, SMALLEST_BATCH_BYTES);
}

/**
 * Writes chunks to a file and gives its size. They go to a sibling that takes the name only once it is whole, so a
 * failure leaves neither a partial file nor a damaged older one.
 */
export async function saveChunks(chunks: ByteSource, path: string): Promise<number> {
  const existing = await stat(path).catch(() => null);
  // A device or a pipe is written to, never replaced.
  if (existing !== null && !existing.isFile()) return writeAndClose(chunks, await open(path, "w"));

  const target = existing === null ? path : await realpath(path);
  const partial = join(dirname(target), `.${crypto.randomUUID()}.partial`);
  const file = await open(partial, "wx", existing === null ? 0o666 : existing.mode & 0o777);
  try {
    const size = await writeAndClose(chunks, file);
    await rename(partial, target);
    return size;
  } catch (error) {
    await rm(partial, { force: true });
    throw error;
  }
}

/** Writes chunks to an open file, closes it whatever happens, and gives the size. */
export async function writeAndClose(chunks: ByteSource, file: FileHandle): Promise<number> {
  filesBeingWritten++;
  try {
    return await writeInBatches(feedOf(chunks), file);
  } finally {
    filesBeingWritten--;
    await file.close();
  }
}

/** Makes a few promises for a batch and none for a chunk. One batch fills while the last is written, if there is room. */
async function writeInBatches(feed: ChunkFeed, file: FileHandle): Promise<number> {
  const batch = new Batch(feed);
  let size = 0;
  let writing: Promise<void> | null = null;
  try {
    while (!batch.isLast) {
      if (allowedBytes() < 2 * LARGEST_BATCH_BYTES) await writing;
      await batch.fill();
      await writing;
      const { chunks, bytes } = batch.empty();
      size += bytes;
      // A write that fails stops the filling, which a stalled sender would otherwise keep from ending.
      if (bytes > 0) (writing = writeAll(file, chunks, bytes)).catch(batch.stop);
    }
    await writing;
    return size;
  } catch (error) {
    void feed.release();
    await writing?.catch(() => {});
    throw error;
  }
}

/** The chunks that have been taken from a feed and not yet written. */
class Batch {
  /** Whether the feed has ended. */
  isLast = false;
  readonly #feed: ChunkFeed;
  #chunks: Buffer[] = [];
  #bytes = 0;
  #filling: { resolve(): void; reject(error: unknown): void } | null = null;
  #timer: NodeJS.Timeout | undefined;

  constructor(feed: ChunkFeed) {
    this.#feed = feed;
  }

  /** Resolves when the batch is full, has waited long enough or is the last. */
  fill(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#filling = { resolve, reject };
      this.#takeReady();
    });
  }

  /** Ends the filling with what has come. */
  readonly stop = (): void => {
    clearTimeout(this.#timer);
    this.#filling?.resolve();
    this.#filling = null;
    this.#timer = undefined;
  };

  /** Hands the chunks over. */
  empty(): { chunks: Buffer[]; bytes: number } {
    const content = { chunks: this.#chunks, bytes: this.#bytes };
    this.#chunks = [];
    this.#bytes = 0;
    return content;
  }

  readonly #takeReady = (): void => {
    const filling = this.#filling;
    if (filling === null) return;
    const fullBytes = Math.min(allowedBytes(), LARGEST_BATCH_BYTES);
    try {
      while (!this.isLast && this.#bytes + this.#chunks.length * CHUNK_OVERHEAD_BYTES < fullBytes) {
        const chunk = this.#feed.take(this.#takeReady);
        if (chunk === undefined) {
          if (this.#bytes > 0) this.#timer ??= setTimeout(this.stop, BATCH_MILLISECONDS);
          return;
        }
        if (chunk === null) {
          this.isLast = true;
        } else {
          this.#chunks.push(chunk);
          this.#bytes += chunk.length;
        }
      }
    } catch (error) {
      filling.reject(error);
    }
    this.stop();
  };
}

async function writeAll(file: FileHandle, batch: Uint8Array[], bytes: number): Promise<void> {
  const { bytesWritten } = await file.writev(batch);
  // A disk that fills up gives a short write first, and the error on the next.
  if (bytesWritten < bytes) await file.writeFile(Buffer.concat(batch).subarray(bytesWritten));
}
