import { AsyncResource } from "node:async_hooks";
import { performance } from "node:perf_hooks";
import type { MemoryBudget } from "../exchange/body/memory-budget.js";
import { HttpExchange, type Supervisor } from "../exchange/http-exchange.js";
import type { TimeoutSeconds } from "../exchange/settings.js";
import type { Transport } from "../exchange/transport/transport.js";
import { Watchdog } from "../exchange/watchdog.js";
import { requestFor, type HttpServiceRequest } from "../request/http-service-request.js";
import { requestEnds, requestStarts, type RequestEndEvent, type RequestStartEvent } from "./diagnostics.js";
import type { Linked, List } from "./list.js";
import type { EngineSettings } from "./options.js";

/** The queue, as one of its requests sees it. */
export interface Tracker {
  readonly settings: EngineSettings;
  readonly memory: MemoryBudget;
  readonly isStopping: boolean;
  /** Notes that one handler more, or one fewer, is at work. */
  countWork(change: 1 | -1): void;
  /** Makes sure that timeouts as short as these are noticed in time. */
  keepUpWith(timeouts: TimeoutSeconds): void;
  /** Called when the exchange is over, and again when a handler that outlived it has settled. */
  release(tracked: TrackedRequest): void;
}

/** What the engine knows of a request: its place in the queue, its times, and whether its handler is at work. */
export class TrackedRequest implements Supervisor, Linked<TrackedRequest> {
  readonly exchange: HttpExchange;
  /** The program's view of the exchange. */
  readonly request: HttpServiceRequest;
  /** Requests are handled in batches, each in the asynchronous context in which it arrived. */
  readonly scope = new AsyncResource("HttpServiceRequest");
  readonly arrivedAt = performance.now();
  list: List<TrackedRequest> | null = null;
  previous: TrackedRequest | null = null;
  next: TrackedRequest | null = null;
  readonly #tracker: Tracker;
  #takenAt: number | null = null;
  #watchdog: Watchdog | null = null;
  #hasHandler = false;
  #isAtWork = false;
  #isReleased = false;

  constructor(transport: Transport, tracker: Tracker) {
    this.#tracker = tracker;
    this.exchange = new HttpExchange(transport, tracker.settings, this);
    this.request = requestFor(this.exchange);
  }

  get memory(): MemoryBudget {
    return this.#tracker.memory;
  }

  get isStopping(): boolean {
    return this.#tracker.isStopping;
  }

  get watchdog(): Watchdog {
    return (this.#watchdog ??= new Watchdog(this.exchange, this.arrivedAt));
  }

  /** Whether the engine has called a handler that has not settled, and whose time is not up. */
  get hasHandler(): boolean {
    return this.#hasHandler;
  }

  announce(): void {
    if (requestStarts.hasSubscribers) requestStarts.publish({ request: this.request } satisfies RequestStartEvent);
  }

  markTaken(now: number): void {
    this.#takenAt = now;
  }

  beginWork(): void {
    this.#hasHandler = true;
    this.streamingChanged();
  }

  endWork(): void {
    if (!this.#hasHandler) return;
    this.#hasHandler = false;
    if (this.#isReleased) this.#letGo();
    this.streamingChanged();
  }

  /** A handler does not count as at work while its answer only streams out. */
  streamingChanged(): void {
    const isAtWork = this.#hasHandler && !this.exchange.response.isStreaming;
    if (isAtWork === this.#isAtWork) return;
    this.#isAtWork = isAtWork;
    this.#tracker.countWork(isAtWork ? 1 : -1);
  }

  timeoutsChanged(): void {
    this.#tracker.keepUpWith(this.exchange.settings.timeoutSeconds);
  }

  report(error: unknown): void {
    this.#tracker.settings.onError(error, this.request);
  }

  released(): void {
    this.#isReleased = true;
    this.#letGo();
    this.exchange.transport.release();
  }

  /** A tracer's subscriber finds the request's span in the context in which the request arrived. */
  closed(): void {
    if (!requestEnds.hasSubscribers) return;
    const { labels, transport } = this.exchange;
    const now = performance.now();
    const event: RequestEndEvent = {
      request: this.request,
      service: labels?.service ?? null,
      operation: labels?.operation ?? null,
      route: labels?.route ?? null,
      status: transport.status,
      complete: transport.isFlushed,
      queueWaitMilliseconds: (this.#takenAt ?? now) - this.arrivedAt,
      durationMilliseconds: now - this.arrivedAt,
    };
    this.scope.runInAsyncScope(() => requestEnds.publish(event));
  }

  #letGo(): void {
    if (!this.#hasHandler) this.exchange.releaseBody();
    this.#tracker.release(this);
  }
}
