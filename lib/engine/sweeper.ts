import type { TimeoutSeconds } from "../exchange/settings.js";
import { checkPeriod } from "./options.js";

/** The one timer behind the timeouts of all requests. It runs only while there are some. */
export class Sweeper {
  readonly #sweep: () => void;
  #timer: NodeJS.Timeout | null = null;
  #period = Infinity;

  constructor(sweep: () => void) {
    this.#sweep = sweep;
  }

  get isRunning(): boolean {
    return this.#timer !== null;
  }

  /** Runs often enough for these timeouts, until it is stopped. */
  keepUpWith(timeouts: TimeoutSeconds): void {
    const period = checkPeriod(timeouts);
    if (period >= this.#period) return;
    this.stop();
    this.#period = period;
    // The sweep waits for the poll phase, so that bytes which came while the process was busy count as progress.
    this.#timer = setInterval(() => setImmediate(this.#sweep), period).unref();
  }

  stop(): void {
    if (this.#timer) clearInterval(this.#timer);
    this.#timer = null;
    this.#period = Infinity;
  }
}
