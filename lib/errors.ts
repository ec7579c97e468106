/** Genero's numbers by name: what `processServices` resolves to, and what `ServiceError.code` holds. */
export const ServiceCode = Object.freeze({
  /** `handleRequest`: no registered service owns the request's path. */
  unregistered: 1,
  /** The request was served, with a result or an error that the operation chose. */
  served: 0,
  /** No request arrived in time. */
  timeout: -1,
  /** The engine has stopped and its queue is empty. */
  stopped: -2,
  /** The client went away before the answer was complete. */
  clientGone: -3,
  /** The request's target or one of its headers is malformed. */
  badHeader: -5,
  /** The body is not well-formed XML. */
  malformedXml: -7,
  /** Overload or lateness: the queue is full, or a peer or a handler was too slow. */
  httpFailure: -8,
  /** The program or the machine failed. */
  internal: -10,
  /** The request is over one of the limits. */
  tooLarge: -14,
  /** The engine is not listening, and could not be made to. */
  notStarted: -15,
  /** A pre-processing hook threw. */
  preProcessingFailed: -18,
  /** A post-processing hook threw. */
  postProcessingFailed: -19,
  /** The input cannot be decoded, or fails its schema. */
  badInput: -23,
  /** The operation answered early, with `context.flush`. */
  flushed: -31,
  /** The output cannot be encoded, or fails its schema. */
  badOutput: -32,
  /** No operation fits the path, the verb, the Content-Type and the Accept header. */
  noMatchingOperation: -35,
  /** A required parameter or body is absent. */
  missingParameter: -36,
  /** The OpenAPI document could not be produced. */
  openApiFailed: -38,
  /** The operation chose a media type that it does not declare. */
  mediaTypeConflict: -39,
  /** The caller is unknown, or lacks the scope. */
  missingScope: -40,
  /** The service has no such version. */
  unknownVersion: -41,
  /** A file's name fails its attachment's pattern, or the pattern is invalid. */
  attachmentName: -42,
  /** Declaration: the request body and the verb disagree. */
  bodyAndVerbDisagree: -9106,
  /** Declaration: the path's templates and the `ws.param` parameters do not pair up. */
  unpairedTemplate: -9111,
  /** Declaration: an error's status is outside 400 to 599. */
  errorStatusOutOfRange: -9117,
  /** Declaration: two operations would match the same request. */
  conflictingOperations: -9127,
  /** Declaration: a response body on HEAD, OPTIONS or TRACE. */
  forbiddenResponseBody: -9129,
  /** Declaration: the service's version is a list, or `default`. */
  badServiceVersion: -9140,
  /** Declaration: `versionMode` without a service version. */
  versionModeWithoutVersion: -9142,
  /** Declaration: `ws.errorHeader` among the parameters. */
  misplacedErrorHeader: -9143,
  /** Declaration: `ws.errorHeader` without `throws`. */
  errorHeaderWithoutThrows: -9145,
  /** Declaration: `ws.errorHeader` names a status that `throws` lacks. */
  errorHeaderStatusUndeclared: -9146,
  /** An option is unknown, or its value is not usable. */
  badOption: -15511,
  /** A URL's percent escapes do not decode as UTF-8. */
  badUrlEncoding: -15552,
  /** The peer made no progress in time; on a client, the connection failed. */
  readWriteTimeout: -15553,
  /** There is no part at that position. */
  partOutOfRange: -15554,
  /** A method was called out of turn or with an unusable argument. */
  misuse: -15555,
  /** A response cookie is invalid. */
  badCookie: -15566,
  /** An error's value is not one that the operation declares. */
  undeclaredErrorValue: -15570,
  /** A poll found the engine stopped and its queue empty. */
  disconnected: -15575,
  /** `setRestStatus` got a status outside 200 to 299. */
  successStatusOutOfRange: -15582,
  /** No service is registered under that name. */
  unknownService: -15584,
} as const);

/** One fault in a request's input. */
export interface InputIssue {
  /** Where the value travels. Parts are in the body. */
  readonly in: "path" | "query" | "header" | "cookie" | "body";
  /** The name of the parameter, as the client sends it. */
  readonly name: string;
  /** The keys that lead to the fault within the parameter's value. Empty when the whole value is at fault. */
  readonly path: readonly (string | number)[];
  /** What is wrong, in the words of the schema or the format. */
  readonly message: string;
}

/** What a `ServiceError` may carry besides its code and message. */
export interface ServiceErrorOptions {
  /** The HTTP status that answers this error. */
  status?: number;
  /** The reason phrase, where it is not the status's standard one. */
  reason?: string;
  /** Further members for the problem document (RFC 9457). */
  details?: Record<string, unknown>;
  /** The faults in the input, for the problem document and for `mapError`. */
  issues?: readonly InputIssue[];
  /** The error behind this one. */
  cause?: unknown;
}

/** A failure of the engine, a request or a client. Its message names the cause and, where there is one, the fix. */
export class ServiceError extends Error {
  override readonly name = "ServiceError";
  /** Genero's number: see `ServiceCode`. */
  readonly code: number;
  /** The HTTP status that answers this error, where one applies. */
  readonly status: number | undefined;
  /** The reason phrase, where it is not the status's standard one. */
  readonly reason: string | undefined;
  /** Further members for the problem document (RFC 9457). */
  readonly details: Record<string, unknown> | undefined;
  /** For bad input, a list of its first faults. */
  readonly issues: readonly InputIssue[] | undefined;

  /** An error with a `status` under 500 is the client's doing: it is shown to the client, and has no stack trace. */
  constructor(code: number, message: string, options: ServiceErrorOptions = {}) {
    const frames = Error.stackTraceLimit;
    if (options.status !== undefined && options.status < 500) limitStackTraces(0);
    super(message, "cause" in options ? { cause: options.cause } : undefined);
    limitStackTraces(frames);
    this.code = code;
    this.status = options.status;
    this.reason = options.reason;
    this.details = options.details;
    this.issues = options.issues;
  }
}

/**
 * Sets how many frames the next errors capture. Capturing them takes a fifth of the time of a refusal, and says nothing
 * about a fault of the client's. `Reflect.set` does not throw where `Error` is frozen.
 */
function limitStackTraces(frames: number): void {
  if (Error.stackTraceLimit !== frames) Reflect.set(Error, "stackTraceLimit", frames);
}

/** The peer sent something that cannot be read: 400. */
export function badInput(message: string, options?: ServiceErrorOptions): ServiceError {
  return new ServiceError(ServiceCode.badInput, message, { status: 400, ...options });
}

/** The peer sent more than a limit allows: 413. */
export function tooLarge(message: string): ServiceError {
  return new ServiceError(ServiceCode.tooLarge, message, { status: 413 });
}

/** The program produced something that cannot be written: 500. */
export function badOutput(message: string, options?: ServiceErrorOptions): ServiceError {
  return new ServiceError(ServiceCode.badOutput, message, { status: 500, ...options });
}

/** The program called the library wrongly. */
export function misuse(message: string): ServiceError {
  return new ServiceError(ServiceCode.misuse, message);
}

/** The message of anything that can be thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** Quotes text from outside for a message: escaped, and cut so that a huge input makes a small error. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
}
