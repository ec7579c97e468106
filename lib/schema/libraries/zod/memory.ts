// Under a recursive schema Zod remembers every list and record that it has checked, in weak maps. For a large body they
// take several times its memory, and their cost to the garbage collector grows much faster than their size. They serve
// values that contain themselves, which no format can carry, and schemas that check one value more than once.
import { WORK } from "../../work.js";
import type { Progress } from "./progress.js";
import { childrenOf, descendantsOf, holds, type ZodBucket, type ZodMemory, type ZodNode } from "./tree.js";

const FORGETFUL = { get: () => undefined, set() {} };
const NO_MEMORY: ZodMemory = { buckets: { get: () => FORGETFUL } };

/** Gives the memory for each check by a schema: none, unless the check could take exponential time without one. */
export function memoryFor(schema: ZodNode): (progress: Progress) => ZodMemory {
  return holds(schema, revisits) ? newMemory : () => NO_MEMORY;
}

function newMemory(progress: Progress): ZodMemory {
  const buckets = new Map<object, ZodBucket>();
  const addBucket = (schema: object): ZodBucket => {
    const entries = new Map<object, unknown>();
    const bucket: ZodBucket = {
      get: (value) => entries.get(value),
      set(value, entry) {
        progress.charge(WORK.rememberedResult);
        entries.set(value, entry);
      },
    };
    buckets.set(schema, bucket);
    return bucket;
  };
  return { buckets: { get: (schema) => buckets.get(schema) ?? addBucket(schema) } };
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
