import { misuse } from "../../errors.js";
import { moveFile, type StoredFile } from "../../exchange/body/temporary-files.js";
import type { Call } from "../call/call.js";
import type { UploadedFile, UploadedStream } from "../declare/files.js";

/** A spooled file as its handler sees it. The call notes it, so that its bare path can be returned. */
export function toUploadedFile(
  call: Call,
  stored: StoredFile,
  filename: string | null,
  mediaType: string,
): UploadedFile {
  const { exchange } = call;
  const file = {
    path: stored.path,
    filename,
    mediaType,
    size: stored.size,
    async moveTo(destination: string): Promise<void> {
      if (file.path === stored.path && exchange.files.areGone) {
        throw exchange.failure ?? misuse("An upload is deleted when the response ends; await moveTo before returning");
      }
      await exchange.files.keepUntil(moveFile(file.path, destination));
      file.path = destination;
    },
  };
  (call.uploads ??= []).push(file);
  return file;
}

/** Chunks as their handler sees them. A fault in them is answered even if the handler catches it. */
export function toUploadedStream(
  call: Call,
  chunks: AsyncIterable<Buffer>,
  filename: string | null,
  mediaType: string,
): UploadedStream {
  let wasRead = false;
  return {
    filename,
    mediaType,
    async *[Symbol.asyncIterator]() {
      if (wasRead) throw misuse("The stream has already been read, and can be read only once");
      wasRead = true;
      try {
        yield* chunks;
      } catch (error) {
        throw call.exchange.failRead(error);
      }
    },
  };
}
