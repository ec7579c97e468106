import { badInput, misuse, quote } from "../errors.js";
import { charsetFromMark } from "../headers/unicode.js";
import { Download } from "./response/download.js";
import type { OpenedFile } from "./request/uploads.js";

/** What Node does otherwise than a browser. */
export interface Platform {
  /** Whether `fetch` takes a stream as a body. A browser's does so over HTTP/2 at best. */
  readonly streamsRequests: boolean;
  readonly Download: typeof Download;
  openPath(path: string): Promise<OpenedFile>;
  /** Decodes by the byte order mark, else as `charset`, else as UTF-8. Throws rather than garble. */
  decodeText(bytes: Uint8Array, charset: string | null): string;
}

export const PORTABLE: Platform = {
  streamsRequests: false,
  Download,
  openPath(path) {
    throw misuse(`${quote(path)} would be a file's path, which needs Node; give a Blob, bytes or a stream`);
  },
  decodeText(bytes, charset) {
    const label = charsetFromMark(bytes) ?? charset ?? "utf-8";
    try {
      return new TextDecoder(label, { fatal: true }).decode(bytes);
    } catch (cause) {
      throw badInput(`The text cannot be read as ${quote(label)}`, { cause });
    }
  },
};
