import { limitStackTraces } from "../../errors.js";
import type { HttpServiceRequest } from "../../request/http-service-request.js";
import type { DeclaredError } from "./ws.js";

/** An error that an operation answers with. Made by `context.error` and `context.setRestError`. */
export class RestError extends Error {
  override readonly name = "RestError";
  /** The HTTP status. */
  readonly status: number;
  /** The value of a `ws.error`, or `undefined`. */
  readonly value: unknown;

  /** Code without a context may throw one too. Its value is checked against the operation's `throws` then. */
  constructor(status: number, value?: unknown) {
    // An answer is no fault, so it needs no stack trace.
    const frames = Error.stackTraceLimit;
    limitStackTraces(0);
    super(`The operation answers with ${status}`);
    limitStackTraces(frames);
    this.status = status;
    this.value = value;
  }
}

/** The value that goes with a status: that of its `ws.error`, else none. Genero's text form leaves it unchecked. */
type ErrorValue<Errors, Status> = Errors extends string
  ? [value?: unknown]
  : Status extends keyof Errors
    ? Errors[Status] extends DeclaredError<infer Value>
      ? [value: Value]
      : [value?: null]
    : [value?: null | `The status ${Status & number} is not in throws; declare it there with a ws.error`];

/** A handler's second argument: Genero's WSContext, and the engine's methods for the running operation. */
export interface Context<Errors = string, Result = unknown, Locals = object> {
  /** What the interceptors around this code have passed to `next`. */
  readonly locals: Locals;
  /** The request itself, for headers and cookies that the declaration does not cover. */
  readonly request: HttpServiceRequest;
  /** Aborted when the client leaves before the answer ends, when the time is up, and for events when the engine stops. */
  readonly signal: AbortSignal;
  /** The media type of the request's body; without one, that of the response. */
  readonly media: string | null;
  /** The type that Accept chose for the response: a range when the result decides, `null` without a body. */
  readonly responseMedia: string | null;
  /** The service's URL, up to and including its name. */
  readonly baseUrl: string;
  /** The request's URL. */
  readonly requestUrl: string;
  /** The operation's path, with its templates. */
  readonly requestPath: string;
  /** The verb. */
  readonly requestVerb: string;
  /** The name under which the operation is exported. */
  readonly requestOperation: string;
  /** The version that the client named. */
  readonly version: string | null;
  /** The scope that admitted the call. */
  readonly scope: string | null;
  /** The caller's scopes, as `authenticate` gave them. Empty for an operation without a scope. */
  readonly scopes: readonly string[];
  /** Whether the request came without a body. */
  readonly noRequestBody: boolean;
  /** The client's IP address. */
  readonly remoteAddress: string | null;

  /**
   * Makes the answer an error, from 400 to 599, once the handler has returned. Throws for a value that the
   * status does not declare. A handler that has no result to give returns this error instead.
   */
  setRestError<const Status extends number>(
    this: void,
    status: Status,
    ...value: ErrorValue<Errors, Status>
  ): RestError;
  /** Makes an error to throw. Throwing it answers as `setRestError` does, and leaves the handler at once. */
  error<const Status extends number>(this: void, status: Status, ...value: ErrorValue<Errors, Status>): RestError;
  /** Replaces the status of a success. Throws for one outside 200 to 299. */
  setRestStatus(this: void, status: number): void;
  /** The concrete type of the response, or of the part that is named. An undeclared type is a 500. */
  setContentType(this: void, contentType: string, part?: string): void;
  /**
   * Answers now, while the handler goes on; what it returns later is dropped, and its uploads stay until then.
   * Resolves to the `ServiceCode` of that answer; `processServices` then gives `ServiceCode.flushed`.
   */
  flush(this: void, result: Result): Promise<number>;
}
