import { isRecord } from "../../schema/values.js";
import { badOutput, messageOf, misuse, quote, ServiceError } from "../../errors.js";
import { isConcrete, mediaTypeOf, OCTET_STREAM, rangeCovers } from "../../headers/media-type.js";
import { chunksOf } from "../streams.js";

/** The content of a file to send. A `File` brings its name, and any Blob its type. */
export type UploadData = Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** What may be said of a file to send. */
export interface UploadLabels {
  /** The name that the server sees. */
  filename?: string | undefined;
  /** The Content-Type. Default: the file's own where the operation takes it, else the declared one. */
  mediaType?: string | undefined;
}

/** A file to send: its content, alone or with labels. With a stream's `size`, the request has a Content-Length. */
export type Upload = UploadData | (UploadLabels & { data: UploadData; size?: number | undefined });

/** A file ready to send. */
export interface OpenedFile extends UploadLabels {
  body: Blob | AsyncIterable<Uint8Array>;
  size?: number | undefined;
}

/** The members through which a Node stream differs from any other async iterable. */
interface NodeStreamLike {
  on?(event: "error", listener: () => void): unknown;
  destroy?(): unknown;
}

/** Whether a value can only be the content of a file. Bytes do not count, since they may be meant as base64. */
export function isFileContent(value: unknown): boolean {
  if (value instanceof Blob || value instanceof ArrayBuffer || value instanceof ReadableStream) return true;
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

/** The files of one call. */
export class Uploads {
  readonly #openPath: (path: string) => Promise<OpenedFile>;
  readonly #releases: (() => unknown)[] = [];

  constructor(openPath: (path: string) => Promise<OpenedFile>) {
    this.#openPath = openPath;
  }

  /** Takes any form of upload. `name` is the input's member, for messages; `media` is what the operation declares. */
  async open(upload: unknown, name: string, media: readonly string[] = []): Promise<OpenedFile> {
    const given = spellOut(upload);
    const file = typeof given.path === "string" ? await this.#openPath(given.path) : this.#adopt(given.data, name);
    const size = file.size ?? given.size;
    return {
      body: file.body instanceof Blob ? file.body : checked(file.body, size, name),
      size,
      filename: given.filename ?? file.filename,
      mediaType: given.mediaType ?? chooseMediaType(file.mediaType, media),
    };
  }

  /** Closes the streams that a failed call leaves unread. */
  release(): void {
    for (const release of this.#releases) release();
  }

  #adopt(data: unknown, name: string): OpenedFile {
    if (data instanceof Uint8Array || data instanceof ArrayBuffer) return this.#adopt(new Blob([data]), name);
    if (data instanceof Blob) {
      return { body: data, size: data.size, filename: (data as Partial<File>).name, mediaType: data.type || undefined };
    }
    if (data instanceof ReadableStream) {
      this.#releases.push(() => data.cancel().catch(() => {}));
      return { body: chunksOf(data as ReadableStream<Uint8Array>) };
    }
    if (typeof data !== "object" || data === null || !(Symbol.asyncIterator in data)) {
      throw misuse(`${quote(name)} must be a file: a Blob, bytes, a stream, { data }, or in Node a path`);
    }
    // Without a listener, a Node stream that fails before it is read would end the process. Reading it raises the error again.
    const stream = data as AsyncIterable<Uint8Array> & NodeStreamLike & UploadLabels;
    stream.on?.("error", () => {});
    this.#releases.push(() => stream.destroy?.());
    // A download has labels of its own, which go with it.
    return { body: stream, filename: stream.filename ?? undefined, mediaType: stream.mediaType ?? undefined };
  }
}

function spellOut(upload: unknown): UploadLabels & { path?: unknown; data?: unknown; size?: number } {
  if (typeof upload === "string") return { path: upload };
  return isRecord(upload) && !isFileContent(upload) ? upload : { data: upload };
}

/** A type that fits none of several declared ones is sent as it is, for the server to judge. */
function chooseMediaType(own: string | undefined, declared: readonly string[]): string {
  if (own && declared.some((range) => rangeCovers(mediaTypeOf(range), mediaTypeOf(own)))) return own;
  const concrete = declared.filter(isConcrete);
  if (concrete.includes(OCTET_STREAM)) return OCTET_STREAM;
  return (declared.length === 1 ? (concrete[0] ?? own) : (own ?? concrete[0])) ?? OCTET_STREAM;
}

/** Reports a source's failure as its own rather than the connection's, and refuses a source of the wrong size. */
async function* checked(
  chunks: AsyncIterable<unknown>,
  size: number | undefined,
  name: string,
): AsyncGenerator<Uint8Array> {
  let sent = 0;
  let last: Uint8Array | undefined;
  try {
    for await (const chunk of chunks) {
      if (!(chunk instanceof Uint8Array)) throw badOutput(`The stream of ${quote(name)} must yield bytes`);
      sent += chunk.length;
      if (size !== undefined && sent > size) break;
      // The last byte completes the request for the server, so its chunk is held until the source has ended.
      if (sent === size) last ??= new Uint8Array(chunk);
      else if (chunk.length > 0) yield chunk;
    }
  } catch (cause) {
    if (cause instanceof ServiceError) throw cause;
    throw badOutput(`The content of ${quote(name)} cannot be read: ${messageOf(cause)}`, { cause });
  }
  if (size !== undefined && sent !== size) {
    throw badOutput(`The content of ${quote(name)} is ${sent > size ? "over" : "short of"} its size of ${size} bytes`);
  }
  if (last) yield last;
}
