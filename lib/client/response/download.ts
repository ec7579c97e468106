import { misuse } from "../../errors.js";
import { parseDisposition } from "../../headers/disposition.js";
import { mediaTypeOf } from "../../headers/media-type.js";
import { transportError } from "../transport-error.js";
import { chunksOf } from "../streams.js";

/** A server-sent event, or a line of NDJSON. */
export interface ReceivedEvent<Data = unknown> {
  /** The value. Where the document has no schema, it is the text of a server-sent event, or a line's parsed JSON. */
  data: Data;
  /** The event's own `id` field. */
  id: string | undefined;
  /** The event's name. */
  event: string | undefined;
}

/** What a download needs from the call that it came from. */
export interface DownloadSource {
  /** The name of a part, which takes the place of the response's Content-Disposition. */
  readonly filename?: string | null | undefined;
  readonly signal: AbortSignal | undefined;
  readonly readText: (bytes: Uint8Array, contentType: string) => string;
  readonly readEvents: (download: Download) => AsyncIterable<ReceivedEvent>;
}

/**
 * A file or a stream of events in a reply. Its content is still on its way and can be read once: read it or cancel it,
 * to free the connection. A transfer that breaks off rejects the read with a `ServiceError`, and never ends as a short
 * file.
 */
export class Download<Data = unknown> implements AsyncIterable<Uint8Array> {
  /** The name that the server suggests, without folders. */
  readonly filename: string | null;
  /** The media type, without parameters. */
  readonly mediaType: string | null;
  /** The size in bytes, when the server says it. */
  readonly size: number | null;
  readonly #response: Response;
  readonly #source: DownloadSource;

  constructor(response: Response, source: DownloadSource) {
    const { headers } = response;
    const length = headers.has("content-encoding") ? null : headers.get("content-length");
    this.filename = (source.filename ?? parseDisposition(headers.get("content-disposition") ?? "").filename) || null;
    this.mediaType = mediaTypeOf(headers.get("content-type") ?? "") || null;
    this.size = length !== null && /^\d+$/.test(length) ? Number(length) : null;
    this.#response = response;
    this.#source = source;
  }

  /** The content as a web stream. */
  stream(): ReadableStream<Uint8Array> {
    return this.#unread().body ?? new Blob([]).stream();
  }

  /** The content, chunk by chunk. Leaving the loop early cancels the rest. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    try {
      yield* chunksOf(this.stream(), this.#source.signal);
    } catch (error) {
      throw brokeOff(error);
    }
  }

  /**
   * The content as server-sent events or, under any other media type, as one event for each line of JSON. Each comes
   * as soon as it has arrived. Leaving the loop closes the connection. Aborting the call's signal closes it too, and
   * makes the loop throw.
   */
  async *events(): AsyncGenerator<ReceivedEvent<Data>> {
    const { signal, readEvents } = this.#source;
    for await (const event of readEvents(this)) {
      // One chunk may hold many events.
      if (signal?.aborted) throw brokeOff(signal.reason);
      yield event as ReceivedEvent<Data>;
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

  /** The whole content, in its charset. If it is invalid there, it is read as UTF-8, with bad bytes replaced. */
  async text(): Promise<string> {
    const bytes = await this.bytes();
    try {
      return this.#source.readText(bytes, this.#response.headers.get("content-type") ?? "");
    } catch {
      return new TextDecoder().decode(bytes);
    }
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
