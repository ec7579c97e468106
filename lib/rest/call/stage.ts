import { isThenable, type Eventual } from "../../eventual.js";
import type { Call } from "./call.js";

/** One thing that a call does. It gives a promise only when it has to wait. */
export type Step = (call: Call) => Eventual<void>;

/** Steps that run in order, until one of them leaves the rest nothing to do. */
export class Stage {
  readonly #steps: readonly Step[];
  readonly #isOver: (call: Call) => boolean;

  /** `false` or `undefined` stands in for the step of a feature that the operation does not use. */
  constructor(steps: readonly (Step | false | undefined)[], isOver: (call: Call) => boolean) {
    this.#steps = steps.filter((step) => typeof step === "function");
    this.#isOver = isOver;
  }

  /** Runs the steps, then `done`, or `failed` with what one threw. The call stays synchronous until a step waits. */
  run<Value>(
    call: Call,
    done: (call: Call) => Eventual<Value>,
    failed: (call: Call, thrown: unknown) => Eventual<Value>,
    start = 0,
  ): Eventual<Value> {
    try {
      for (let index = start; index < this.#steps.length && !this.#isOver(call); index++) {
        const waiting = this.#steps[index](call);
        if (!isThenable(waiting)) continue;
        return waiting.then(
          () => this.run(call, done, failed, index + 1),
          (thrown: unknown) => failed(call, thrown),
        );
      }
    } catch (thrown) {
      return failed(call, thrown);
    }
    return done(call);
  }
}
