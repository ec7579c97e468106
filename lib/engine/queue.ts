// Requests wait here for loops, and loops for requests; both first come, first served.
//
// An arrival wakes nobody. One `setImmediate` hands out all that arrived in a turn of the event loop, and a loop that
// comes back for more gets it at once. The process thus reads every ready socket, then runs every handler, which is
// faster than alternating: its code stays in cache, and the peer is woken once for many answers. A batch ends after
// one time slice, so that a busy loop cannot starve I/O and timers.
//
// When requests come one at a time, waiting for a batch only delays them, by about a tenth of a round trip. So after n
// batches of one in a row, the next n requests are handed out as they arrive; the one after them tries a batch again.
import { performance } from "node:perf_hooks";
import { ServiceCode, ServiceError } from "../errors.js";
import { Watchdog } from "../exchange/watchdog.js";
import { List, type Linked } from "./list.js";
import { checkPeriod, type EngineSettings } from "./options.js";
import type { Ticket, TicketHolder } from "./ticket.js";

const SLICE_MILLISECONDS = 5;
const MOST_UNBATCHED_REQUESTS = 64;

/** What the engine is holding, and what it has turned away. */
export interface EngineStats {
  /** Requests that wait for a loop. */
  readonly queued: number;
  /** Requests that a loop has taken, and whose answer has not ended. */
  readonly running: number;
  /** Requests turned away before any loop saw them, since the engine was made: malformed, or answered with 503. */
  readonly refused: number;
}

/** A loop that waits. */
export class Waiter implements Linked<Waiter> {
  list: List<Waiter> | null = null;
  previous: Waiter | null = null;
  next: Waiter | null = null;
  /** Gets a request, or `null` when there will be no more. */
  readonly receive: (ticket: Ticket | null) => void;
  /** Goes back in line after each request. */
  readonly persists: boolean;

  constructor(receive: (ticket: Ticket | null) => void, persists: boolean) {
    this.receive = receive;
    this.persists = persists;
  }
}

export class RequestQueue implements TicketHolder {
  refused = 0;
  readonly #settings: EngineSettings;
  readonly #queued = new List<Ticket>();
  readonly #running = new List<Ticket>();
  /** Answered by the engine, and still to be watched while that answer goes out. */
  readonly #leaving = new List<Ticket>();
  readonly #waiters = new List<Waiter>();
  #admits = true;
  #isWakeDue = false;
  #sliceEnd = 0;
  #batchesOfOne = 0;
  #unbatchedLeft = 0;
  #sweeper: NodeJS.Timeout | null = null;
  #onEmpty: (() => void) | null = null;

  constructor(settings: EngineSettings) {
    this.#settings = settings;
  }

  get stats(): EngineStats {
    return { queued: this.#queued.size, running: this.#running.size, refused: this.refused };
  }

  get hasQueued(): boolean {
    return this.#queued.size > 0;
  }

  /** Whether no loop will get another request. */
  get isDrained(): boolean {
    return this.#onEmpty !== null && this.#queued.size === 0;
  }

  /** Queues a request, or refuses it. */
  admit(ticket: Ticket): void {
    this.#hold(ticket, this.#queued);
    const fault = ticket.target.fault();
    if (fault) return this.#refuse(ticket, fault);
    if (!this.#admits) return this.#refuse(ticket, unavailable("The server is stopping"));
    const limit = this.#settings.limits.queuedRequests;
    // What an idle loop is about to take does not count as waiting.
    if (this.#queued.size > limit) this.#handOut();
    if (this.#queued.size > limit) {
      this.#refuse(ticket, unavailable(`The queue is at its limit of ${limit} requests (limits.queuedRequests)`));
    } else if (this.#unbatchedLeft > 0) this.#skipBatch(ticket);
    else this.#wakeSoon();
  }

  /** Watches over a request that the engine answers itself. */
  bypass(ticket: Ticket): void {
    this.#hold(ticket, this.#leaving);
    ticket.takenAt = ticket.arrivedAt;
  }

  /** The next request, if a batch is under way and no other loop is waiting. */
  takeAtOnce(): Ticket | null {
    if (this.#queued.size === 0 || this.#waiters.size > 0) return null;
    const now = performance.now();
    return now < this.#sliceEnd ? this.#take(now) : null;
  }

  wait(waiter: Waiter): void {
    if (this.isDrained) return waiter.receive(null);
    this.#waiters.push(waiter);
    this.#wakeSoon();
  }

  release(ticket: Ticket): void {
    ticket.list?.remove(ticket);
    if (this.#onEmpty) this.#windDown();
  }

  /** Admits no more, and resolves when every request has been let go. */
  close(): Promise<void> {
    this.#admits = false;
    return new Promise((resolve) => {
      this.#onEmpty = resolve;
      this.#windDown();
    });
  }

  /** Ends what is left at the shutdown deadline. */
  cutAll(): void {
    this.#admits = false;
    const error = unavailable("The server stopped before it could answer (timeoutSeconds.shutdown)");
    for (const ticket of this.#queued.toArray()) this.#refuse(ticket, error);
    // Node holds back what has just been written until the next tick.
    process.nextTick(() => {
      for (const ticket of [...this.#running.toArray(), ...this.#leaving.toArray()]) ticket.cut(error);
    });
  }

  /** Takes up changed timeouts. */
  restartSweeper(): void {
    this.#stopSweeper();
    // The sweep waits for the poll phase, so that bytes which came while the process was busy count as progress.
    const sweep = (): unknown => setImmediate(() => this.#sweep());
    this.#sweeper = setInterval(sweep, checkPeriod(this.#settings.timeoutSeconds)).unref();
  }

  #hold(ticket: Ticket, list: List<Ticket>): void {
    list.push(ticket);
    ticket.enter(this);
    if (!this.#sweeper) this.restartSweeper();
  }

  #refuse(ticket: Ticket, error: ServiceError): void {
    if (ticket.closed) return;
    this.refused++;
    this.#leaving.push(ticket);
    ticket.refuse(error, error.status === 503 ? { "Retry-After": "1" } : {});
    if (this.#onEmpty) this.#windDown();
  }

  #skipBatch(ticket: Ticket): void {
    this.#unbatchedLeft--;
    // A tick later, a small body has been parsed too, and a host is done with setting headers.
    if (ticket.method !== "GET" || ticket.isShared) process.nextTick(this.#serve);
    else this.#serve();
  }

  #wakeSoon(): void {
    if (this.#isWakeDue || this.#waiters.size === 0 || this.#queued.size === 0) return;
    this.#isWakeDue = true;
    setImmediate(this.#wake);
  }

  readonly #wake = (): void => {
    this.#isWakeDue = false;
    this.#batchesOfOne = this.#queued.size === 1 ? this.#batchesOfOne + 1 : 0;
    this.#unbatchedLeft = Math.min(this.#batchesOfOne, MOST_UNBATCHED_REQUESTS);
    this.#serve();
  };

  readonly #serve = (): void => {
    this.#handOut();
    this.#wakeSoon();
  };

  #handOut(): void {
    let now = performance.now();
    this.#sliceEnd = now + SLICE_MILLISECONDS;
    while (this.#waiters.size > 0 && now < this.#sliceEnd) {
      const ticket = this.#take(now);
      const waiter = this.#waiters.first;
      if (!ticket || !waiter) break;
      if (waiter.persists) this.#waiters.push(waiter);
      else this.#waiters.remove(waiter);
      waiter.receive(ticket);
      if (this.#queued.size > 0) now = performance.now();
    }
    if (this.#onEmpty) this.#windDown();
  }

  #take(now: number): Ticket | null {
    for (let ticket = this.#queued.first; ticket; ticket = this.#queued.first) {
      if (ticket.closeIfDisconnected()) ticket.list?.remove(ticket);
      else if (ticket.failure) this.#leaving.push(ticket);
      else {
        ticket.takenAt = now;
        this.#running.push(ticket);
        return ticket;
      }
    }
    return null;
  }

  #windDown(): void {
    if (this.#queued.size > 0) return;
    for (const waiter of this.#waiters.toArray()) {
      this.#waiters.remove(waiter);
      waiter.receive(null);
    }
    if (this.#running.size + this.#leaving.size > 0) return;
    this.#stopSweeper();
    this.#onEmpty?.();
  }

  /** One timer serves all requests, and runs only while there are some. */
  #sweep(): void {
    const tickets = [...this.#queued.toArray(), ...this.#running.toArray(), ...this.#leaving.toArray()];
    if (tickets.length === 0) this.#stopSweeper();
    const now = performance.now();
    for (const ticket of tickets) {
      if (ticket.closeIfDisconnected()) continue;
      if ((ticket.watchdog ??= new Watchdog(ticket, ticket.arrivedAt)).check(now)) this.#giveUp(ticket);
    }
  }

  #giveUp(ticket: Ticket): void {
    const limit = `${this.#settings.timeoutSeconds.response} seconds (timeoutSeconds.response)`;
    if (ticket.list === this.#queued) return this.#refuse(ticket, unavailable(`No loop took the request in ${limit}`));
    const error = new ServiceError(ServiceCode.httpFailure, `The request was not answered in ${limit}`, {
      status: 504,
    });
    ticket.report(error);
    ticket.refuse(error);
  }

  #stopSweeper(): void {
    if (this.#sweeper) clearInterval(this.#sweeper);
    this.#sweeper = null;
  }
}

function unavailable(message: string): ServiceError {
  return new ServiceError(ServiceCode.httpFailure, message, { status: 503 });
}
