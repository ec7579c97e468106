// The client as Node gets it: the names of index.ts, with uploads from paths, downloads to paths and streamed requests.
import { randomUUID } from "node:crypto";
import { constants, createReadStream } from "node:fs";
import { access, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { messageOf, quote, ServiceCode, ServiceError } from "../errors.js";
import { decodeFragment } from "../headers/charsets.js";
import { mediaTypeOfFile } from "../headers/file-names.js";
import { bindOn } from "./client.js";
import { allCodecs } from "./codecs.js";
import type { ServiceDescription } from "./description.js";
import { Download as PortableDownload } from "./response/download.js";
import type { ClientOptions } from "./options.js";
import type { OpenedFile, Platform, UploadLabels } from "./platform.js";
import type * as portable from "./replies.js";
import type { Codec } from "./runtime.js";
import type { Upload as PortableUpload } from "./request/uploads.js";

export { ServiceCode, ServiceError } from "../errors.js";
export {
  eventCodec,
  formatsCodec,
  formCodec,
  multipartRequestCodec,
  multipartResponseCodec,
  uploadCodec,
  xmlCodec,
} from "./codecs.js";
export type { ServiceDescription } from "./description.js";
export type { CallOptions, CallOptionsFor, ClientOptions, InputFor, NoInput, ReplyFor } from "./options.js";
export type { WsError } from "./replies.js";
export type { ReceivedEvent } from "./response/download.js";
export { readEvents } from "./response/events.js";
export type { Download };

/** A declared response with a status from 200 to 299. */
export type Success<Value = undefined, HeaderValues = unknown> = portable.Success<Value, HeaderValues, Download>;

/** Any other declared response. `Named` holds its body, under the error's own name. */
export type DeclaredError<Code extends number, Named = unknown, HeaderValues = unknown> = portable.DeclaredError<
  Code,
  Named,
  HeaderValues,
  Download
>;

/** Anything that the document does not declare. */
export type Failure = portable.Failure<Download>;

/** A file to send: its content, its path, or `{ data or path, filename, mediaType }`. A string is always a path. */
export type Upload = PortableUpload | string | (UploadLabels & { path: string });

/** A file or a stream of events in a reply. Its content is still on its way and can be read once: read it, save it or cancel it. */
class Download<Data = unknown> extends PortableDownload<Data> {
  /** Streams the content to a file. What is at `path` is replaced only once all of it has come. */
  async saveTo(path: string): Promise<void> {
    const partial = join(dirname(path), `.${randomUUID()}.part`);
    try {
      await writeFile(partial, this, { flag: "wx" });
      await rename(partial, path);
    } catch (cause) {
      this.cancel();
      await rm(partial, { force: true }).catch(() => {});
      if (cause instanceof ServiceError) throw cause;
      const message = `The download cannot be saved to ${quote(path)}: ${messageOf(cause)}`;
      throw new ServiceError(ServiceCode.internal, message, { cause });
    }
  }
}

async function openPath(path: string): Promise<OpenedFile> {
  // The file is opened only when it is read, so a call that fails before then leaves nothing to close.
  const body = { [Symbol.asyncIterator]: () => createReadStream(path)[Symbol.asyncIterator]() };
  try {
    const [stats] = await Promise.all([stat(path), access(path, constants.R_OK)]);
    if (!stats.isFile()) throw new Error("it is not a regular file");
    const filename = basename(path);
    return { body, size: stats.size, filename, mediaType: mediaTypeOfFile(filename) ?? undefined };
  } catch (cause) {
    throw new ServiceError(ServiceCode.misuse, `The file ${quote(path)} cannot be sent: ${messageOf(cause)}`, {
      cause,
    });
  }
}

const NODE: Platform = { streamsRequests: true, Download, openPath, decode: decodeFragment };

/** Makes the client that a stub describes, with every format. It throws on unusable options; its methods never do. */
export function bindOperations<Client>(service: ServiceDescription, options?: ClientOptions): Client {
  return bindOn(NODE, service, allCodecs(), options);
}

/** As `bindOperations`. Size matters little in Node, so every stub gets every codec, and can read what is undeclared. */
export function bindWithCodecs<Client>(
  service: ServiceDescription,
  _codecs: readonly Codec[],
  options?: ClientOptions,
): Client {
  return bindOperations(service, options);
}
