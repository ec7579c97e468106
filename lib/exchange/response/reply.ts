import { ChunkSource, isChunks } from "./chunk-source.js";
import type { Content } from "./content.js";

/** A file to send. A 200 to a GET or HEAD honours Range and the conditional headers. */
export interface FileToSend {
  readonly path: string;
  /** The name that the client is offered. Folders in it are dropped. */
  readonly filename: string;
  readonly contentType: string | null;
}

/** An answer, as a value. */
export interface Reply {
  readonly status: number;
  /** `null` gives the standard phrase. */
  readonly reason: string | null;
  /** Names and values by turns. They may be a program's own text. Vary is merged, Set-Cookie adds, others replace. */
  readonly headers?: readonly string[] | undefined;
  readonly content: Content | FileToSend | null;
}

export function isFileToSend(content: Content | FileToSend): content is FileToSend {
  return "path" in content;
}

export function allowsContent(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304;
}

export function isInHand(body: Content["body"]): body is string | Uint8Array {
  return typeof body === "string" || body instanceof Uint8Array;
}

/** Lets go of the source of content that will not be sent. */
export function releaseContent(content: Content | FileToSend | null): void {
  if (!content || isFileToSend(content) || isInHand(content.body) || !isChunks(content.body)) return;
  new ChunkSource(content.body, null).destroy();
}
