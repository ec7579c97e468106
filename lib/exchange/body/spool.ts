import type { MultipartPart } from "../../multipart/read/part.js";
import type { Exchange } from "../exchange.js";
import type { StoredFile } from "./temporary-files.js";

/** Spools a file part. A file input that was left blank, with neither name nor content, gives `null` and no file. */
export async function storePart(
  exchange: Exchange,
  part: MultipartPart,
  chunks: AsyncIterable<Buffer> = part,
): Promise<StoredFile | null> {
  if (part.filename) return exchange.files.store(chunks);
  const rest = await unlessEmpty(chunks);
  return rest && exchange.files.store(rest);
}

/** Waits for a first chunk, and gives all the chunks again, or `null` if there are none. */
export async function unlessEmpty(chunks: AsyncIterable<Buffer>): Promise<AsyncIterable<Buffer> | null> {
  const iterator = chunks[Symbol.asyncIterator]();
  const first = await iterator.next();
  async function* all(): AsyncGenerator<Buffer> {
    for (let step = first; !step.done; step = await iterator.next()) yield step.value;
  }
  return first.done ? null : all();
}
