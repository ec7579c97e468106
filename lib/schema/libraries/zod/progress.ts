// The state of one check by Zod, which the guards and the wrapped callbacks share.
import { tooCostly } from "../../work.js";
import { withRun, type ZodIssue, type ZodMemory, type ZodNode, type ZodPayload, type ZodRun } from "./tree.js";

/** One visit to a container. */
export interface Visit {
  readonly payload: ZodPayload;
  /** How many issues the value came with. */
  readonly inherited: number;
  readonly depth: number;
  /** Whether an intersection may yet accept keys that this container refuses. */
  readonly isIntersected: boolean;
  /** Whether an item that is still waiting has failed. */
  hasFailed: boolean;
  isStopped: boolean;
}

export class Progress {
  /** What the issues so far have cost. */
  spent = 0;
  visit: Visit | null = null;
  /** The value that the innermost intersection is checking. */
  intersected: unknown = null;
  /** Why the check is ending early: what one of the user's callbacks threw, or too much work. */
  thrown: { readonly error: unknown } | null = null;
  readonly waiting: ParseContext;
  readonly synchronous: ParseContext;
  readonly #limit: number;
  #work = 0;

  constructor(limit = Infinity, newMemory?: (progress: Progress) => ZodMemory) {
    const memory = newMemory?.(this);
    this.#limit = limit;
    this.waiting = new ParseContext(this, true, memory);
    this.synchronous = new ParseContext(this, false, memory);
  }

  /** Counts work, and ends the check once it is over the limit, or would be with the work that lies `ahead`. */
  charge(work: number, ahead = 0): void {
    if ((this.#work += work) + ahead > this.#limit && !this.thrown) this.abort(tooCostly(this.#limit));
  }

  /** Has every container pass over its remaining items, and the check throw `error` when it ends. */
  abort(error: unknown): void {
    this.thrown ??= { error };
    this.spent = Infinity;
  }
}

/** What Zod hands to every schema. It uses its generated code for records only where `async` is `false`. */
export class ParseContext {
  readonly progress: Progress;
  readonly async: boolean;
  "~memo": ZodMemory | undefined;

  constructor(progress: Progress, async: boolean, memory: ZodMemory | undefined) {
    this.progress = progress;
    this.async = async;
    this["~memo"] = memory;
  }
}

/** Replaces how a schema runs in our checks. Code from `import "zod/compile"` may run it with a context of its own. */
export function intercept(node: ZodNode, run: ZodRun<ParseContext>): ZodNode {
  return withRun(node, (payload, context) =>
    context instanceof ParseContext ? run(payload, context) : node._zod.run(payload, context),
  );
}

export const STOPPED = "Checking stopped here";

/** An issue that keeps the user's callbacks from a value of which some was not checked. It is never shown. */
export function abortingIssue(): ZodIssue {
  return { code: "custom", message: STOPPED, continue: false };
}

/** What a schema gives for a value that it has not checked, because the check is ending. */
export function unchecked({ value }: ZodPayload): ZodPayload {
  return { value, issues: [abortingIssue()] };
}
