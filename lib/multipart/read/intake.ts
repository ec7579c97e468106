import { misuse } from "../../errors.js";

/** Bytes, at hand or to come. A chunk must not change once it has been handed over. */
export type ByteSource = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** A read, written without promises. It gives undefined when `Intake.take` did, and is then tried again. */
export type Attempt<Result> = () => Result | undefined;

interface Waiter {
  attempt: Attempt<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** The end of any iteration, settled in advance. */
export const DONE: Promise<IteratorReturnResult<undefined>> = Promise.resolve(
  Object.freeze({ done: true, value: undefined }),
);

/** What `next` gives for the outcome of an attempt, where null is the end. */
export function toIteratorResult<Value>(value: Value | null | undefined): IteratorResult<Value, undefined> | undefined {
  if (value === undefined) return undefined;
  return value === null ? { done: true, value: undefined } : { done: false, value };
}

function ignore(): void {}

/**
 * Lets synchronous code read a source that may be asynchronous. Reads run in the order of their calls. One that the
 * bytes at hand can answer costs a single settled promise, and the source is asked only while a read is waiting.
 */
export class Intake {
  readonly #iterator: Iterator<Uint8Array> | AsyncIterator<Uint8Array>;
  readonly #isAsync: boolean;
  readonly #waiters: Waiter[] = [];
  #arrived: IteratorResult<Uint8Array> | null = null;
  #failure: { error: unknown } | null = null;
  #isFetching = false;
  #isFinished = false;

  constructor(source: ByteSource) {
    this.#isAsync = Symbol.asyncIterator in source;
    this.#iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }

  /** Whether a read may be tried at once, because no earlier one is waiting. */
  get isIdle(): boolean {
    return this.#waiters.length === 0;
  }

  /** Tries `attempt` after all earlier ones, until it gives a result or throws. */
  run<Result>(attempt: Attempt<Result>): Promise<Result> {
    try {
      const result = this.isIdle ? attempt() : undefined;
      return result === undefined ? this.wait(attempt) : Promise.resolve(result);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** The second half of `run`, for a hot caller that has made the first try itself. */
  wait<Result>(attempt: Attempt<Result>): Promise<Result> {
    return new Promise((resolve, reject) => this.#waiters.push({ attempt, resolve, reject }));
  }

  /** The next chunk; null at the end; undefined while it is on its way. Throws what the source throws. */
  take(): Buffer | null | undefined {
    if (this.#failure !== null) throw this.#failure.error;
    if (this.#isFinished) return null;
    const result = this.#arrived ?? this.#fetch();
    if (result === undefined) return undefined;
    this.#arrived = null;
    if (result.done) {
      this.#isFinished = true;
      return null;
    }
    const chunk: unknown = result.value;
    if (chunk instanceof Buffer) return chunk;
    if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    throw misuse(`A multipart source must yield Uint8Array chunks, not a ${typeof chunk}; pass one buffer as [buffer]`);
  }

  /** Tries the waiting reads again. */
  wake(): void {
    const waiters = this.#waiters;
    while (waiters.length > 0) {
      const waiter = waiters[0];
      try {
        const result = waiter.attempt();
        if (result === undefined) return;
        waiter.resolve(result);
      } catch (error) {
        waiter.reject(error);
      }
      waiters.shift();
    }
  }

  /** Tells the source that nothing more will be read. Never rejects: the reason for stopping matters more. */
  async release(): Promise<void> {
    if (this.#isFinished) return;
    this.#isFinished = true;
    const released = (async () => this.#iterator.return?.())().then(ignore, ignore);
    // A generator answers `return` only after the `next` before it, which a stalled peer may never settle.
    if (!this.#isFetching) await released;
  }

  #fetch(): IteratorResult<Uint8Array> | undefined {
    if (this.#isFetching) return undefined;
    const next = this.#iterator.next();
    if (!this.#isAsync) return next as IteratorResult<Uint8Array>;
    this.#isFetching = true;
    Promise.resolve(next).then(this.#onResult, this.#onError);
    return undefined;
  }

  readonly #onResult = (result: IteratorResult<Uint8Array>): void => {
    this.#isFetching = false;
    this.#arrived = result ?? { done: false, value: result };
    this.wake();
  };

  readonly #onError = (error: unknown): void => {
    this.#isFetching = false;
    this.#isFinished = true;
    this.#failure = { error };
    this.wake();
  };
}
