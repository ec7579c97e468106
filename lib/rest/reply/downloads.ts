// Returned files and streams, with their names and types settled.
import { basename } from "node:path";
import { Stream } from "node:stream";
import { badOutput, quote, type ServiceError } from "../../errors.js";
import { mediaTypeOfFile } from "../../headers/file-names.js";
import { isConcrete, OCTET_STREAM } from "../../headers/media-type.js";
import { isChunks, iteratorOf, type Chunks } from "../../exchange/response/chunk-source.js";
import type { FileToSend } from "../../exchange/response/reply.js";
import type { Call } from "../call/call.js";
import { concreteType } from "./encode.js";
import { rangesOf } from "../declare/endpoint.js";
import type { ReturnedFile, ReturnedStream } from "../declare/files.js";
import type { FilePayload } from "../declare/payloads.js";

export interface StreamedContent {
  readonly type: string;
  readonly body: Chunks;
  readonly size: number | undefined;
  readonly filename: string | null;
}

function unfit(call: Call, output: FilePayload, expected: string): ServiceError {
  return badOutput(`${call.endpoint.name}: the result ${quote(output.name)} must be ${expected}`);
}

export function toDownloads(call: Call, output: FilePayload, value: unknown): (FileToSend & { contentType: string })[] {
  if (output.multiple && !Array.isArray(value)) throw unfit(call, output, "a list of files");
  return (output.multiple ? (value as unknown[]) : [value]).map((one) => {
    const given = (typeof one === "string" ? { path: one } : one) as ReturnedFile | null;
    if (typeof given?.path !== "string") throw unfit(call, output, "a path, or { path, filename, mediaType }");
    // An upload's path says nothing of its name. Its type is the client's word, so it is a guess and not a choice.
    const upload = call.uploads?.find(({ path }) => path === given.path);
    const filename = given.filename ?? upload?.filename ?? (upload ? output.name : basename(given.path));
    const own = given.mediaType === upload?.mediaType ? null : (given.mediaType ?? null);
    const guesses = [upload?.mediaType ?? null, mediaTypeOfFile(filename), mediaTypeOfFile(given.path)];
    // A client that names no type for its own file is no reason for a 500.
    const isUntyped =
      own === null && upload?.mediaType === OCTET_STREAM && !call.chosenTypes && !rangesOf(output).some(isConcrete);
    const contentType = isUntyped ? OCTET_STREAM : concreteType(call, output, own, guesses, OCTET_STREAM);
    return { path: given.path, filename, contentType };
  });
}

export function toStreamedContent(call: Call, output: FilePayload, value: unknown): StreamedContent {
  const stream = readStream(value);
  if (!stream) throw unfit(call, output, "an iterable of bytes or strings, or { body, filename, mediaType, size }");
  const { body, filename = null, mediaType = null, size } = stream;
  // A request's own stream, sent back, brings the type that the client gave it.
  const guesses = [(body as { mediaType?: string }).mediaType ?? null, mediaTypeOfFile(filename ?? "")];
  return { type: concreteType(call, output, mediaType, guesses, OCTET_STREAM), body, size, filename };
}

/** Lets go of a returned stream that will not be sent. */
export function releaseStream(value: unknown): void {
  const stream = readStream(value);
  // A web stream that is locked belongs to its reader.
  if (stream && (stream.body as { locked?: boolean }).locked !== true) iteratorOf(stream.body).release();
}

/**
 * Keeps a Node stream that fails before anything reads it from ending the process. Reading it raises the error again.
 */
export function silenceStream(value: unknown): void {
  const body = readStream(value)?.body;
  if (body instanceof Stream) body.on("error", () => {});
}

function readStream(value: unknown): ReturnedStream | null {
  // Bytes are iterable too, but as numbers.
  if (value instanceof Uint8Array) return { body: [value], size: value.length };
  if (isChunks(value)) return { body: value };
  const stream = value as ReturnedStream | null | undefined;
  if (stream?.body instanceof Uint8Array) return { ...stream, body: [stream.body], size: stream.body.length };
  return stream && isChunks(stream.body) ? stream : null;
}
