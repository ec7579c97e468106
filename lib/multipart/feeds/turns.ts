import { handled } from "../../eventual.js";

/** A read, written without promises. It gives undefined when it needs more input, and is then tried again. */
export type Attempt<Result> = () => Result | undefined;

/** A read that is waiting for its turn, or for input. */
export interface WaitingRead {
  readonly attempt: Attempt<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** The end of any iteration, settled in advance. */
export const DONE: Promise<IteratorReturnResult<undefined>> = Promise.resolve(
  Object.freeze({ done: true, value: undefined }),
);

/** What an iterator's `next` gives for the outcome of an attempt, where null is the end. */
export function toIteratorResult<Value>(value: Value | null | undefined): IteratorResult<Value, undefined> | undefined {
  if (value === undefined) return undefined;
  return value === null ? { done: true, value: undefined } : { done: false, value };
}

/** Runs synchronous reads in the order of their calls, each for one promise however often it has to wait. */
export class Turns {
  readonly #waiting: WaitingRead[] = [];
  #isWaking = false;

  /** Whether a read may be tried at once, because no earlier one is waiting. */
  get isIdle(): boolean {
    return this.#waiting.length === 0;
  }

  /** Tries `attempt` after all earlier ones, until it gives a result or throws. */
  run<Result>(attempt: Attempt<Result>): Promise<Result> {
    try {
      const result = this.isIdle ? attempt() : undefined;
      return result === undefined ? this.wait(attempt) : Promise.resolve(result);
    } catch (error) {
      return handled(Promise.reject(error));
    }
  }

  /** The second half of `run`, for a hot caller that has made the first try itself. */
  wait<Result>(attempt: Attempt<Result>): Promise<Result> {
    const promise = new Promise<Result>((resolve, reject) => {
      this.enqueue({
        attempt,
        resolve,
        reject(error) {
          void handled(promise);
          reject(error);
        },
      });
    });
    return promise;
  }

  /** `wait`, for a caller that wants no promise. */
  enqueue(read: WaitingRead): void {
    this.#waiting.push(read);
  }

  /** Tries the waiting reads again. */
  readonly wake = (): void => {
    // A read that fails may close its source, which reports that by waking the reads.
    if (this.#isWaking) return;
    this.#isWaking = true;
    try {
      while (this.#waiting.length > 0 && this.#settleFirst());
    } finally {
      this.#isWaking = false;
    }
  };

  #settleFirst(): boolean {
    const read = this.#waiting[0];
    let result: unknown;
    try {
      result = read.attempt();
    } catch (error) {
      this.#waiting.shift();
      read.reject(error);
      return true;
    }
    if (result === undefined) return false;
    this.#waiting.shift();
    read.resolve(result);
    return true;
  }
}
