import type { Socket } from "node:net";
import { ServiceCode, ServiceError } from "../errors.js";
import { clientGone } from "../exchange/exchange.js";
import { PROBLEM_TYPE, problemDocument, standardReason } from "../exchange/problem.js";
import type { Ticket, TicketHolder } from "./ticket.js";

/** How long a client that sent something unreadable has to read the refusal. */
const LINGER_MILLISECONDS = 1000;

/** One connection to the engine's own server. Answers leave in order, so it is idle once its last request is done. */
export class Connection implements TicketHolder {
  readonly #socket: Socket;
  #last: Ticket | null = null;
  #fault: ServiceError | null = null;
  #isEnding = false;
  #closesWhenIdle = false;
  #hasServed = false;
  #idleSince: number | null = null;

  constructor(socket: Socket) {
    this.#socket = socket;
  }

  /** False once the client has been told that the connection closes: no later request may run (RFC 9112, 9.6). */
  get takesRequests(): boolean {
    return !this.#socket.writableEnded && !(this.#last?.closesConnection && this.#last.outgoing.headersSent);
  }

  carry(ticket: Ticket): void {
    // Only the last request hears from here that the connection has closed.
    this.#last?.watchResponse();
    this.#idleSince = null;
    this.#hasServed = true;
    if (this.#isEnding && this.#last) this.#last.closesConnection = false;
    ticket.closesConnection = this.#isEnding;
    ticket.connection = this;
    this.#last = ticket;
  }

  release(ticket: Ticket): void {
    if (this.#last !== ticket) return;
    this.#last = null;
    if (this.#fault) this.#sendFault(this.#fault);
    else if (this.#closesWhenIdle) this.#socket.destroy();
  }

  /** Called before Node answers the client's FIN with its own, which to HTTP/1.0 would mark an answer as whole. */
  inputEnded(): void {
    const last = this.#last;
    if (last?.outgoing.headersSent && last.answer !== "written") last.cut(clientGone());
  }

  /** Called when the socket has closed. */
  closed(): void {
    this.#last?.closeIfDisconnected();
  }

  /** Called now and then. A connection that has sent no request yet is left to the timeout for a request's head. */
  closeIfIdleFor(milliseconds: number, now: number): void {
    if (this.#last || !this.#hasServed) return;
    if (now - (this.#idleSince ??= now) >= milliseconds) this.#socket.destroy();
  }

  /** Makes the last answer on this connection tell the client that it is the last. */
  announceEnd(): void {
    this.#isEnding = true;
    if (this.#last && !this.#last.outgoing.headersSent) this.#last.closesConnection = true;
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
    else if (!last.incoming.complete) {
      last.refuse(fault);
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
    const timer = setTimeout(() => socket.destroy(), LINGER_MILLISECONDS);
    socket.once("close", () => clearTimeout(timer));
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
