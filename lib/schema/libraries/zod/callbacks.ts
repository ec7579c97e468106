// The user's refinements and transforms. Any of them may give a promise, so a schema that has one runs in Zod's
// asynchronous mode from the start. The check still ends synchronously if none does.
import { handled, isThenable } from "../../../eventual.js";
import type { Members } from "../../values.js";
import { WORK } from "../../work.js";
import { intercept, unchecked, type Progress } from "./progress.js";
import { classOf, copyOf, holds, withRun, type ZodCheck, type ZodNode, type ZodPayload, type ZodRun } from "./tree.js";

/** Whether a schema itself runs a function of the user's that may give a promise. */
export function callsBack(node: ZodNode): boolean {
  const { type, fn, transform, checks = [] } = node._zod.def;
  const isCustom = type === "custom" && fn !== undefined && classOf(node) === undefined;
  return isCustom || type === "promise" || transform !== undefined || checks.some(isCallback);
}

export function isCallback({ _zod: { def } }: ZodCheck): boolean {
  return /^(?:custom|propert)/.test(def.check);
}

/** Lets a part of the schema that has no callbacks run in the faster mode. */
export function synchronous(node: ZodNode): ZodNode {
  return intercept(node, (payload, { progress }) => node._zod.run(payload, progress.synchronous));
}

/**
 * Runs a record's members that have callbacks first, and hands Zod their results. If none is a promise, the record
 * itself runs in the faster mode.
 */
export function callbacksFirst(original: ZodNode, copy: ZodNode): ZodNode {
  const { shape = {}, checks = [] } = copy._zod.def;
  const declared = original._zod.def.shape ?? {};
  const names = Object.keys(declared).filter((name) => holds(declared[name], callsBack));
  let results: ReturnType<ZodRun>[] = [];
  const replays = names.map((name, index) => [name, withRun(shape[name], () => results[index])] as const);
  const replaying = copyOf(copy, { shape: { ...shape, ...Object.fromEntries(replays) }, checks: [] });
  const parse = intercept(copyOf(copy, { checks: [] }), (payload, context) => {
    const { value } = payload;
    const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
    if (isObject)
      results = names.map((name) => shape[name]._zod.run({ value: (value as Members)[name], issues: [] }, context));
    const isWaiting = results.some(isThenable);
    if (isWaiting) context.progress.charge(WORK.waitingRecord);
    // Under `import "zod/compile"`, `run` would be code that calls the callbacks again.
    const record = replaying._zod.parse(payload, isWaiting ? context : context.progress.synchronous);
    results = [];
    return record;
  });
  if (checks.length === 0) return parse;
  copy._zod.parse = parse._zod.run;
  return copy;
}

/**
 * Keeps what a callback throws until the check ends. Thrown through Zod, it would leave the promises of other members
 * without a handler, and a second rejection would end the process.
 */
export function catchingThrows(node: ZodNode): ZodNode {
  return intercept(node, (payload, context) => {
    const { progress } = context;
    const { visit, intersected, thrown } = progress;
    if (thrown) return abort(progress, payload, thrown.error);
    try {
      const result = node._zod.run(payload, context);
      progress.charge(result instanceof Promise ? WORK.promise : WORK.callback);
      return result instanceof Promise ? result.catch((error: unknown) => abort(progress, payload, error)) : result;
    } catch (error) {
      Object.assign(progress, { visit, intersected });
      return abort(progress, payload, error);
    }
  });
}

function abort(progress: Progress, payload: ZodPayload, error: unknown): ZodPayload {
  progress.abort(error);
  return unchecked(payload);
}

/** Zod starts all the checks of a schema at once and awaits them in turn, so it may reach a rejection late or never. */
export function neverUnhandled(check: ZodCheck): ZodCheck {
  const run = (payload: ZodPayload): unknown => {
    let outcome: unknown;
    try {
      outcome = check._zod.check(payload);
    } catch (error) {
      outcome = Promise.reject(error as Error);
    }
    return outcome instanceof Promise ? handled(outcome) : outcome;
  };
  return { _zod: Object.create(check._zod, { check: { value: run } }) as ZodCheck["_zod"] };
}
