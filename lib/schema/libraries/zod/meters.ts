// Meters count the work that a schema adds to a value which it accepts: the options of a union that did not fit, the
// issues that a `catch` forgave, and the members of a wide record. Guards and callbacks count their own.
import { WORK } from "../../work.js";
import { intercept } from "./progress.js";
import { childrenOf, holds, withRun, type ZodIssue, type ZodNode } from "./tree.js";

/** The kinds of schema that succeed although the one inside them fails. */
export const FORGIVING = new Set(["catch", "success"]);
const DEFAULTING = new Set(["default", "prefault"]);
/** The work up to which a record needs no meter, since parsing it has counted for as much. */
const LIGHT_RECORD = 2;

export function needsMeter(node: ZodNode): boolean {
  return dropsIssues(node) || workOfMembers(node) > LIGHT_RECORD;
}

function dropsIssues({ _zod: { def } }: ZodNode): boolean {
  return FORGIVING.has(def.type) || (def.type === "union" && (def.discriminator === undefined || !!def.unionFallback));
}

function workOfMembers({ _zod: { def } }: ZodNode): number {
  const workOf = ({ _zod }: ZodNode): number => (DEFAULTING.has(_zod.def.type) ? WORK.defaultedMember : WORK.step);
  return Object.values(def.shape ?? {}).reduce((total, member) => total + workOf(member), 0);
}

/** Counts the members that a wide record declares. `copy` is the schema that runs for it. */
export function meteringMembers(record: ZodNode, copy: ZodNode): ZodNode {
  const work = workOfMembers(record);
  if (work <= LIGHT_RECORD) return copy;
  return intercept(copy, (payload, context) => {
    context.progress.charge(work);
    return copy._zod.run(payload, context);
  });
}

/** Counts the issues of a child, if its parent may drop them and go on. */
export function meteringIssues(parent: ZodNode, child: ZodNode, copy: ZodNode): ZodNode {
  if (!dropsIssues(parent)) return copy;
  const work = FORGIVING.has(parent._zod.def.type) ? WORK.wordedIssue : WORK.notedIssue;
  const mayNest = holds(child, dropsIssues);
  return intercept(copy, (payload, context) => {
    const result = copy._zod.run(payload, context);
    const { issues } = result instanceof Promise ? payload : result;
    if (issues.length > 0)
      context.progress.charge(issues.length * work + (mayNest ? nestedIssues(issues) * WORK.wordedIssue : 0));
    return result;
  });
}

/** How many issues the unions that failed have had worded. */
function nestedIssues(issues: readonly ZodIssue[]): number {
  let count = 0;
  for (const { errors = [] } of issues) for (const { length } of errors) count += length;
  return count;
}

/** Has a union of literals accept a value with one look-up, rather than note an issue for each option before its own. */
export function acceptingLiterals(node: ZodNode, copy: ZodNode): ZodNode {
  const { type, inclusive, checks } = node._zod.def;
  const isLiteral = ({ _zod: { def } }: ZodNode): boolean => def.type === "literal" && !def.checks?.length;
  if (type !== "union" || inclusive === false || checks?.length || !childrenOf(node).every(isLiteral)) return copy;
  const values = new Set(childrenOf(node).flatMap(({ _zod }) => _zod.def.values));
  return withRun(copy, (payload, context) => (values.has(payload.value) ? payload : copy._zod.run(payload, context)));
}
