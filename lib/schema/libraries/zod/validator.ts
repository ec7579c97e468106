// Runs a Zod schema so that refusing a value costs no more than accepting one of its size, and so that each of the
// user's callbacks runs once. Zod's own `validate` does neither: it collects every issue, and at the first promise it
// drops that promise and starts again. So values are checked by a copy of the schema that has guards around its
// containers and wrappers around its callbacks. The user's own schema is never changed.
import { partialRefusal, type Schema, type Validator, type Verdict } from "../../standard-schema.js";
import { callbacksFirst, callsBack, catchingThrows, isCallback, neverUnhandled, synchronous } from "./callbacks.js";
import { guard, intersecting, isContainer, unlessShort, visiting, withOwnIssues } from "./guards.js";
import { memoryFor } from "./memory.js";
import { acceptingLiterals, FORGIVING, meteringIssues, meteringMembers, needsMeter } from "./meters.js";
import { Progress, STOPPED } from "./progress.js";
import {
  CHILD_KEYS,
  childrenOf,
  copyOf,
  descendantsOf,
  holds,
  withRun,
  type ZodNode,
  type ZodPayload,
} from "./tree.js";

/** The members of a container's definition that hold the schemas of its items. */
const ITEM_KEYS = new Set(["element", "rest", "catchall", "keyType", "valueType"]);
/** The kinds of schema whose compiled code returns at the first fault. For others it may call the unguarded schema. */
const COMPILED_WHOLLY = new Set(["array", "tuple", "record", "object", "optional", "nullable", "default", "readonly"]);
const COMPILED_REFUSAL = Symbol.for("zod.compile.invalid");

export function guardedValidator(schema: Schema & ZodNode): Validator {
  const mayWait = holds(schema, callsBack);
  const { validate } = schema["~standard"];
  if (!mayWait && !holds(schema, isContainer)) return (value) => validate(value);
  const guarded = guardedCopy(schema);

  // Only Zod can word its issues. This schema has it word those of a payload that it is given as a value.
  const reporter = copyOf(schema, {}) as Schema & ZodNode;
  reporter._zod.run = ({ value }) => value as ZodPayload;
  const report = (payload: ZodPayload, { thrown }: Progress): Verdict => {
    if (thrown) throw thrown.error;
    if (payload.issues.length === 0) return { value: payload.value };
    const { issues = [] } = reporter["~standard"].validate(payload) as Verdict;
    const found = issues.filter(({ message }) => message !== STOPPED);
    return found.length < issues.length ? partialRefusal(found) : { issues };
  };
  const newMemory = memoryFor(schema);
  return (value, limit) => {
    const progress = new Progress(limit, newMemory);
    const payload = guarded._zod.run({ value, issues: [] }, mayWait ? progress.waiting : progress.synchronous);
    return payload instanceof Promise ? payload.then((late) => report(late, progress)) : report(payload, progress);
  };
}

const copies = new WeakMap<ZodNode, ZodNode>();

/** A schema with no containers, callbacks or meters is its own copy. */
function guardedCopy(node: ZodNode): ZodNode {
  const copy = copies.get(node) ?? makeCopy(node);
  copies.set(node, copy);
  return copy;
}

function makeCopy(node: ZodNode): ZodNode {
  const mayWait = holds(node, callsBack);
  if (!mayWait && isPlain(node)) return node;
  const { type, element } = node._zod.def;
  const changes = copyChildren(node, mayWait);
  let copy = Object.keys(changes).length > 0 ? copyOf(node, changes) : node;
  if (isContainer(node)) copy = visiting(copy);
  else if (type === "intersection") copy = intersecting(copy);
  else if (type === "object" && mayWait) copy = callbacksFirst(node, copy);
  copy = acceptingLiterals(node, meteringMembers(node, copy));

  if (mayWait) return callsBack(node) ? catchingThrows(copy) : copy;
  if (type === "array" && isPlain(element as ZodNode)) copy = unlessShort(node, copy);
  return preferringCompiled(node, copy);
}

function isPlain(node: ZodNode): boolean {
  return !holds(node, isContainer) && !holds(node, needsMeter);
}

/** The members of a schema's definition that differ in its copy. */
function copyChildren(node: ZodNode, mayWait: boolean): object {
  const { def, innerType } = node._zod;
  const adopt = (child: ZodNode): ZodNode => {
    const copy = meteringIssues(node, child, guardedCopy(child));
    if (mayWait && !holds(child, callsBack)) return childrenOf(child).length > 0 ? synchronous(copy) : copy;
    return mayWait && FORGIVING.has(def.type) ? withOwnIssues(copy) : copy;
  };
  const changes: Record<string, unknown> = {};
  for (const key of CHILD_KEYS) {
    const child = def[key] as ZodNode | ZodNode[] | null | undefined;
    if (Array.isArray(child)) changes[key] = child.map(adopt);
    else if (child) changes[key] = ITEM_KEYS.has(key) && isContainer(node) ? guard(adopt(child)) : adopt(child);
  }
  if (def.checks?.some(isCallback))
    changes.checks = def.checks.map((check) => (isCallback(check) ? neverUnhandled(check) : check));

  // Every circle passes through a lazy schema or a record's member, so those are copied only when Zod asks for them.
  if (def.type === "lazy")
    Object.assign(changes, { getter: () => adopt(innerType as ZodNode), _cachedInner: undefined });
  if (def.shape) {
    changes.shape = {};
    for (const [name, member] of Object.entries(def.shape)) {
      const access = descendantsOf(member).has(node) ? { get: () => guard(adopt(member)) } : { value: adopt(member) };
      Object.defineProperty(changes.shape, name, { enumerable: true, ...access });
    }
  }
  return changes;
}

/** Uses the code that `z.compile` made for the values that it accepts. It would refuse others without guards. */
function preferringCompiled(original: ZodNode, guarded: ZodNode): ZodNode {
  const { validator } = original._zod.bag;
  const mayCollect = (node: ZodNode): boolean => !COMPILED_WHOLLY.has(node._zod.def.type) && holds(node, isContainer);
  if (!validator || holds(original, mayCollect)) return guarded;
  return withRun(guarded, (payload, context) =>
    (validator(payload.value) === COMPILED_REFUSAL ? guarded : original)._zod.run(payload, context),
  );
}
