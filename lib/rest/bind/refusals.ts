// The errors for bad input. Each names its parameter, and lists its faults one by one as issues.
import { badInput, quote, ServiceCode, ServiceError, type InputIssue } from "../../errors.js";
import { describeIssues } from "../../schema/prepared-schema.js";
import { pathOf, type SchemaIssues } from "../../schema/standard-schema.js";
import { describeFault, faultPath } from "../../schema/values.js";

/** How many issues one refusal lists. */
export const MOST_ISSUES = 100;
/** Messages and keys may repeat the input, and are cut so that a refusal stays small. */
const LONGEST_TEXT = 300;

/** Where a value travels: what a message calls that, and what an issue does. */
const SOURCES = {
  param: { noun: "path parameter", in: "path" },
  query: { noun: "query parameter", in: "query" },
  header: { noun: "header", in: "header" },
  errorHeader: { noun: "header", in: "header" },
  cookie: { noun: "cookie", in: "cookie" },
  body: { noun: "body", in: "body" },
  part: { noun: "part", in: "body" },
} as const;

export type Source = keyof typeof SOURCES;

function issue(source: Source, name: string, keys: readonly PropertyKey[], message: string): InputIssue {
  const path = keys.map((key) => (typeof key === "number" ? key : String(key).slice(0, LONGEST_TEXT)));
  return { in: SOURCES[source].in, name, path, message: message.slice(0, LONGEST_TEXT) };
}

function describe(source: Source, name: string, fault: string): string {
  return `The ${SOURCES[source].noun} ${quote(name)} is ${fault}`;
}

export function missing(source: Source, name: string, hint = ""): ServiceError {
  const message = describe(source, name, `missing${hint}`);
  return new ServiceError(ServiceCode.missingParameter, message, {
    status: 400,
    reason: `Rest ${SOURCES[source].noun} not found`,
    details: { parameter: name },
    issues: [issue(source, name, [], message)],
  });
}

export function invalid(source: Source, name: string, fault: string): ServiceError {
  const issues = [issue(source, name, [], fault)];
  return badInput(describe(source, name, `invalid: ${fault}`), { details: { parameter: name }, issues });
}

export function failsSchema(source: Source, name: string, found: SchemaIssues): ServiceError {
  const issues = found.slice(0, MOST_ISSUES).map((one) => issue(source, name, pathOf(one), one.message));
  const message = describe(source, name, `invalid: ${describeIssues(found)}`);
  return badInput(message, { details: { parameter: name }, issues });
}

/** Makes a format's refusal name its parameter. Anything else passes through. */
export function withParameterName<Thrown>(source: Source, name: string, error: Thrown): Thrown | ServiceError {
  if (!(error instanceof ServiceError) || (error.status ?? 500) >= 500 || error.details) return error;
  return new ServiceError(error.code, describe(source, name, `invalid: ${describeFault(error)}`), {
    status: error.status,
    details: { parameter: name },
    issues: error.status === 400 ? [issue(source, name, faultPath(error), error.message)] : undefined,
  });
}
