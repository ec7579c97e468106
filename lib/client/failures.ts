import { describeFault } from "../schema/values.js";
import { messageOf, ServiceCode, ServiceError } from "../errors.js";
import type { Failure, WsError } from "./replies.js";

export function failure(wsError: WsError, response?: Response): Failure {
  return { wsstatus: -1, wsError, ...(response && { status: response.status, headers: response.headers }) };
}

/** The reply for an error thrown in a call. The runtime throws only `ServiceError`, so any other is the caller's. */
export function failureFrom(cause: unknown, response?: Response): Failure {
  const code = cause instanceof ServiceError ? cause.code : ServiceCode.misuse;
  const description = cause instanceof ServiceError ? describeFault(cause) : messageOf(cause);
  return failure({ code, description, cause }, response);
}

/** `fetch` says only "fetch failed" or "terminated", so the message is that of the innermost cause. */
export function transportError(what: string, thrown: unknown): ServiceError {
  const chain = new Set([thrown]);
  for (const error of chain) {
    if (error instanceof ServiceError) return error;
    if (error instanceof AggregateError && error.errors.length > 0) chain.add(error.errors[0]);
    else if (error instanceof Error && error.cause !== undefined) chain.add(error.cause);
  }
  const reason = [...chain].map(messageOf).findLast((message) => message !== "");
  return new ServiceError(ServiceCode.readWriteTimeout, `${what}: ${reason ?? "no reason given"}`, { cause: thrown });
}
