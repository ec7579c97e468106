// One request and its response, from arrival to release. Whatever happens in between, an exchange closes exactly once,
// and then gives back all that it holds. An exchange is *interrupted* when it ends otherwise than by the program's
// answer: the client left, or the engine answered or cut it. From then on reads reject and sends do nothing.
import type { IncomingMessage, ServerResponse } from "node:http";
import { ServiceCode, ServiceError } from "../errors.js";
import { RequestBody } from "./body/body.js";
import type { HttpServiceRequest } from "../request/http-service-request.js";
import type { MultipartResponse } from "./response/multipart-response.js";
import { isClientFault, neutralError, PROBLEM_TYPE, problemDocument } from "./problem.js";
import { ResponseHeaders } from "./response/headers.js";
import type { RequestSettings } from "./settings.js";
import { headerOf, Target, type Location } from "./target.js";
import { TemporaryFiles } from "./body/temporary-files.js";
import { transmitAtOnce } from "./response/transmit.js";

/**
 * How far the answer is.
 * - `none`: not begun.
 * - `open`: under way, and the program still has to supply some of it.
 * - `given`: under way, with all its content in hand.
 * - `written`: all of it has gone to the socket.
 */
export type AnswerState = "none" | "open" | "given" | "written";

export abstract class Exchange {
  readonly incoming: IncomingMessage;
  readonly outgoing: ServerResponse;
  readonly settings: RequestSettings;
  readonly target: Target;
  readonly headers = new ResponseHeaders();
  /** Set when the answer is to be the root of a multipart body. */
  multipart: MultipartResponse | null = null;
  answer: AnswerState = "none";
  /** Why the exchange was interrupted. */
  failure: ServiceError | null = null;
  closed = false;
  /** The client holds its body back until it gets `100 Continue`. */
  awaitsContinue = false;
  /** The connection ends with this answer. */
  closesConnection = false;
  /** The program asked for an HTTP/1.0 answer. */
  speaksHttp10 = false;
  /** The Keep-Alive header for an answer that leaves the connection open, unless a host server writes its own. */
  keepAliveHint: string | null = null;
  /** The name of the REST operation that took the request. */
  operation: string | null = null;
  /** More handlers are about to run, one after the other, in this turn of the event loop. */
  isInBatch = false;
  #endsAfterBatch = false;
  #isShared = false;
  #isWatched = false;
  #location: Location | null = null;
  #body: RequestBody | null = null;
  #files: TemporaryFiles | null = null;
  #abort: AbortController | null = null;
  #onInterrupt: (() => void)[] | null = null;

  constructor(incoming: IncomingMessage, outgoing: ServerResponse, settings: RequestSettings) {
    this.incoming = incoming;
    this.outgoing = outgoing;
    this.settings = settings;
    this.target = new Target(incoming);
  }

  /** The program's view of this exchange. */
  abstract readonly request: HttpServiceRequest;

  /** Tells the program of an error that the client must not see. */
  abstract report(error: unknown): void;

  /** Called once the exchange has closed and its temporary files are gone. */
  protected abstract released(): void;

  get method(): string {
    return this.incoming.method ?? "GET";
  }

  /** A host server or the program holds Node's response too, and may set headers on it or end it. */
  get isShared(): boolean {
    return this.#isShared;
  }

  share(): void {
    this.#isShared = true;
    this.watchResponse();
  }

  /** Closes the exchange when Node closes its response. Without this, `end` or the owner of the connection must. */
  watchResponse(): void {
    if (!this.#isWatched) this.outgoing.on("close", () => this.close());
    this.#isWatched = true;
  }

  /**
   * Lets the answer's last write wait until the batch has run. A write evicts the handlers' code from the processor's
   * caches, so running all handlers and then all writes serves about a third more. Only for an answer after which the
   * program does nothing, as it could otherwise block or exit with the answer unsent.
   */
  endAfterBatch(): void {
    this.#endsAfterBatch = this.isInBatch && !this.#isShared;
  }

  /** Ends Node's response. The usual answer leaves in one write and needs no listener, which saves a twentieth. */
  end(last: string | Uint8Array | null): void {
    if (this.#endsAfterBatch) {
      this.#endsAfterBatch = false;
      return process.nextTick(() => this.end(last));
    }
    const { outgoing } = this;
    outgoing.end(last);
    if (!this.#isWatched && outgoing.writableFinished && outgoing.shouldKeepAlive && !this.closesConnection)
      this.close();
    else this.watchResponse();
  }

  get location(): Location {
    return (this.#location ??= this.target.locate(this.settings.trustedHops));
  }

  /** The URL by which this client reaches one of the engine's paths. */
  urlOf(path: string): string {
    return this.location.origin + this.location.mountPath + path;
  }

  header(lowerCaseName: string): string | null {
    return headerOf(this.incoming, lowerCaseName);
  }

  get body(): RequestBody {
    return (this.#body ??= new RequestBody(this));
  }

  /** The body, if anything has asked for it. */
  get bodyInUse(): RequestBody | null {
    return this.#body;
  }

  get files(): TemporaryFiles {
    this.#files ??= new TemporaryFiles(this.settings.tempDir, this.closed);
    return this.#files;
  }

  get signal(): AbortSignal {
    this.#abort ??= new AbortController();
    if (this.closed && this.answer !== "written") this.#abort.abort(this.failure);
    return this.#abort.signal;
  }

  onInterrupt(listener: () => void): void {
    if (this.failure) listener();
    else (this.#onInterrupt ??= []).push(listener);
  }

  /**
   * Ends the exchange over something thrown: with the error itself if the client caused it, else with a neutral 500
   * and a report. An answer that is whole goes out regardless. Gives the code that sums up the outcome.
   */
  fail(thrown: unknown): number {
    const echoesFailure = this.failure !== null && stemsFrom(thrown, this.failure);
    if (!isClientFault(thrown) && !echoesFailure) this.report(thrown);
    const error = this.failure ?? (isClientFault(thrown) ? thrown : neutralError(thrown));
    if (this.answer === "none" || this.answer === "open") this.refuse(error);
    return error.code;
  }

  /** Answers for a read that has failed, unless the program only misused it. Gives the error back, to be thrown. */
  failRead(error: unknown): unknown {
    if (error instanceof ServiceError && error.status !== undefined) this.fail(error);
    return error;
  }

  /** Answers with an error's problem document, or cuts the connection if an answer has started. */
  refuse(error: ServiceError, headers: Readonly<Record<string, string>> = {}): void {
    if (this.failure || this.closed) return;
    if (this.outgoing.headersSent) return this.cut(error);
    this.#interrupt(error);
    // The rest of a refused body is of no use, so the client is told that it may stop sending.
    this.closesConnection ||= this.body.isArriving;
    this.headers.dropContentHeaders();
    for (const [name, value] of Object.entries(headers)) this.headers.set(name, value);
    this.headers.set("Content-Type", PROBLEM_TYPE);
    transmitAtOnce(this, error.status ?? 500, error.reason ?? null, problemDocument(error));
  }

  /** Drops the connection, so that an unfinished answer cannot pass for a whole one. */
  cut(error: ServiceError): void {
    if (this.answer !== "written") this.#interrupt(error);
    const { socket } = this.incoming;
    // Where closing is what ends the body (HTTP/1.0), only a reset tells the client that something is missing.
    const endsByClosing =
      this.outgoing.headersSent && !this.outgoing.chunkedEncoding && !this.headers.get("Content-Length");
    if (endsByClosing && socket.remoteFamily && !("encrypted" in socket)) socket.resetAndDestroy();
    else socket.destroy();
    this.#files?.dropHold();
    this.close();
  }

  /** Closes the exchange if its connection has gone. Node does not announce that to a pipelined request. */
  closeIfDisconnected(): boolean {
    if (this.incoming.socket.destroyed) this.close();
    return this.closed;
  }

  protected close(): void {
    if (this.closed) return;
    this.closed = true;
    if (this.outgoing.writableEnded) this.answer = "written";
    if (this.answer !== "written") {
      this.#interrupt(clientGone());
      this.#abort?.abort(this.failure);
    }
    this.#body?.abandon();
    if (!this.#files) return this.released();
    void this.#files
      .removeAll()
      .catch((error: unknown) => this.report(error))
      .then(() => this.released());
  }

  #interrupt(error: ServiceError): void {
    if (this.failure) return;
    this.failure = error;
    this.#body?.abandon();
    for (const listener of this.#onInterrupt ?? []) listener();
  }
}

export function clientGone(): ServiceError {
  return new ServiceError(ServiceCode.clientGone, "The client closed the connection before it was answered");
}

/** Whether something thrown is the failure itself, an AbortError that wraps it, or the error that it stands for. */
function stemsFrom(thrown: unknown, failure: ServiceError): boolean {
  return thrown === failure || (thrown instanceof Error && (thrown.cause === failure || thrown === failure.cause));
}
