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
import { MemoryBudget } from "../exchange/body/memory-budget.js";
import { unavailable } from "../exchange/problem.js";
import type { TimeoutSeconds } from "../exchange/settings.js";
import { WriteBatch } from "../exchange/transport/batch.js";
import type { Transport } from "../exchange/transport/transport.js";
import { List, type Linked } from "./list.js";
import type { EngineSettings } from "./options.js";
import { Sweeper } from "./sweeper.js";
import { TrackedRequest, type Tracker } from "./tracked-request.js";
import { Workload } from "./workload.js";

const SLICE_MILLISECONDS = 5;
const MOST_UNBATCHED_REQUESTS = 64;
/** Pipelined requests that all connections together may have waiting, unless `limits.queuedRequests` is higher. */
const MOST_HELD_REQUESTS = 20_000;
/** How long a request waits for the program's first poll before the process is warned. */
const FIRST_POLL_MILLISECONDS = 250;

/** What the engine is holding, and what it has turned away. */
export interface EngineStats {
  /** Requests that wait for a loop, or for their turn on their connection. */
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
  readonly receive: (tracked: TrackedRequest | null) => void;
  /** Goes back in line after each request. */
  readonly persists: boolean;

  constructor(receive: (tracked: TrackedRequest | null) => void, persists: boolean) {
    this.receive = receive;
    this.persists = persists;
  }
}

export class RequestQueue implements Tracker {
  readonly settings: EngineSettings;
  readonly memory: MemoryBudget;
  /** The last writes of the handlers that `serve()` runs. */
  readonly writes = new WriteBatch(() => this.#queued.size > 0 || this.#workload.count > 1);
  /** Pipelined, and waiting for earlier answers on their connection to be read. */
  readonly #held = new List<TrackedRequest>();
  readonly #queued = new List<TrackedRequest>();
  readonly #running = new List<TrackedRequest>();
  /** Answered by the engine, and still to be watched while that answer goes out. */
  readonly #leaving = new List<TrackedRequest>();
  readonly #waiters = new List<Waiter>();
  readonly #workload: Workload;
  readonly #sweeper = new Sweeper(() => this.#sweep());
  #refused = 0;
  #isStopping = false;
  #isOpen = true;
  #wasPolled = false;
  #warning: NodeJS.Timeout | undefined;
  #isWakeDue = false;
  #sliceEnd = 0;
  #batchesOfOne = 0;
  #unbatchedLeft = 0;
  #onEmpty: (() => void) | null = null;

  constructor(settings: EngineSettings) {
    this.settings = settings;
    this.memory = new MemoryBudget(settings.limits.memoryBytes);
    this.#workload = new Workload(settings.limits.runningRequests);
  }

  get stats(): EngineStats {
    return { queued: this.#waitingCount, running: this.#running.size, refused: this.#refused };
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  /** Begins to track a request, which must then be given to `enqueue` or `bypass`. */
  track(transport: Transport): TrackedRequest {
    const tracked = new TrackedRequest(transport, this);
    if (!this.#sweeper.isRunning) this.keepUpWith(this.settings.timeoutSeconds);
    return tracked;
  }

  /** Puts a request in line, or refuses it. */
  enqueue(tracked: TrackedRequest): void {
    const { transport, target } = tracked.exchange;
    const { queuedRequests, requestsPerConnection } = this.settings.limits;
    const isHeld = transport.isPipelined && !transport.joinPipeline(requestsPerConnection, this.#unholder(tracked));
    (isHeld ? this.#held : this.#queued).push(tracked);
    tracked.announce();
    const fault = target.fault() ?? (this.#isOpen ? null : unavailable("The server is stopping"));
    if (fault) return this.#refuse(tracked, fault);
    if (isHeld) return this.#limitHeld(tracked);
    if (!this.#wasPolled) this.#warning ??= setTimeout(warnOfNoLoop, FIRST_POLL_MILLISECONDS);
    // What an idle loop is about to take does not count as waiting.
    if (this.#queued.size > queuedRequests) this.#handOut();
    if (this.#queued.size > queuedRequests) {
      const limit = `${queuedRequests} requests (limits.queuedRequests)`;
      this.#refuse(tracked, unavailable(`The queue is at its limit of ${limit}`));
    } else if (this.#unbatchedLeft > 0) this.#skipBatch(transport);
    else this.#wakeSoon();
  }

  /** Watches over a request that the engine answers itself. */
  bypass(tracked: TrackedRequest): void {
    this.#letLeave(tracked);
    tracked.markTaken(tracked.arrivedAt);
    tracked.announce();
  }

  /** Notes a request that was refused before it could be tracked. */
  countRefusal(): void {
    this.#refused++;
  }

  /** The next request, if a batch is under way and no other loop is waiting. */
  takeAtOnce(): TrackedRequest | null {
    if (this.#queued.size === 0 || this.#waiters.size > 0) return null;
    const now = performance.now();
    return now < this.#sliceEnd ? this.#take(now) : null;
  }

  wait(waiter: Waiter): void {
    if (!this.#wasPolled) clearTimeout(this.#warning);
    this.#wasPolled = true;
    if (this.#onEmpty && this.#waitingCount === 0) return waiter.receive(null);
    this.#waiters.push(waiter);
    this.#wakeSoon();
  }

  countWork(change: 1 | -1): void {
    const wasFull = this.#workload.isFull;
    this.#workload.change(change);
    if (wasFull) this.#wakeSoon();
    if (this.#workload.count === 0 && this.#queued.size === 0) this.writes.flush();
  }

  keepUpWith(timeouts: TimeoutSeconds): void {
    this.#sweeper.keepUpWith(timeouts);
  }

  release(tracked: TrackedRequest): void {
    if (tracked.hasHandler) this.#workload.adopt(tracked);
    else tracked.list?.remove(tracked);
    if (this.#onEmpty) this.#windDown();
  }

  /** Tells the requests that the engine has begun to stop. */
  announceStopping(): void {
    this.#isStopping = true;
    for (const { exchange } of this.#running.toArray()) exchange.announceStopping();
  }

  /** Takes no more requests, and resolves when every one has been let go. */
  close(): Promise<void> {
    this.#isOpen = false;
    return new Promise((resolve) => {
      this.#onEmpty = resolve;
      this.#windDown();
    });
  }

  /** Ends what is left at the shutdown deadline. */
  cutAll(): void {
    this.#isOpen = false;
    const error = unavailable("The server stopped before it could answer (timeoutSeconds.shutdown)");
    for (const tracked of [...this.#queued.toArray(), ...this.#held.toArray()]) this.#refuse(tracked, error);
    this.writes.flush();
    // Node holds back what has just been written until the next tick.
    process.nextTick(() => {
      const open = this.#openRequests();
      for (const tracked of [...open, ...this.#workload.outliving]) tracked.endWork();
      for (const { exchange } of open) exchange.cut(error);
    });
  }

  get #waitingCount(): number {
    return this.#queued.size + this.#held.size;
  }

  #openRequests(): TrackedRequest[] {
    return [this.#held, this.#queued, this.#running, this.#leaving].flatMap((list) => list.toArray());
  }

  /** Held requests have a limit of their own, so that they cannot fill the queue against other clients. */
  #limitHeld(tracked: TrackedRequest): void {
    const limit = Math.max(this.settings.limits.queuedRequests, MOST_HELD_REQUESTS);
    if (this.#held.size <= limit) return;
    tracked.exchange.transport.closeAfterAnswer(true);
    this.#refuse(tracked, unavailable(`${limit} pipelined requests are waiting (limits.requestsPerConnection)`));
  }

  /** What moves a held request to the queue, when its turn on the connection comes. */
  #unholder(tracked: TrackedRequest): () => void {
    return () => {
      if (tracked.list !== this.#held) return;
      this.#queued.push(tracked);
      this.#wakeSoon();
    };
  }

  /** Past a bound, a pipelined request's answer is its connection's last, or unread answers could pile up without end. */
  #letLeave(tracked: TrackedRequest): void {
    const { transport } = tracked.exchange;
    if (this.#leaving.size > MOST_HELD_REQUESTS && transport.isPipelined) transport.closeAfterAnswer(true);
    this.#leaving.push(tracked);
  }

  #refuse(tracked: TrackedRequest, error: ServiceError): void {
    if (tracked.exchange.isClosed) return;
    this.#refused++;
    this.#letLeave(tracked);
    tracked.exchange.refuse(error);
    if (this.#onEmpty) this.#windDown();
  }

  #skipBatch({ head, isShared }: Transport): void {
    this.#unbatchedLeft--;
    // A tick later, a small body has been parsed too, and a host is done with setting headers.
    if (head.method !== "GET" || isShared) process.nextTick(this.#serve);
    else this.#serve();
  }

  #wakeSoon(): void {
    if (this.#isWakeDue || this.#waiters.size === 0 || this.#queued.size === 0 || this.#workload.isFull) return;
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
      const tracked = this.#take(now);
      const waiter = this.#waiters.first;
      if (!tracked || !waiter) break;
      if (waiter.persists) this.#waiters.push(waiter);
      else this.#waiters.remove(waiter);
      waiter.receive(tracked);
      if (this.#queued.size > 0) now = performance.now();
    }
    this.writes.flush();
    if (this.#onEmpty) this.#windDown();
  }

  #take(now: number): TrackedRequest | null {
    if (this.#workload.isFull) return null;
    for (let tracked = this.#queued.first; tracked; tracked = this.#queued.first) {
      const { transport } = tracked.exchange;
      if (tracked.exchange.closeIfDisconnected()) tracked.list?.remove(tracked);
      else if (tracked.exchange.failure) this.#leaving.push(tracked);
      else if (transport.isPipelined && transport.deferInPipeline(this.#unholder(tracked))) this.#held.push(tracked);
      else {
        tracked.markTaken(now);
        this.#running.push(tracked);
        return tracked;
      }
    }
    return null;
  }

  #windDown(): void {
    if (this.#waitingCount > 0) return;
    for (const waiter of this.#waiters.toArray()) {
      this.#waiters.remove(waiter);
      waiter.receive(null);
    }
    if (this.#running.size + this.#leaving.size > 0 || this.#workload.hasOrphans) return;
    this.#sweeper.stop();
    clearTimeout(this.#warning);
    this.#onEmpty?.();
  }

  #sweep(): void {
    const open = this.#openRequests();
    const { outliving } = this.#workload;
    if (open.length + outliving.length === 0) this.#sweeper.stop();
    const now = performance.now();
    for (const tracked of open) {
      if (!tracked.exchange.closeIfDisconnected()) tracked.watchdog.check(now);
    }
    for (const tracked of [...open, ...outliving]) if (tracked.watchdog.isOverdue(now)) this.#giveUp(tracked);
    this.memory.review(now, this.settings.timeoutSeconds.readWrite);
  }

  #giveUp(tracked: TrackedRequest): void {
    const { exchange, list } = tracked;
    tracked.endWork();
    if (exchange.transport.hasHead || exchange.failure) return;
    const limit = `${exchange.settings.timeoutSeconds.response} seconds (timeoutSeconds.response)`;
    if (list === this.#queued || list === this.#held) {
      const cap = list === this.#held ? "requestsPerConnection" : this.#workload.isFull ? "runningRequests" : null;
      const cause = cap ? `, because of limits.${cap}` : "";
      return this.#refuse(tracked, unavailable(`No loop took the request in ${limit}${cause}`));
    }
    const message = `The request was not answered in ${limit}`;
    exchange.giveUp(new ServiceError(ServiceCode.httpFailure, message, { status: 504 }));
  }
}

function warnOfNoLoop(): void {
  const message = "A request is waiting, and nothing has polled the engine; call engine.serve(), or run a loop";
  process.emitWarning(message, { code: "HTTP_SERVICE_ENGINE_NO_LOOP" });
}
