import { messageOf, ServiceCode, ServiceError } from "../errors.js";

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
