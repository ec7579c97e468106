import { List } from "./list.js";
import type { TrackedRequest } from "./tracked-request.js";

/** The handlers that the engine has called and that are still at work, whether or not their requests are. */
export class Workload {
  readonly #limit: number;
  /** Handlers whose client has left or has been refused. `stop()` waits for these. */
  readonly #orphans = new List<TrackedRequest>();
  /** Handlers that have answered and go on. One of them may be what awaits `stop()`, which therefore does not wait. */
  readonly #lingering = new List<TrackedRequest>();
  #count = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get count(): number {
    return this.#count;
  }

  get isFull(): boolean {
    return this.#count >= this.#limit;
  }

  get hasOrphans(): boolean {
    return this.#orphans.size > 0;
  }

  /** The requests that are over, and whose handlers are not. */
  get outliving(): TrackedRequest[] {
    return [...this.#orphans.toArray(), ...this.#lingering.toArray()];
  }

  change(by: 1 | -1): void {
    this.#count += by;
  }

  /** Keeps track of a handler that outlives its request. */
  adopt(tracked: TrackedRequest): void {
    (tracked.exchange.failure ? this.#orphans : this.#lingering).push(tracked);
  }
}
