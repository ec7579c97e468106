import { badInput, misuse, quote } from "../errors.js";
import type { CharsetDecoder } from "../formats/format.js";
import { Download } from "./response/download.js";

/** What may be said of a file to send. */
export interface UploadLabels {
  /** The name that the server sees. */
  filename?: string | undefined;
  /** The Content-Type. Default: the file's own where the operation takes it, else the declared one. */
  mediaType?: string | undefined;
}

/** A file ready to send. */
export interface OpenedFile extends UploadLabels {
  body: Blob | AsyncIterable<Uint8Array>;
  size?: number | undefined;
}

/** What differs between Node and a browser. */
export interface Platform {
  /** Whether `fetch` takes a stream as a body. A browser's does so over HTTP/2 at best. */
  readonly streamsRequests: boolean;
  readonly Download: typeof Download;
  openPath(path: string): Promise<OpenedFile>;
  readonly decode: CharsetDecoder;
}

export const PORTABLE: Platform = {
  streamsRequests: false,
  Download,
  openPath(path) {
    throw misuse(`${quote(path)} would be a file's path, which needs Node; give a Blob, bytes or a stream`);
  },
  decode(bytes, charset) {
    const label = charset ?? "utf-8";
    try {
      return new TextDecoder(label, { fatal: true, ignoreBOM: label === "utf-8" }).decode(bytes);
    } catch (cause) {
      throw badInput(`The text cannot be read as ${quote(label)}`, { cause });
    }
  },
};
