// Under a recursive schema Zod remembers every list and record that it has checked, in weak maps. For a large body they
// take several times its memory, and their cost to the garbage collector grows much faster than their size. They serve
// values that contain themselves, which no format can carry, and schemas that check one value more than once.
import { childrenOf, descendantsOf, holds, type ZodNode } from "./tree.js";

/** What Zod keeps under `~memo` in a parse context: a map of values for each schema. */
export interface ZodMemory {
  readonly buckets: {
    get(schema: object): Pick<Map<object, unknown>, "get"> & { set(value: object, entry: unknown): void };
  };
}

const FORGETFUL = { get: () => undefined, set() {} };
const NO_MEMORY: ZodMemory = { buckets: { get: () => FORGETFUL } };

/** Gives the memory for each check by a schema: none, unless the check could take exponential time without one. */
export function memoryFor(schema: ZodNode): () => ZodMemory {
  if (!holds(schema, revisits)) return () => NO_MEMORY;
  return () => {
    const maps = new Map<object, Map<object, unknown>>();
    return {
      buckets: { get: (node) => maps.get(node) ?? (maps.set(node, new Map()).get(node) as Map<object, unknown>) },
    };
  };
}

/** Whether a schema may hand one value to two children that lead back to it. A list and a record never share a value. */
function revisits(node: ZodNode): boolean {
  const { type, discriminator, unionFallback } = node._zod.def;
  if (!["union", "intersection", "pipe"].includes(type) || (discriminator !== undefined && !unionFallback))
    return false;
  const types = childrenOf(node)
    .filter((child) => descendantsOf(child).has(node))
    .map((child) => child._zod.def.type)
    .sort();
  return types.length > 1 && !/^array,(?:object|record)$/.test(types.join());
}
