// Takes a file in any of the forms that a call may give it, and makes it ready to send.
import { badOutput, messageOf, misuse, quote, ServiceError } from "../../errors.js";
import { downloadDisposition } from "../../headers/disposition.js";
import { isConcrete, mediaTypeOf, OCTET_STREAM, rangeCovers } from "../../headers/media-type.js";
import type { NodeStreamLike } from "../../multipart/write/write.js";
import { getMember, isRecord, type Members } from "../../schema/values.js";
import type { ContentDescription } from "../description.js";
import type { OpenedFile, UploadLabels } from "../platform.js";
import type { CallRuntime, EncodedBody } from "../runtime.js";
import { chunksOf, gather, streamOf } from "../streams.js";
import { isFileContent } from "./body.js";

/** The content of a file to send. A `File` brings its name, and any Blob its type. */
export type UploadData = Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** A file to send: its content, or `{ data, filename, mediaType }`. A stream's `size` gives it a Content-Length. */
export type Upload = UploadData | (UploadLabels & { data: UploadData; size?: number | undefined });

export async function writeFile(
  { member = "body", media }: ContentDescription,
  input: Members,
  call: CallRuntime,
): Promise<EncodedBody | null> {
  const upload = getMember(input, member);
  return upload === undefined ? null : asBody(await openUpload(upload, member, media, call), call);
}

export async function asBody(
  { body, size, filename, mediaType }: OpenedFile,
  { platform }: CallRuntime,
): Promise<EncodedBody> {
  const headers: Record<string, string> = {};
  if (mediaType) headers["content-type"] = mediaType;
  if (filename) headers["content-disposition"] = downloadDisposition(filename);
  if (body instanceof Blob) return { body, headers };
  if (!platform.streamsRequests) return { body: await gather(body), headers };
  if (size !== undefined) headers["content-length"] = String(size);
  return { body: streamOf(body), headers };
}

/** `name` is the input's member, for messages; `media` is what the operation declares. */
export async function openUpload(
  upload: unknown,
  name: string,
  media: readonly string[] | undefined,
  call: CallRuntime,
): Promise<OpenedFile> {
  const given = spellOut(upload);
  const file =
    typeof given.path === "string" ? await call.platform.openPath(given.path) : adopt(given.data, name, call);
  const size = file.size ?? given.size;
  return {
    body: file.body instanceof Blob ? file.body : checked(file.body, size, name),
    size,
    filename: given.filename ?? file.filename,
    mediaType: given.mediaType ?? chooseMediaType(file.mediaType, media ?? []),
  };
}

function adopt(data: unknown, name: string, call: CallRuntime): OpenedFile {
  if (data instanceof Uint8Array || data instanceof ArrayBuffer) return adopt(new Blob([data]), name, call);
  if (data instanceof Blob) {
    return { body: data, size: data.size, filename: (data as Partial<File>).name, mediaType: data.type || undefined };
  }
  if (data instanceof ReadableStream) {
    call.releases.push(() => data.cancel().catch(() => {}));
    return { body: chunksOf(data as ReadableStream<Uint8Array>) };
  }
  if (typeof data !== "object" || data === null || !(Symbol.asyncIterator in data)) {
    throw misuse(`${quote(name)} must be a file: a Blob, bytes, a stream, { data }, or in Node a path`);
  }
  // Without a listener, a Node stream that fails before it is read would end the process. Reading it throws again.
  const stream = data as AsyncIterable<Uint8Array> & NodeStreamLike & UploadLabels;
  stream.on?.("error", () => {});
  call.releases.push(() => stream.destroy?.());
  // A download has labels of its own, which go with it.
  return { body: stream, filename: stream.filename ?? undefined, mediaType: stream.mediaType ?? undefined };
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
