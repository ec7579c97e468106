// The promises that reads and sends give. A client decides when such a promise rejects, so a program that awaits it
// late, or never, must not end with an unhandled rejection.
import { isThenable, type Eventual } from "../eventual.js";
import type { Exchange } from "../exchange/exchange.js";

/** A promise that knows whether anything has awaited it. `await` calls the `then` of a subclass. */
class ObservedPromise<Value> extends Promise<Value> {
  isObserved = false;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  // oxlint-disable-next-line unicorn/no-thenable
  override then<Fulfilled = Value, Rejected = never>(
    onFulfilled?: ((value: Value) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this.isObserved = true;
    return super.then(onFulfilled, onRejected);
  }

  /** Marks a rejection as handled, without counting as an observer. */
  silence(): void {
    void super.then(null, () => {});
  }
}

/**
 * The outcome of a step, as a promise. A rejection that nothing has awaited by the next turn of the event loop fails
 * the request, as if the handler had thrown it. Awaiting the promise still throws.
 */
export function outcomeOf<Value>(exchange: Exchange, step: () => Eventual<Value>): Promise<Value> {
  let pending: PromiseLike<Value>;
  try {
    const outcome = step();
    if (!isThenable(outcome)) return Promise.resolve(outcome);
    pending = outcome as PromiseLike<Value>;
  } catch (error) {
    pending = Promise.reject(error);
  }
  const promise = new ObservedPromise<Value>((resolve, reject) => {
    pending.then(resolve, (error: unknown) => {
      promise.silence();
      setImmediate(() => promise.isObserved || exchange.fail(error));
      reject(error);
    });
  });
  return promise;
}
