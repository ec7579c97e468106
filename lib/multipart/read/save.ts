import { open, realpath, rename, rm, stat, type FileHandle } from "node:fs/promises";
import { dirname, join } from "node:path";

// Each write is a trip to another thread, so large ones store an upload about a tenth faster than a write stream does.
// The count and the time keep a slow sender from holding memory.
const BATCH_BYTES = 1024 * 1024;
const BATCH_CHUNKS = 1024;
const BATCH_MILLISECONDS = 250;

/**
 * Writes chunks to a file and gives its size. They go to a sibling that takes the name only once it is whole, so a
 * failure leaves neither a partial file nor a damaged older one.
 */
export async function saveChunks(chunks: AsyncIterable<Uint8Array>, path: string): Promise<number> {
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

/** Writes chunks to an open file, closes it whatever happens, and gives the size. One batch is written while the next fills. */
export async function writeAndClose(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  file: FileHandle,
): Promise<number> {
  let batch: Uint8Array[] = [];
  let size = 0;
  let flushedSize = 0;
  // A write that has failed stays here, to be awaited.
  let writing: Promise<void> | null = null;
  const flush = (): void => {
    if (writing || batch.length === 0) return;
    writing = writeAll(file, batch, size - flushedSize).then(() => void (writing = null));
    writing.catch(() => {});
    batch = [];
    flushedSize = size;
  };
  const settled = async (): Promise<void> => {
    while (writing) await writing;
  };
  const timer = setInterval(flush, BATCH_MILLISECONDS);
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (batch.push(chunk) < BATCH_CHUNKS && size - flushedSize < BATCH_BYTES) continue;
      await settled();
      flush();
    }
    await settled();
    flush();
    await settled();
    return size;
  } finally {
    clearInterval(timer);
    await settled().catch(() => {});
    await file.close();
  }
}

async function writeAll(file: FileHandle, batch: Uint8Array[], bytes: number): Promise<void> {
  const { bytesWritten } = await file.writev(batch);
  // A disk that fills up gives a short write first, and the error on the next.
  if (bytesWritten < bytes) await file.writeFile(Buffer.concat(batch).subarray(bytesWritten));
}
