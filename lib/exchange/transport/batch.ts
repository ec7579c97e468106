// A write to a socket evicts the handlers' code from the processor's caches, and wakes the peer. Running all the
// handlers that are ready and then making all their writes therefore serves about a third more.
import { performance } from "node:perf_hooks";

/** The longest that a write waits for handlers which follow one another without a break. */
const MOST_HELD_MILLISECONDS = 5;

export interface HeldWrite {
  endNow(): void;
}

/** The last writes of answers, held until the owner flushes them or the event loop has made a turn. */
export class WriteBatch {
  readonly #expectsMore: () => boolean;
  #held: HeldWrite[] = [];
  #heldSince = 0;
  #isFlushDue = false;

  /** `expectsMore` says whether other answers may follow shortly. */
  constructor(expectsMore: () => boolean) {
    this.#expectsMore = expectsMore;
  }

  add(write: HeldWrite): void {
    if (this.#held.length === 0 && !this.#expectsMore()) return write.endNow();
    const now = performance.now();
    if (this.#held.push(write) === 1) this.#heldSince = now;
    else if (now - this.#heldSince > MOST_HELD_MILLISECONDS) return this.flush();
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    setImmediate(this.#flushWhenDue);
  }

  flush(): void {
    const held = this.#held;
    if (held.length === 0) return;
    this.#held = [];
    for (const write of held) write.endNow();
  }

  readonly #flushWhenDue = (): void => {
    this.#isFlushDue = false;
    this.flush();
  };
}
