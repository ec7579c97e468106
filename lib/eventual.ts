// Steps that are usually synchronous. A request meets no promise unless a validator, a hook or its handler makes one.

export type Eventual<Value> = Value | PromiseLike<Value>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}

/** Goes on with a value: at once if it is there. */
export function after<Value, Next>(value: Eventual<Value>, next: (value: Value) => Eventual<Next>): Eventual<Next> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Runs a step for each item, one after the other. */
export function inTurn<Item>(items: readonly Item[], step: (item: Item) => unknown, start = 0): Eventual<void> {
  for (let index = start; index < items.length; index++) {
    const done = step(items[index]);
    if (isThenable(done)) return Promise.resolve(done).then(() => inTurn(items, step, index + 1));
  }
}

/** `try` and `catch`, for a step that may fail now or later. */
export function attempt<Value>(
  step: () => Eventual<Value>,
  recover: (error: unknown) => Eventual<Value>,
): Eventual<Value> {
  let value: Eventual<Value>;
  try {
    value = step();
  } catch (error) {
    return recover(error);
  }
  return isThenable(value) ? Promise.resolve(value).catch(recover) : value;
}

/** As `Promise.try(step).then(done, failed)`, without a promise unless the step makes one. */
export function settle<Value, Next>(
  step: () => Eventual<Value>,
  done: (value: Value) => Eventual<Next>,
  failed: (thrown: unknown) => Eventual<Next>,
): Eventual<Next> {
  let value: Eventual<Value>;
  try {
    value = step();
  } catch (thrown) {
    return failed(thrown);
  }
  return isThenable(value) ? Promise.resolve(value).then(done, failed) : done(value);
}

/**
 * Keeps a rejection from counting as unhandled; awaiting the promise still throws. A sender decides when a step fails,
 * and must not be able to end a process that starts the step and awaits it later, or never.
 */
export function handled<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => {});
  return promise;
}
