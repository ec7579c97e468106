import { open, realpath, rename, rm, stat, type FileHandle } from "node:fs/promises";
import { dirname, join } from "node:path";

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

async function writeAndClose(chunks: AsyncIterable<Uint8Array>, file: FileHandle): Promise<number> {
  try {
    let size = 0;
    for await (const chunk of chunks) {
      let written = 0;
      while (written < chunk.length) written += (await file.write(chunk, written)).bytesWritten;
      size += written;
    }
    return size;
  } finally {
    await file.close();
  }
}
