// What a call resolves to. A stub joins these into one union per operation, which narrows on `wsstatus`.
// `Raw` is the platform's `Download`, which in Node can also be saved to a path.
import { messageOf, ServiceCode, ServiceError } from "../errors.js";
import { describeFault } from "../schema/values.js";
import type { Download } from "./response/download.js";

/** What any reply may have. */
export interface WithRawBody<Raw> {
  /**
   * Content that did not become a value: undeclared, of another type, or unreadable. It may be left unread. Content
   * that is endless or over 16 MiB is dropped unless reading starts within 3 seconds.
   */
  rawBody?: Raw;
}

/** What every reply to a declared response has. */
export interface Answered<HeaderValues, Raw> extends WithRawBody<Raw> {
  /** The HTTP status. */
  status: number;
  /** All the response's headers. */
  headers: Headers;
  /** The declared headers, converted by their schemas. One that is absent or does not convert is left out. */
  headerValues: Partial<HeaderValues>;
}

/** A declared response with a status from 200 to 299. */
export interface Success<Value = undefined, HeaderValues = unknown, Raw = Download> extends Answered<
  HeaderValues,
  Raw
> {
  /** `C_SUCCESS`. */
  wsstatus: 0;
  /** The body. */
  value: Value;
}

/** Any other declared response. `Named` holds its body, under the error's own name. */
export type DeclaredError<Code extends number, Named = unknown, HeaderValues = unknown, Raw = Download> = Answered<
  HeaderValues,
  Raw
> & {
  /** The error's constant, from 1001. */
  wsstatus: Code;
} & Named;

/** Anything that the document does not declare. */
export interface Failure<Raw = Download> extends WithRawBody<Raw> {
  /** Always -1. */
  wsstatus: -1;
  /** What went wrong. */
  wsError: WsError;
  /** The HTTP status, if a response came. */
  status?: number;
  /** The response's headers, if one came. */
  headers?: Headers;
}

/** Why a call failed. */
export interface WsError {
  /** The HTTP status of an undeclared response, or a negative `ServiceCode` when the exchange itself failed. */
  code: number;
  /** The reason phrase, `Unexpected Content-Type`, or the cause in words. */
  description: string;
  /** The `detail` of a problem document (RFC 9457), or what came in place of the declared content. */
  detail?: string;
  /** The error behind a negative code. */
  cause?: unknown;
}

/** A reply as the runtime sees it, without a stub's types. */
export type UntypedReply = Failure | DeclaredError<number, Record<string, unknown>>;

export function failure(wsError: WsError, response?: Response): Failure {
  return { wsstatus: -1, wsError, ...(response && { status: response.status, headers: response.headers }) };
}

/** The reply for an error thrown in a call. The runtime throws only `ServiceError`, so any other is the caller's. */
export function failureFrom(cause: unknown, response?: Response): Failure {
  const code = cause instanceof ServiceError ? cause.code : ServiceCode.misuse;
  const description = cause instanceof ServiceError ? describeFault(cause) : messageOf(cause);
  return failure({ code, description, cause }, response);
}
