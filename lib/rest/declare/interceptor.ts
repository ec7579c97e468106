// Interceptors: what runs around an operation, and the types that carry their `locals` and errors to its handler.
import { misuse } from "../../errors.js";
import { badOption, checkKeys } from "../../options.js";
import type { Context, RestError } from "./context.js";
import { parseThrows, type Thrown, type Throws } from "./throws.js";

/** Made by `interceptor`, for the `use` of an operation, a service or another interceptor. */
export interface Interceptor<Locals = unknown, Errors = unknown> {
  /** Tells it from other values. */
  readonly kind: "interceptor";
  /** For the type checker only. */
  readonly "~types"?: { readonly locals: Locals; readonly errors: Errors };
}

/** What an interceptor says about itself. */
export interface InterceptorOptions {
  /** The errors that it may answer with. They join those of each operation that uses it. */
  readonly throws?: Throws;
  /** The OpenAPI security scheme that it implements. Without 401 in `throws`, signing in is published as optional. */
  readonly securityScheme?: Readonly<Record<string, unknown>>;
  /** Interceptors that run before it, and whose `locals` it sees. None runs twice in a call. */
  readonly use?: readonly Interceptor[];
}

/** What `next` resolves to. An interceptor returns it, so that the compiler learns its `locals`. */
export interface Outcome<Locals = object> {
  /** The status that is about to be sent. */
  readonly status: number;
  /** For the type checker only. */
  readonly "~locals"?: (locals: Locals) => Locals;
}

/**
 * Runs the rest of the call, with further `locals`. Resolves once the handler's result has passed its schema. Rejects
 * on any failure, including a declared error.
 */
export type Next = <Locals extends object = object>(locals?: Locals) => Promise<Outcome<NoInfer<Locals>>>;

type Passed<Returned> = Returned extends RestError ? never : Returned extends Outcome<infer Locals> ? Locals : never;
type KeysOf<Union> = Union extends unknown ? keyof Union : never;
type MemberOf<Union, Key> = Union extends unknown ? (Key extends keyof Union ? Union[Key] : undefined) : never;
/** One record for several calls of `next`. A member that some of them lack may be `undefined`. */
type Merged<Union> = { [Key in KeysOf<Union>]: MemberOf<Union, Key> };

type Carried<One, Part extends "locals" | "errors"> = One extends Interceptor
  ? NonNullable<One["~types"]>[Part]
  : never;

type Taker<One, Part extends "locals" | "errors"> = One extends unknown ? (all: Carried<One, Part>) => void : never;

/** What all the interceptors of a list carry together. A place that may hold either of two carries what both do. */
type Joined<List, Part extends "locals" | "errors"> = List extends readonly [infer First, ...infer Rest]
  ? Carried<First, Part> & Joined<Rest, Part>
  : List extends readonly []
    ? unknown
    : List extends readonly (infer One)[]
      ? Taker<One, Part> extends (all: infer All) => void
        ? All
        : unknown
      : unknown;

/** The `locals` that the interceptors in a declaration's `use` provide. */
export type LocalsOf<Declared> = Declared extends { use: infer List } ? Joined<List, "locals"> & object : object;

type OwnErrors<Declared> = Declared extends { throws: infer Errors } ? Errors : unknown;

/** A declaration's `throws`, and for other statuses those of its interceptors. */
export type ErrorsOf<Declared> = Declared extends { use: infer List }
  ? OwnErrors<Declared> extends string
    ? string
    : Joined<List, "errors"> extends string
      ? string
      : OwnErrors<Declared> & Omit<Joined<List, "errors">, keyof OwnErrors<Declared>>
  : "throws" extends keyof Declared
    ? Declared["throws"]
    : unknown;

type Ending = { readonly status: number } | RestError | void;

type Around<Options, Returned> = (
  context: Context<ErrorsOf<Options>, unknown, LocalsOf<Options>>,
  next: Next,
) => Returned;

/**
 * Declares code that runs around operations: after matching and scopes, and before the body is read. What it passes to
 * `next` reaches the handler as `context.locals`. The answer is sent when the outermost interceptor has returned.
 *
 * @example
 * const signedIn = interceptor({ throws: { 401: true } }, async (context, next) => {
 *   const user = await verify(context.request.getRequestHeader("Authorization"));
 *   if (!user) throw context.error(401);
 *   return next({ user });
 * });
 */
export function interceptor<Returned extends Ending | PromiseLike<Ending>>(
  run: Around<{ throws: Record<never, never> }, Returned>,
): Interceptor<Merged<Passed<Awaited<Returned>>>>;
/** Declares an interceptor that has errors, a security scheme or interceptors of its own. */
export function interceptor<const Options extends InterceptorOptions, Returned extends Ending | PromiseLike<Ending>>(
  options: Options,
  run: Around<NoInfer<Options>, Returned>,
): Interceptor<
  LocalsOf<Options> & Merged<Passed<Awaited<Returned>>>,
  Options extends { throws: unknown } | { use: unknown } ? ErrorsOf<Options> : unknown
>;
export function interceptor(first: unknown, second?: unknown): Interceptor {
  const [options, run] = second === undefined && typeof first === "function" ? [{}, first] : [first, second];
  return new DeclaredInterceptor(options as InterceptorOptions, run as DeclaredInterceptor["run"]);
}

export class DeclaredInterceptor implements Interceptor {
  readonly kind = "interceptor";
  readonly run: (context: Context, next: (locals?: object) => Promise<Outcome>) => unknown;
  readonly throws: readonly Thrown[];
  readonly securityScheme: InterceptorOptions["securityScheme"];
  readonly use: readonly DeclaredInterceptor[];

  constructor(options: InterceptorOptions, run: DeclaredInterceptor["run"]) {
    checkKeys("the options of an interceptor", options, ["throws", "securityScheme", "use"]);
    if (typeof run !== "function")
      throw misuse("The last argument of interceptor must be a function of context and next");
    const { securityScheme } = options;
    if (securityScheme !== undefined && typeof securityScheme?.type !== "string") {
      throw badOption("securityScheme", 'an OpenAPI scheme such as { type: "http", scheme: "bearer" }', securityScheme);
    }
    this.run = run;
    this.throws = parseThrows(options.throws);
    this.securityScheme = securityScheme;
    this.use = toInterceptors(options.use);
  }
}

/** Checks a `use`, and lists its interceptors, outermost first, each after those that it uses itself. */
export function toInterceptors(use: readonly Interceptor[] = []): DeclaredInterceptor[] {
  if (!Array.isArray(use) || !Array.from(use).every((one) => one instanceof DeclaredInterceptor)) {
    throw misuse("use must be a list of interceptors, as in use: [interceptor((context, next) => next())]");
  }
  return [...new Set((use as DeclaredInterceptor[]).flatMap((one) => [...one.use, one]))];
}
