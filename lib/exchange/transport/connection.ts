import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { ServiceCode, ServiceError } from "../../errors.js";
import { clientGone, PROBLEM_TYPE, problemDocument, standardReason } from "../problem.js";
import { Transport, type Carrier } from "./transport.js";

/** How long a client that sent something unreadable has to read the refusal. */
const FAULT_LINGER_MILLISECONDS = 1000;
/** How long the same goes on for a client that paused in a refused upload, perhaps only because its machine is busy. */
const UPLOAD_LINGER_MILLISECONDS = 30_000;

/** One connection to the engine's own server. Answers leave in order, so it is idle once its last request is done. */
export class Connection implements Carrier {
  readonly keepAliveHint: string | null;
  readonly #socket: Socket;
  #last: Transport | null = null;
  #fault: ServiceError | null = null;
  #ignoredRequests = 0;
  #isEnding = false;
  #closesWhenIdle = false;
  #hasServed = false;
  #idleSince: number | null = null;

  constructor(socket: Socket, keepAliveHint: string | null) {
    this.keepAliveHint = keepAliveHint;
    this.#socket = socket;
    // Node answers the client's FIN with its own, which to HTTP/1.0 would mark an unfinished answer as whole.
    socket.prependListener("end", () => {
      const last = this.#last;
      if (last?.hasHead && !last.isEnding) last.listener?.cut(clientGone());
    });
    socket.on("close", () => this.#last?.listener?.close());
  }

  /** How many requests `carry` has turned down. */
  get ignoredRequests(): number {
    return this.#ignoredRequests;
  }

  /** Gives `null` once the client has been told that the connection closes: no later request may run (RFC 9112, 9.6). */
  carry(incoming: IncomingMessage, outgoing: ServerResponse, awaitsContinue: boolean): Transport | null {
    const last = this.#last;
    if (this.#socket.writableEnded || (last?.closesConnection && last.hasHead)) {
      this.#ignoredRequests++;
      return null;
    }
    // Only the last request hears from here that the connection has closed.
    last?.watch();
    this.#idleSince = null;
    this.#hasServed = true;
    this.#last = new Transport(incoming, outgoing, this, awaitsContinue);
    if (this.#isEnding) {
      last?.closeAfterAnswer(false);
      this.#last.closeAfterAnswer(true);
    }
    return this.#last;
  }

  linger(): void {
    // Node calls this after the last answer. A client that then sent on would meet a reset before it read that answer.
    this.#socket.destroySoon = () => void this.#socket.end();
    this.#destroyAfter(UPLOAD_LINGER_MILLISECONDS);
  }

  release(transport: Transport): void {
    if (this.#last !== transport) return;
    this.#last = null;
    if (this.#fault) this.#sendFault(this.#fault);
    else if (this.#closesWhenIdle) this.#socket.destroy();
  }

  /** Called now and then. A connection that has sent no request yet is left to the timeout for a request's head. */
  closeIfIdleFor(milliseconds: number, now: number): void {
    if (this.#last || !this.#hasServed) return;
    if (now - (this.#idleSince ??= now) >= milliseconds) this.#socket.destroy();
  }

  /** Makes the last answer on this connection tell the client that it is the last. */
  announceEnd(): void {
    this.#isEnding = true;
    this.#last?.closeAfterAnswer(true);
  }

  destroy(): void {
    this.#socket.destroy();
  }

  closeWhenIdle(): void {
    this.#closesWhenIdle = true;
    if (!this.#last) this.#socket.destroy();
  }

  /** Deals with input that `node:http` rejects, and says whether that was a request of its own to refuse. */
  reject(error: NodeJS.ErrnoException): boolean {
    const fault = toFault(error);
    if (!fault) this.#socket.destroy();
    // The parser raises its error again for each further chunk.
    if (!fault || this.#fault) return false;
    this.#fault = fault;
    const last = this.#last;
    if (!last) this.#sendFault(fault);
    else if (last.isArriving) {
      last.listener?.refuse(fault);
      return false;
    }
    return true;
  }

  /** There is no response object for a request that was never parsed, so this one is written by hand. */
  #sendFault(fault: ServiceError): void {
    const socket = this.#socket;
    if (!socket.writable) return;
    const { status = 400 } = fault;
    const body = problemDocument(fault);
    const head = [
      `HTTP/1.1 ${status} ${standardReason(status)}`,
      `Content-Type: ${PROBLEM_TYPE}`,
      `Content-Length: ${Buffer.byteLength(body)}`,
      `Date: ${new Date().toUTCString()}`,
      "Connection: close",
    ];
    socket.end(`${head.join("\r\n")}\r\n\r\n${body}`);
    this.#destroyAfter(FAULT_LINGER_MILLISECONDS);
  }

  #destroyAfter(milliseconds: number): void {
    const timer = setTimeout(() => this.destroy(), milliseconds);
    this.#socket.once("close", () => clearTimeout(timer));
  }
}

/** What to tell the client, or `null` when the error means that it has gone. */
function toFault({ code = "", message }: NodeJS.ErrnoException): ServiceError | null {
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") {
    const detail = "The request's head did not arrive in time (timeoutSeconds.readWrite)";
    return new ServiceError(ServiceCode.readWriteTimeout, detail, { status: 408 });
  }
  if (code === "HPE_HEADER_OVERFLOW") {
    const detail = "The request's URL and headers are larger than Node allows (--max-http-header-size)";
    return new ServiceError(ServiceCode.tooLarge, detail, { status: 431 });
  }
  if (!code.startsWith("HPE_") || code === "HPE_INVALID_EOF_STATE") return null;
  return new ServiceError(ServiceCode.badHeader, `The request is not valid HTTP/1.1. ${message}`, { status: 400 });
}
