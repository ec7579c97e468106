import type { HttpServiceRequest } from "../../request/http-service-request.js";
import type { DeclaredError } from "./ws.js";

/**
 * `Error`'s prototype without its constructor. An answer is no fault and needs no stack trace, and even an empty one
 * costs a twentieth of the request.
 */
const StacklessError = function () {} as unknown as new () => Error;
StacklessError.prototype = Error.prototype;

/** An error that an operation answers with. Made by `context.error` and `context.setRestError`. */
export class RestError extends StacklessError {
  override readonly name = "RestError";
  /** The HTTP status. */
  readonly status: number;
  /** The value of a `ws.error`, or `undefined`. */
  readonly value: unknown;

  /**
   * Code without a context may throw one too. Its value is checked against the operation's `throws` when it is caught.
   */
  constructor(status: number, value?: unknown) {
    super();
    this.message = `The operation answers with ${status}`;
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

/** A handler's second argument: facts about the request, and methods that shape the answer (Genero's WSContext). */
export interface Context<Errors = string, Result = unknown, Locals = object> {
  /** What the interceptors around this code have passed to `next`. */
  readonly locals: Locals;
  /** The request itself, for headers and cookies that the declaration does not cover. */
  readonly request: HttpServiceRequest;
  /** Aborts when the client leaves early or the response times out. With `ws.events`, it also aborts on `stop()`. */
  readonly signal: AbortSignal;
  /** The media type of the request's body; without one, that of the response. */
  readonly media: string | null;
  /**
   * The response's media type, chosen by Accept. It may be a wildcard such as `image/*`, and is `null` without a body.
   */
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
   * status does not declare. The handler may then return its results, or the error that this method returns.
   */
  setRestError<const Status extends number>(
    this: void,
    status: Status,
    ...value: ErrorValue<Errors, Status>
  ): RestError;
  /** Makes an error from `throws`. Throw or return it to answer with that status and value. */
  error<const Status extends number>(this: void, status: Status, ...value: ErrorValue<Errors, Status>): RestError;
  /** Sets the status of a success. Throws unless it is from 200 to 299. */
  setRestStatus(this: void, status: number): void;
  /** Sets the Content-Type of the response, or of the named part. A type outside the declared `media` gives a 500. */
  setContentType(this: void, contentType: string, part?: string): void;
  /**
   * Answers now, while the handler goes on; its return value is ignored, and uploaded files are kept until it returns.
   * Resolves to the `ServiceCode` of that answer; `processServices` then gives `ServiceCode.flushed`.
   */
  flush(this: void, result: Result): Promise<number>;
}
