import { unlessEmpty } from "../../multipart/feeds/filters.js";
import type { MultipartPart } from "../../multipart/read/part.js";
import type { StoredFile, TemporaryFiles } from "./temporary-files.js";

/** Spools a file part. A file input that was left blank, with neither name nor content, gives `null` and no file. */
export async function storePart(
  { files }: { readonly files: TemporaryFiles },
  part: MultipartPart,
  chunks: AsyncIterable<Buffer> = part,
): Promise<StoredFile | null> {
  const content = part.filename ? chunks : await unlessEmpty(chunks);
  return content && files.store(content);
}
