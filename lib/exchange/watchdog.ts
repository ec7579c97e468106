// A request's timeouts. Nothing here sets a timer or runs per chunk: the engine calls `check` for its open requests a
// few times a second, and progress is read off the socket's byte counters. A timeout may come late by two such rounds.
import { ServiceCode, ServiceError } from "../errors.js";
import type { Exchange } from "./exchange.js";

/** After a refusal, how long a silent client has to read it before the connection closes. */
const LINGER_MILLISECONDS = 1000;

function tooSlow(message: string): ServiceError {
  return new ServiceError(ServiceCode.readWriteTimeout, message, { status: 408 });
}

/** Measures how long a counter has stood still while it was expected to move. */
class Stall {
  #count = -1;
  #since = 0;

  milliseconds(now: number, expected: boolean, count: number): number {
    if (!expected || count !== this.#count) this.#since = now;
    this.#count = expected ? count : -1;
    return now - this.#since;
  }
}

export class Watchdog {
  readonly #exchange: Exchange;
  readonly #arrivedAt: number;
  readonly #reading = new Stall();
  readonly #writing = new Stall();
  readonly #discarding = new Stall();
  #checkedAt: number;
  #bytesRead = -1;
  #receivingMilliseconds = 0;

  constructor(exchange: Exchange, arrivedAt: number) {
    this.#exchange = exchange;
    this.#arrivedAt = this.#checkedAt = arrivedAt;
  }

  /** Deals with a peer that is too slow, and says whether the program's answer is overdue. */
  check(now: number): boolean {
    const exchange = this.#exchange;
    const { socket } = exchange.incoming;
    const { readWrite, upload, response } = exchange.settings.timeoutSeconds;
    const body = exchange.bodyInUse;
    const receiving = body?.isBeingReceived ?? false;
    const discarding = body?.isBeingDiscarded ?? false;
    const awaitingBytes = receiving && body?.isAwaited === true;

    if (awaitingBytes || (receiving && socket.bytesRead !== this.#bytesRead))
      this.#receivingMilliseconds += now - this.#checkedAt;
    this.#checkedAt = now;
    this.#bytesRead = socket.bytesRead;

    const silence = this.#reading.milliseconds(now, awaitingBytes || discarding, socket.bytesRead);
    const sending = exchange.outgoing.socket !== null && socket.writableLength > 0;
    if (this.#writing.milliseconds(now, sending, socket.bytesWritten - socket.writableLength) > readWrite * 1000) {
      exchange.cut(tooSlow(`The client read nothing for ${readWrite} seconds (timeoutSeconds.readWrite)`));
    } else if (discarding) {
      const overdue = this.#discarding.milliseconds(now, true, 0) > readWrite * 1000;
      if (overdue || (exchange.closesConnection && silence > LINGER_MILLISECONDS)) body?.stopDiscarding();
    } else if (silence > readWrite * 1000) {
      exchange.refuse(tooSlow(`The request body stopped for ${readWrite} seconds (timeoutSeconds.readWrite)`));
    } else if (receiving && now - this.#arrivedAt > upload * 1000) {
      exchange.refuse(tooSlow(`The request body took more than ${upload} seconds (timeoutSeconds.upload)`));
    }
    const unanswered = !exchange.outgoing.headersSent && !exchange.failure;
    return unanswered && now - this.#arrivedAt - this.#receivingMilliseconds > response * 1000;
  }
}
