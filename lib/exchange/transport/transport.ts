// Node's request and response, as the rest of the library uses them. This folder alone knows about keep-alive, closing,
// HTTP/1.0, `100 Continue`, and the hosts that share or imitate those objects.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { ServiceError } from "../../errors.js";
import { mergeLists } from "../../headers/field-values.js";
import { answeredFirst } from "../problem.js";
import type { HeldWrite, WriteBatch } from "./batch.js";
import { BodySource } from "./body-source.js";
import { RequestHead } from "./head.js";
import { Pipeline } from "./pipeline.js";

/** Who hears what happens on the wire. */
export interface TransportListener {
  /** The response has gone out, or the connection has gone. May be called more than once. */
  close(): void;
  /** The rest of the request cannot be read. */
  refuse(error: ServiceError): void;
  /** The answer cannot be finished. */
  cut(error: ServiceError): void;
}

/** The connection to the engine's own server on which a request came. */
export interface Carrier {
  /** The Keep-Alive header for an answer that leaves the connection open. */
  readonly keepAliveHint: string | null;
  /** Keeps the connection open for reading after its last answer, since the client may go on sending. */
  linger(): void;
  release(transport: Transport): void;
}

/** The headers of a response, to which the transport adds those about the connection. */
export interface OutgoingHeaders {
  readonly list: string[];
  readonly hasLatin1: boolean;
  get(name: string): string | null;
  set(name: string, value: string): void;
  setDefault(name: string, value: string): void;
}

const BEYOND_ASCII = /[\x80-\xff]/;
const NO_BYTES = Buffer.alloc(0);

export class Transport implements HeldWrite {
  readonly head: RequestHead;
  protected readonly incoming: IncomingMessage;
  protected readonly outgoing: ServerResponse;
  readonly #carrier: Carrier | null;
  #listener: TransportListener | null = null;
  #body: BodySource | null = null;
  #batch: WriteBatch | null = null;
  #lastChunk: string | Uint8Array | null = null;
  #awaitsContinue: boolean;
  #closesConnection = false;
  #speaksHttp10 = false;
  #isShared: boolean;
  #isWatched = false;
  #isEnding = false;
  #hasLength = false;
  #hasLatin1Head = false;

  /** Without a `carrier`, the request belongs to a host server. */
  constructor(incoming: IncomingMessage, outgoing: ServerResponse, carrier: Carrier | null, awaitsContinue = false) {
    this.head = new RequestHead(incoming, carrier !== null);
    this.incoming = incoming;
    this.outgoing = outgoing;
    this.#carrier = carrier;
    this.#awaitsContinue = awaitsContinue;
    this.#isShared = carrier === null;
  }

  attach(listener: TransportListener): void {
    this.#listener = listener;
    if (this.#isShared) this.watch();
  }

  get listener(): TransportListener | null {
    return this.#listener;
  }

  /** A host server or the program holds Node's response too, and may set headers on it or end it. */
  get isShared(): boolean {
    return this.#isShared;
  }

  /** Hands Node's own objects to the program. */
  share(): { request: IncomingMessage; response: ServerResponse } {
    this.#isShared = true;
    this.watch();
    return { request: this.incoming, response: this.outgoing };
  }

  /** Listens for Node to close the response. Without this, the end of the answer or the carrier tells of the close. */
  watch(): void {
    if (this.#isWatched) return;
    this.#isWatched = true;
    this.listen(() => this.#listener?.close());
  }

  protected listen(close: () => void): void {
    // Ahead of a tracer's listener, so that the diagnostics event comes while the request's span is open.
    this.outgoing.prependListener("close", close);
    // A write after somebody else has ended the response raises an error, which would otherwise end the process.
    this.outgoing.on("error", close);
  }

  /** Frees the connection for its next request, or for its end. */
  release(): void {
    this.#carrier?.release(this);
  }

  // The request

  get body(): BodySource {
    return (this.#body ??= new BodySource(this.incoming, this.head));
  }

  /** The body, if anything has asked for it. */
  get bodyInUse(): BodySource | null {
    return this.#body;
  }

  /** Whether the client has more of this request to send. */
  get isArriving(): boolean {
    return !this.incoming.complete && this.body.isArriving;
  }

  /** The client holds its body back until it gets `100 Continue`. */
  get awaitsContinue(): boolean {
    return this.#awaitsContinue;
  }

  /** Tells a client that waits to send its body. */
  inviteBody(): void {
    if (this.#awaitsContinue && !this.hasHead) this.outgoing.writeContinue();
    this.#awaitsContinue = false;
  }

  /** Whether the answer to an earlier request on this connection has yet to go out. */
  get isPipelined(): boolean {
    return this.outgoing.socket === null;
  }

  /** See `Pipeline.join`. */
  joinPipeline(limit: number, proceed: () => void): boolean {
    return Pipeline.of(this.incoming.socket).join(this.outgoing, limit, proceed);
  }

  /** See `Pipeline.defer`. */
  deferInPipeline(proceed: () => void): boolean {
    return Pipeline.of(this.incoming.socket).defer(this.outgoing, proceed);
  }

  // The connection

  /** Node does not announce the loss of its connection to a pipelined request, so this is asked now and then. */
  get isDisconnected(): boolean {
    return this.incoming.socket.destroyed;
  }

  /** How many bytes the connection has brought. */
  get bytesReceived(): number {
    return this.incoming.socket.bytesRead;
  }

  /** How many bytes the connection has taken, or `null` while none of this answer waits for it. */
  get sendingProgress(): number | null {
    const { socket } = this.outgoing;
    return socket && socket.writableLength > 0 ? socket.bytesWritten - socket.writableLength : null;
  }

  /** Whether the connection ends with this answer. */
  get closesConnection(): boolean {
    return this.#closesConnection;
  }

  /** Chooses whether this answer is the connection's last. Once the head has been written, that is settled. */
  closeAfterAnswer(closes: boolean): void {
    if (!this.hasHead) this.#closesConnection = closes;
  }

  /** With HTTP/1.0, the body is not chunked and the connection closes after it. */
  speakHttp10(speaks: boolean): void {
    this.#speaksHttp10 = speaks;
  }

  /** Drops the connection, so that an unfinished answer cannot pass for a whole one. */
  destroy(_reason: Error): void {
    const { outgoing } = this;
    const { socket } = this.incoming;
    // Where closing is what ends the body (HTTP/1.0), only a reset tells the client that something is missing.
    const endsByClosing = this.hasHead && !outgoing.chunkedEncoding && !this.#hasLength;
    if (endsByClosing && socket.remoteFamily && !this.head.isEncrypted) socket.resetAndDestroy();
    else socket.destroy();
  }

  // The response

  /** Whether the head has been written, by the engine or by whoever shares the response. */
  get hasHead(): boolean {
    return this.outgoing.headersSent;
  }

  /** The status in that head. */
  get status(): number | null {
    return this.hasHead ? this.outgoing.statusCode : null;
  }

  /** Whether the whole answer has been handed over, by the engine or by whoever shares the response. */
  get isEnding(): boolean {
    return this.#isEnding || this.outgoing.writableEnded;
  }

  /** Whether the last byte has been handed to the system. */
  get isFlushed(): boolean {
    return this.outgoing.writableFinished;
  }

  writeHead(status: number, phrase: string, headers: OutgoingHeaders, length: number | null): void {
    const { outgoing } = this;
    const keepAliveHint = this.#carrier?.keepAliveHint;
    this.#hasLength = length !== null;
    this.#hasLatin1Head = this.#isShared || headers.hasLatin1 || BEYOND_ASCII.test(phrase);
    if (length !== null) headers.list.push("Content-Length", String(length));
    if (this.#speaksHttp10) outgoing.removeHeader("Transfer-Encoding");
    this.#closesConnection ||=
      this.#awaitsContinue || this.#speaksHttp10 || headers.get("Connection")?.toLowerCase() === "close";
    if (this.#closesConnection) headers.set("Connection", "close");
    else if (keepAliveHint && outgoing.shouldKeepAlive) headers.setDefault("Keep-Alive", keepAliveHint);
    if (!this.#isShared) return void outgoing.writeHead(status, phrase, headers.list);
    layOver(outgoing, headers.list);
    outgoing.writeHead(status, phrase);
  }

  /** Sends the head ahead of the body. */
  flushHead(): void {
    // `flushHeaders` alone would write the head as UTF-8, but it is all that works for a response without a body.
    this.outgoing.write(NO_BYTES);
    this.outgoing.flushHeaders();
  }

  /** Gives a promise when the next write has to wait for the client. */
  write(bytes: Uint8Array, isUrgent: boolean): Promise<void> | null {
    const outgoing: ServerResponse & { flush?(): void } = this.outgoing;
    const hasRoom = outgoing.write(bytes);
    // Express's compression holds bytes back until it is told otherwise.
    if (isUrgent) outgoing.flush?.();
    return hasRoom ? null : new Promise((resolve) => outgoing.once("drain", resolve));
  }

  /** Only the engine's own socket is known to keep no chunk once it has been written. */
  get canWriteThrough(): boolean {
    return !this.#isShared;
  }

  /** Resolves when the system has taken the bytes, so that their buffer can be used again. */
  writeThrough(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve) => this.outgoing.write(bytes, (error) => error || resolve()));
  }

  /** Lets `end` hold a write for this batch. */
  joinBatch(batch: WriteBatch): void {
    this.#batch = batch;
  }

  /** Ends the response. With `mayWait`, the write may be held for the batch. */
  end(last: string | Uint8Array | null, mayWait: boolean): void {
    // Node joins the head to a text body and encodes both as UTF-8, which would garble a head with Latin-1 in it.
    const chunk = typeof last === "string" && this.#hasLatin1Head ? Buffer.from(last) : last;
    this.#isEnding = true;
    if (this.isArriving) return this.#endAfterRequest(chunk);
    this.#lastChunk = chunk;
    if (mayWait && this.#batch && !this.#isShared) this.#batch.add(this);
    else this.endNow();
  }

  endNow(): void {
    const { outgoing } = this;
    const last = this.#lastChunk ?? undefined;
    const { socket } = outgoing;
    this.#lastChunk = null;
    if (typeof last === "string" && socket && !this.#isShared) {
      // `end(text)` adds an empty chunk, and so takes Node's slower path for several. This is one plain write.
      socket.cork();
      outgoing.write(last);
      socket.uncork();
      outgoing.end();
    } else outgoing.end(last);
    // The usual answer leaves in one write and needs no listener, which saves a twentieth.
    const isOver = !this.#isWatched && outgoing.writableFinished && outgoing.shouldKeepAlive && !this.#closesConnection;
    if (isOver) this.#listener?.close();
    else this.watch();
  }

  /** Closing a socket with unread input resets the connection, and many clients would then lose the answer. */
  #endAfterRequest(last: string | Uint8Array | null): void {
    const { outgoing } = this;
    this.watch();
    if (last?.length) outgoing.write(last);
    else this.flushHead();
    this.body.abort(answeredFirst);
    this.body.discard((outcome) => {
      if (outcome === "silent" && this.#carrier) this.#carrier.linger();
      // Not as the callback of `end`, which Express's compression would take for a chunk.
      else if (outcome !== "complete") outgoing.once("finish", () => this.incoming.socket.destroy());
      outgoing.end();
    });
  }
}

/** Lays headers over the ones that a host has set. Vary and Set-Cookie are merged; others are replaced. */
function layOver(outgoing: ServerResponse, list: readonly string[]): void {
  for (let index = 0; index < list.length; index += 2) {
    const [name, value] = list.slice(index, index + 2);
    const key = name.toLowerCase();
    if (key === "set-cookie") outgoing.appendHeader(name, value);
    else outgoing.setHeader(name, key === "vary" ? mergeLists(String(outgoing.getHeader(key) ?? ""), value) : value);
  }
}
