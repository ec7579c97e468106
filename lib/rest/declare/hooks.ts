// A service's hooks. They see values as the wire has them: before a schema has converted them, or after.
import { messageOf, misuse, ServiceCode, ServiceError } from "../../errors.js";
import { checkKeys, checkType } from "../../options.js";
import { RestError, type Context } from "./context.js";
import { attempt, isThenable, type Eventual } from "../../eventual.js";

/** Returning nothing or 0 lets the call go on. A status, with or without a reason phrase, is the answer. */
export type HookOutcome = number | { readonly status: number; readonly reason?: string } | undefined | void;

/** Gives the text that stands in for a value; `undefined` keeps it. */
export type ValueHook = (name: string, value: string, context: Context) => string | undefined | void;

/**
 * Gets a body that is not multipart as a JSON value, an `XmlElement` or text, and gives one of the same kind;
 * `undefined` keeps it.
 */
export type BodyHook = (body: unknown, context: Context) => unknown;

/** Hooks that run before an operation, in this order, once the caller's scope has been checked. */
export interface PreProcessing {
  /** May answer in the operation's place. */
  readonly request?: (context: Context) => Eventual<HookOutcome>;
  /** For each pair of the query. */
  readonly query?: ValueHook;
  /** For each value in the path. */
  readonly param?: ValueHook;
  /** For each declared header that is present. */
  readonly header?: ValueHook;
  /** For the body. */
  readonly body?: BodyHook;
}

/** Hooks that run after an operation has given a result or one of its own errors, in this order. */
export interface PostProcessing {
  /** May answer in place of the result. */
  readonly response?: (context: Context) => Eventual<HookOutcome>;
  /** For each returned header. */
  readonly header?: ValueHook;
  /** For the body. */
  readonly body?: BodyHook;
}

export type HookPhase = "Preprocessing" | "Postprocessing";

export function checkHooks(pre: PreProcessing = {}, post: PostProcessing = {}): void {
  checkKeys("preProcessing", pre, ["request", "query", "param", "header", "body"]);
  checkKeys("postProcessing", post, ["response", "header", "body"]);
  for (const [name, hook] of [...Object.entries(pre), ...Object.entries(post)]) checkType(name, hook, "function");
}

/** Runs a hook. Its failure gets Genero's number for its phase, unless it is an error that the hook chose. */
export function runHook<Value>(phase: HookPhase, hook: () => Eventual<Value>): Eventual<Value> {
  return attempt(hook, (cause) => {
    if (cause instanceof ServiceError || cause instanceof RestError) throw cause;
    const code = phase === "Preprocessing" ? ServiceCode.preProcessingFailed : ServiceCode.postProcessingFailed;
    throw new ServiceError(code, `${phase} failed: ${messageOf(cause)}`, { status: 500, cause });
  });
}

export function replaceValue(
  phase: HookPhase,
  hook: ValueHook | undefined,
  name: string,
  value: string,
  context: Context,
): string {
  if (!hook) return value;
  const replacement = runHook(phase, () => hook(name, value, context)) ?? value;
  if (typeof replacement === "string") return replacement;
  if (isThenable(replacement)) replacement.then(null, () => {});
  throw misuse(`A hook for ${name} must give text or undefined, and cannot be async`);
}
