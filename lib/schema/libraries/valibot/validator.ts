// Runs a synchronous Valibot schema at a bounded cost. A small value gets all its issues, and a large one its first.
import { isSmall } from "../../screen/excerpts.js";
import { isRecursive, USUAL_RATES, weigh, type Rates } from "../../screen/weigh.js";
import { optionsOf, reachableShapes, type Shape } from "../../shape.js";
import { partialRefusal, type Schema, type Validator } from "../../standard-schema.js";
import { tooCostly, WORK } from "../../work.js";
import { schemasIn, unwrap, type ValibotDataset, type ValibotItem } from "./tree.js";

const REMEMBERING_RATES: Rates = { ...USUAL_RATES, recursion: WORK.rememberedResult };

export function boundedValidator(schema: Schema, shape: Shape): Validator | null {
  const root = unwrap(schema);
  // An asynchronous list starts all its items before it looks at any, so `abortEarly` does not bound it.
  if (!root || root.async) return null;
  const { validate } = schema["~standard"];
  const lazies = reachableShapes(shape).some(revisits) ? schemasIn(schema).filter(({ type }) => type === "lazy") : [];
  const check: Validator = (value, limit) => {
    if (isSmall(value)) return validate(value);
    const work = weigh(value, shape, lazies.length > 0 ? REMEMBERING_RATES : USUAL_RATES, limit);
    const { issues, value: output } = root["~run"]({ value }, meteredConfig(work, limit));
    return issues ? partialRefusal(issues) : { value: output };
  };
  return lazies.length > 0 ? (value, limit) => remembering(lazies, () => check(value, limit)) : check;
}

/** Valibot reads `lang` once for each issue that it words, including those that a union or a fallback then drops. */
function meteredConfig(work: number, limit: number): object {
  return {
    abortEarly: true,
    get lang() {
      if ((work += WORK.valibotIssue) > limit) throw tooCostly(limit);
      return undefined;
    },
  };
}

/** Whether a shape is a union that may try one value against two options which both lead back to it. */
function revisits(shape: Shape): boolean {
  const kinds = optionsOf(shape)
    .filter(isRecursive)
    .map(({ kind }) => kind);
  return new Set(kinds).size < kinds.length;
}

/**
 * Has each lazy schema check a list or a record only once during `check`, where a union would otherwise take time
 * exponential in the value's depth. A Valibot pipe cannot be copied, so the user's own schemas are changed, and are
 * restored before any other code runs.
 */
function remembering<Result>(lazies: readonly ValibotItem[], check: () => Result): Result {
  const runs = lazies.map((lazy) => lazy["~run"]);
  lazies.forEach((lazy, index) => Reflect.set(lazy, "~run", oncePerValue(runs[index])));
  try {
    return check();
  } finally {
    lazies.forEach((lazy, index) => Reflect.set(lazy, "~run", runs[index]));
  }
}

function oncePerValue(run: ValibotItem["~run"]): ValibotItem["~run"] {
  const results = new Map<object, ValibotDataset>();
  return function (dataset, config) {
    const { value, issues } = dataset;
    if (typeof value !== "object" || value === null || issues) return run.call(this, dataset, config);
    let result = results.get(value);
    if (!result) results.set(value, (result = run.call(this, dataset, config)));
    // Each container adds its step to an issue's path in place.
    return { ...result, issues: result.issues?.map((issue) => ({ ...issue, path: issue.path?.slice() })) };
  };
}
