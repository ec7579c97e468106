import { AsyncResource } from "node:async_hooks";
import { performance } from "node:perf_hooks";
import { Exchange } from "../exchange/exchange.js";
import { requestFor, type HttpServiceRequest } from "../request/http-service-request.js";
import type { Watchdog } from "../exchange/watchdog.js";
import { requestEnds, requestStarts, type RequestEndEvent, type RequestStartEvent } from "./diagnostics.js";
import type { Linked, List } from "./list.js";
import type { EngineSettings } from "./options.js";

/** Something that must hear when a ticket has been let go. */
export interface TicketHolder {
  release(ticket: Ticket): void;
}

/** An exchange as the engine tracks it. */
export class Ticket extends Exchange implements Linked<Ticket> {
  declare readonly settings: EngineSettings;
  readonly request: HttpServiceRequest = requestFor(this);
  readonly arrivedAt = performance.now();
  /** Requests are handled in batches, each in the asynchronous context in which it arrived. */
  readonly scope = new AsyncResource("HttpServiceRequest");
  takenAt: number | null = null;
  watchdog: Watchdog | null = null;
  /** The engine's own connection that it came on. */
  connection: TicketHolder | null = null;
  list: List<Ticket> | null = null;
  previous: Ticket | null = null;
  next: Ticket | null = null;
  #queue: TicketHolder | null = null;

  enter(queue: TicketHolder): void {
    this.#queue = queue;
    if (requestStarts.hasSubscribers) requestStarts.publish({ request: this.request } satisfies RequestStartEvent);
  }

  report(error: unknown): void {
    this.settings.onError(error, this.request);
  }

  protected released(): void {
    this.#queue?.release(this);
    this.connection?.release(this);
    if (!requestEnds.hasSubscribers) return;
    const now = performance.now();
    requestEnds.publish({
      request: this.request,
      operation: this.operation,
      status: this.outgoing.headersSent ? this.outgoing.statusCode : null,
      complete: this.answer === "written" && this.outgoing.writableFinished,
      queueWaitMilliseconds: (this.takenAt ?? now) - this.arrivedAt,
      durationMilliseconds: now - this.arrivedAt,
    } satisfies RequestEndEvent);
  }
}
