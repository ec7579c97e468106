// A request's timeouts. Nothing here sets a timer or runs per chunk: the engine calls `check` for its open requests a
// few times a second, and progress is read off the connection's byte counters. A timeout may come late by two such rounds.
import { ServiceCode, ServiceError } from "../errors.js";
import type { HttpExchange } from "./http-exchange.js";

/** After a refusal, how long the response stays open for a client that has stopped sending. */
const SILENCE_MILLISECONDS = 1000;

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
  readonly #exchange: HttpExchange;
  readonly #arrivedAt: number;
  readonly #reading = new Stall();
  readonly #writing = new Stall();
  readonly #discarding = new Stall();
  #checkedAt: number;
  #bytesReceived = -1;
  #receivingMilliseconds = 0;

  constructor(exchange: HttpExchange, arrivedAt: number) {
    this.#exchange = exchange;
    this.#arrivedAt = this.#checkedAt = arrivedAt;
  }

  /** Whether the program's time is up. The time spent receiving the body does not count. */
  isOverdue(now: number): boolean {
    return now - this.#arrivedAt - this.#receivingMilliseconds > this.#exchange.settings.timeoutSeconds.response * 1000;
  }

  /** Deals with a peer that is too slow. */
  check(now: number): void {
    const exchange = this.#exchange;
    const { transport } = exchange;
    const { readWrite, upload } = exchange.settings.timeoutSeconds;
    const { bodyInUse: body, bytesReceived, sendingProgress } = transport;
    const receiving = body !== null && body.isBeingReceived && !transport.isEnding;
    const discarding = body?.isBeingDiscarded ?? false;
    const awaitingBytes = receiving && body.isAwaited;

    if (awaitingBytes || (receiving && bytesReceived !== this.#bytesReceived))
      this.#receivingMilliseconds += now - this.#checkedAt;
    this.#checkedAt = now;
    this.#bytesReceived = bytesReceived;

    const silence = this.#reading.milliseconds(now, awaitingBytes || discarding, bytesReceived);
    if (this.#writing.milliseconds(now, sendingProgress !== null, sendingProgress ?? 0) > readWrite * 1000) {
      exchange.cut(tooSlow(`The client read nothing for ${readWrite} seconds (timeoutSeconds.readWrite)`));
    } else if (discarding) {
      const overdue = this.#discarding.milliseconds(now, true, 0) > readWrite * 1000;
      if (overdue) body?.stopDiscarding("endless");
      else if (transport.closesConnection && silence > SILENCE_MILLISECONDS) body?.stopDiscarding("silent");
    } else if (silence > readWrite * 1000) {
      exchange.refuse(tooSlow(`The request body stopped for ${readWrite} seconds (timeoutSeconds.readWrite)`));
    } else if (receiving && now - this.#arrivedAt > upload * 1000) {
      exchange.refuse(tooSlow(`The request body took more than ${upload} seconds (timeoutSeconds.upload)`));
    }
  }
}
