import { misuse } from "../../errors.js";
import { parseDisposition } from "../../headers/disposition.js";
import { mediaTypeOf } from "../../headers/media-type.js";
import { transportError } from "../failures.js";
import { chunksOf } from "../streams.js";

/**
 * A file in a reply. Its content is still on its way and can be read once: read it or cancel it, to free the
 * connection. A transfer that breaks off rejects the read with a `ServiceError`, and never ends as a short file.
 */
export class Download implements AsyncIterable<Uint8Array> {
  /** The name that the server suggests, without folders. */
  readonly filename: string | null;
  /** The media type, without parameters. */
  readonly mediaType: string | null;
  /** The size in bytes, when the server says it. */
  readonly size: number | null;
  readonly #response: Response;

  constructor(response: Response, filename?: string | null) {
    const { headers } = response;
    const length = headers.has("content-encoding") ? null : headers.get("content-length");
    this.filename = (filename ?? parseDisposition(headers.get("content-disposition") ?? "").filename) || null;
    this.mediaType = mediaTypeOf(headers.get("content-type") ?? "") || null;
    this.size = length !== null && /^\d+$/.test(length) ? Number(length) : null;
    this.#response = response;
  }

  /** The content as a web stream. */
  stream(): ReadableStream<Uint8Array> {
    return this.#unread().body ?? new Blob([]).stream();
  }

  /** The content, chunk by chunk. Leaving the loop early cancels the rest. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    try {
      yield* chunksOf(this.stream());
    } catch (error) {
      throw brokeOff(error);
    }
  }

  /** The whole content, as a Blob. */
  async blob(): Promise<Blob> {
    try {
      return await this.#unread().blob();
    } catch (error) {
      throw brokeOff(error);
    }
  }

  /** The whole content, as bytes. */
  async bytes(): Promise<Uint8Array> {
    return new Uint8Array(await (await this.blob()).arrayBuffer());
  }

  /** The whole content, read as UTF-8. */
  async text(): Promise<string> {
    return (await this.blob()).text();
  }

  /** Drops the content, unless it is being read. */
  cancel(): void {
    this.#response.body?.cancel().catch(() => {});
  }

  #unread(): Response {
    if (this.#response.bodyUsed || this.#response.body?.locked) throw misuse("A download can be read only once");
    return this.#response;
  }
}

function brokeOff(error: unknown): Error {
  return transportError("The download broke off", error);
}
