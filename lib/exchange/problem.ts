import { STATUS_CODES } from "node:http";
import { messageOf, misuse, ServiceCode, ServiceError } from "../errors.js";

export const PROBLEM_TYPE = "application/problem+json";

/** The standard reason phrase, or Genero's for a status that has none. */
export function standardReason(status: number): string {
  return STATUS_CODES[status] ?? "No Message";
}

/** Whether an error is the client's doing, so that its message is for the client to read. */
export function isClientFault(error: unknown): error is ServiceError {
  const status = error instanceof ServiceError ? (error.status ?? 500) : 500;
  return Number.isInteger(status) && status >= 200 && status < 500;
}

/** What the client is told of a failure that is not its own: the code, and none of the text. */
export function neutralError(cause: unknown): ServiceError {
  const known = cause instanceof ServiceError ? cause : null;
  const message = "The server could not complete the request";
  return new ServiceError(known?.code ?? ServiceCode.internal, message, { status: 500, reason: known?.reason, cause });
}

/** Wraps a failure of the machine, such as a full disk, so that the program gets a `ServiceError` that explains it. */
export function machineFailure(what: string, cause: unknown, code: number = ServiceCode.internal): ServiceError {
  return new ServiceError(code, `${what}: ${messageOf(cause)}`, { status: 500, cause });
}

export function clientGone(): ServiceError {
  return new ServiceError(ServiceCode.clientGone, "The client closed the connection before it was answered");
}

export function answeredFirst(): ServiceError {
  return misuse("The request body cannot be read after the answer is sent; read it first");
}

/** The engine cannot take the request on at present: 503, which goes out with `Retry-After`. */
export function unavailable(message: string): ServiceError {
  return new ServiceError(ServiceCode.httpFailure, message, { status: 503 });
}

const STANDARD_MEMBERS = ["title", "status", "code", "detail", "issues"];
const writtenDetails = new WeakMap<object, string>();

/** The JSON members of details that cannot change, written once. Every mismatch of one kind lists the same paths. */
function fixedMembers(details: Record<string, unknown>): string | undefined {
  const written = writtenDetails.get(details);
  if (written !== undefined || !isFixed(details) || STANDARD_MEMBERS.some((name) => name in details)) return written;
  const members = JSON.stringify({ ...details }).slice(1, -1);
  writtenDetails.set(details, members);
  return members;
}

function isFixed(value: unknown): boolean {
  return typeof value !== "object" || value === null || (Object.isFrozen(value) && Object.values(value).every(isFixed));
}

/** The RFC 9457 document for an error. */
export function problemDocument({ status = 500, reason, message, code, issues, details }: ServiceError): string {
  const document = { title: reason ?? standardReason(status), status, code, detail: message, issues };
  try {
    const members = details && fixedMembers(details);
    if (members) return `${JSON.stringify(document).slice(0, -1)},${members}}`;
    return JSON.stringify(details ? { ...document, ...details } : document);
  } catch {
    // A program's own details may hold a circle or a bigint.
    return JSON.stringify({ ...document, issues: undefined });
  }
}
