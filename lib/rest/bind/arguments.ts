// The last step of binding, wherever a value came from: its schema checks it, and a refusal says which one it was.
import { describeFault, setMember } from "../../schema/values.js";
import { badInput, quote, ServiceCode, ServiceError } from "../../errors.js";
import type { Call } from "../call/call.js";
import { after, type Eventual } from "../../eventual.js";
import { describeIssues, type PreparedSchema } from "../../schema/prepared-schema.js";

/** Where a value travels. */
export type ParameterKind = "param" | "query" | "header" | "cookie" | "errorHeader" | "body" | "part";

interface Named {
  readonly key: string | number;
  readonly name: string;
}

const NOUNS: Record<ParameterKind, string> = {
  param: "path parameter",
  query: "query parameter",
  header: "header",
  errorHeader: "header",
  cookie: "cookie",
  body: "body",
  part: "part",
};

export function missing(kind: ParameterKind, name: string, hint = ""): ServiceError {
  return new ServiceError(ServiceCode.missingParameter, `The ${NOUNS[kind]} ${quote(name)} is missing${hint}`, {
    status: 400,
    reason: `Rest ${NOUNS[kind]} not found`,
    details: { parameter: name },
  });
}

export function invalid(kind: ParameterKind, name: string, fault: string): ServiceError {
  return badInput(`The ${NOUNS[kind]} ${quote(name)} is invalid: ${fault}`, { details: { parameter: name } });
}

/** Makes a codec's refusal name its parameter. Anything else passes through. */
export function withParameterName(kind: ParameterKind, name: string, error: unknown): unknown {
  if (!(error instanceof ServiceError) || error.status === undefined || error.status >= 500 || error.details)
    return error;
  const { message, details } = invalid(kind, name, describeFault(error));
  return new ServiceError(error.code, message, { status: error.status, details });
}

export function setArgument(call: Call, { key }: Named, value: unknown): void {
  setMember(call.params, key as string, value);
}

/** Checks a value, `undefined` when it was absent, and makes it one of the handler's arguments. */
export function bindValue(
  call: Call,
  kind: ParameterKind,
  named: Named & { schema: PreparedSchema },
  value: unknown,
  hint?: string,
): Eventual<void> {
  return after(named.schema.check(value), (verdict) => {
    if (!verdict.issues) return setArgument(call, named, verdict.value);
    throw value === undefined
      ? missing(kind, named.name, hint)
      : invalid(kind, named.name, describeIssues(verdict.issues));
  });
}
