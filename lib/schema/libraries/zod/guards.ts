// A guard stands before the items of each container: a list, a dictionary or a recursive record. Once a check has spent
// its allowance of issues, a container that has failed already passes over its remaining items. That container would
// have failed anyway, so a union, a `catch` or a pipe around it decides as it would have, and no verdict changes.
import { WORK } from "../../work.js";
import { callsBack } from "./callbacks.js";
import { abortingIssue, intercept, ParseContext, Progress, unchecked, type Visit } from "./progress.js";
import { descendantsOf, withRun, type ZodNode } from "./tree.js";

/** An issue costs its depth at each container that it passes: this allows 2,000 in a flat list, or 200 four deep. */
const ISSUE_ALLOWANCE = 2000;
const SHORT_LIST = 16;
const COLLECTIONS = new Set(["array", "tuple", "record"]);

/** Whether a schema itself can hold any number of values. */
export function isContainer(node: ZodNode): boolean {
  const { type, catchall } = node._zod.def;
  return COLLECTIONS.has(type) || (type === "object" && (catchall !== undefined || descendantsOf(node).has(node)));
}

/** Tells the guards of a container's items which visit they belong to. Zod starts all items before it awaits any. */
export function visiting(container: ZodNode): ZodNode {
  const { element } = container._zod.def;
  const itemWork = element && callsBack(element as ZodNode) ? WORK.callback : 0;
  return withRun(container, (payload, given) => {
    const context = given instanceof ParseContext ? given : new Progress().synchronous;
    const { progress } = context;
    const outer = progress.visit;
    // Zod goes on to the end of a list whatever happens, so one that cannot fit the limit is not begun.
    progress.charge(WORK.container, Array.isArray(payload.value) ? payload.value.length * itemWork : 0);
    if (progress.thrown) return unchecked(payload);
    progress.visit = {
      payload,
      inherited: payload.issues.length,
      depth: (outer?.depth ?? 0) + 1,
      isIntersected: progress.intersected === payload.value,
      hasFailed: false,
      isStopped: false,
    };
    const result = container._zod.run(payload, context);
    progress.visit = outer;
    return result;
  });
}

/** Tells the containers on both sides of an intersection that they are there. */
export function intersecting(intersection: ZodNode): ZodNode {
  return intercept(intersection, (payload, context) => {
    const { progress } = context;
    const outer = progress.intersected;
    progress.intersected = payload.value;
    const result = intersection._zod.run(payload, context);
    progress.intersected = outer;
    return result;
  });
}

/** Counts an item's issues, and passes over the item when its container has failed and the allowance is spent. */
export function guard(item: ZodNode): ZodNode {
  const work = WORK.step * (1 + (item._zod.def.checks?.length ?? 0));
  return intercept(item, (payload, context) => {
    const { progress } = context;
    const visit = progress.visit as Visit;
    const isPresent = payload.value !== undefined;
    if (progress.spent > ISSUE_ALLOWANCE && isPresent && stop(visit, progress)) return payload;
    progress.charge(work);
    const result = item._zod.run(payload, context);
    // An item that has to wait may have issues already, which its container will not hear of until it is too late.
    const isWaiting = result instanceof Promise;
    const { issues } = isWaiting ? payload : result;
    if (issues.length > 0) {
      progress.spent += issues.length * visit.depth;
      visit.hasFailed ||= isWaiting && isPresent;
    }
    return result;
  });
}

/** Stops a container if it is sure to fail, and says whether it is stopped. */
function stop(visit: Visit, { thrown }: Progress): boolean {
  if (visit.isStopped) return true;
  const { issues } = visit.payload;
  const last = issues.length > visit.inherited ? issues.at(-1) : undefined;
  const hasIssue = last !== undefined && !(visit.isIntersected && last.code === "invalid_key");
  if (!hasIssue && !visit.hasFailed && !thrown) return false;
  issues.push(abortingIssue());
  return (visit.isStopped = true);
}

/** Hides issues that a `catch` is going to forgive from the guard above, which looks at an item that is still waiting. */
export function withOwnIssues(node: ZodNode): ZodNode {
  return withRun(node, ({ value }, context) => node._zod.run({ value, issues: [] }, context));
}

/** A short list of flat items has few issues, so the lists inside everyday records are spared the guards' cost. */
export function unlessShort(original: ZodNode, guarded: ZodNode): ZodNode {
  return withRun(guarded, (payload, context) => {
    const isLong = Array.isArray(payload.value) && payload.value.length > SHORT_LIST;
    return (isLong ? guarded : original)._zod.run(payload, context);
  });
}
