// Files and streams, as a handler gets them and gives them.
import type { Chunks } from "../../exchange/response/chunk-source.js";

/** A file that a request brought. It is deleted when the response ends, unless it has been moved. */
export interface UploadedFile {
  /** Where the file lies now. The client has no say in this. */
  readonly path: string;
  /** The name that the client gave, without folders. Treat it as any other text from outside. */
  readonly filename: string | null;
  /** The type that the client declared or, if that is absent or generic, the type of the file's extension. */
  readonly mediaType: string;
  /** In bytes. */
  readonly size: number;
  /** Moves the file to keep it, across file systems too. Replaces what `destination` held. */
  moveTo(destination: string): Promise<void>;
}

/** A file to send. It is streamed from where it lies, and is not deleted. */
export interface ReturnedFile {
  /** Where the file lies. */
  readonly path: string;
  /** The name that the client is offered. Default: the path's last segment. */
  readonly filename?: string | null;
  /** Default: the type that goes with the name. */
  readonly mediaType?: string | null;
}

/** A body or part that is read as it arrives. Iterate over it for its bytes. */
export interface UploadedStream extends AsyncIterable<Buffer> {
  /** The name that the client gave, without folders. */
  readonly filename: string | null;
  /** The type that the client declared or, if that is absent or generic, the type of the file's extension. */
  readonly mediaType: string;
}

/** Bytes to send as they are produced, with what is known of them. */
export interface ReturnedStream {
  /** A Node or web stream, a generator or an array, of bytes or strings. */
  readonly body: Chunks;
  /** Makes it a download under this name. */
  readonly filename?: string | null;
  /** The concrete type. */
  readonly mediaType?: string | null;
  /** In bytes. If the body has another size, the connection is cut. */
  readonly size?: number;
}
