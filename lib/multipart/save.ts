import { open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";

/**
 * Writes chunks to a file and gives its size. They go to a sibling that takes the name only once it is whole, so a
 * failure leaves neither a partial file nor a damaged older one.
 */
export async function saveChunks(chunks: AsyncIterable<Uint8Array>, path: string): Promise<number> {
  const partialPath = join(dirname(path), `.${crypto.randomUUID()}.partial`);
  const file = await open(partialPath, "wx");
  try {
    let size = 0;
    try {
      for await (const chunk of chunks) {
        for (let written = 0; written < chunk.length;) written += (await file.write(chunk, written)).bytesWritten;
        size += chunk.length;
      }
    } finally {
      await file.close();
    }
    await rename(partialPath, path);
    return size;
  } catch (error) {
    await rm(partialPath, { force: true });
    throw error;
  }
}
