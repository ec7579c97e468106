// Checks a declaration, as Genero's compiler would and with its numbers.
import { misuse, quote, ServiceCode, ServiceError } from "../../errors.js";
import type { OwnLimits } from "../../exchange/settings.js";
import { checkKeys, checkType, resolveAmounts } from "../../options.js";
import type { Context } from "./context.js";
import { VERBS, type Checked, type Declaration, type Handler } from "./declaration.js";
import { isSchema } from "../../schema/standard-schema.js";
import { toInterceptors, type DeclaredInterceptor } from "./interceptor.js";
import { checkScope } from "./names.js";
import { PathTemplate, respell } from "./template.js";
import { parseThrows, type Thrown } from "./throws.js";
import type { Attribute } from "./ws.js";

/** A declaration with its handler. Export it from a module, and register the module. */
export interface Operation {
  /** As it was given to `operation`. */
  readonly declaration: Declaration;
}

/** A parameter under its key, or a result at its position. */
export interface DeclaredValue {
  readonly key: string | number;
  /** The name on the wire. */
  readonly name: string;
  readonly attribute: Attribute;
}

export type UntypedHandler = (params: Record<string, unknown>, context: Context) => unknown;

const ATTRIBUTES = ["params", "returns", "throws", "status", "emptyBody", "scope", "version", "tags"];
const SETTINGS = ["use", "limits", "timeoutSeconds"];
const TEXTS = ["description", "summary", "operationId"] as const;
const PAYLOAD_KINDS = ["body", "attachment", "stream", "parts"];
const PARAMETER_KINDS = ["param", "query", "header", "cookie", "errorHeader", ...PAYLOAD_KINDS];
const RESULT_KINDS = ["header", "errorHeader", "body", "attachment", "stream", "events"];

/**
 * Declares a REST operation. The handler's arguments, its result and the errors it may raise follow from the
 * declaration. A declaration that cannot work throws a `ServiceError` that says why.
 *
 * @example
 * export const getUser = operation(
 *   { get: "/users/{id}", params: { id: ws.param(z.int()) }, returns: User, throws: { 404: true } },
 *   ({ id }, context) => users.get(id) ?? context.setRestError(404),
 * );
 */
export function operation<const Declared extends Declaration>(
  declaration: Declared & Checked<Declared>,
  handler: NoInfer<Handler<Declared>>,
): Operation {
  return new DeclaredOperation(declaration, handler as unknown as UntypedHandler);
}

export const isPayload = ({ attribute }: DeclaredValue): boolean => PAYLOAD_KINDS.includes(attribute.kind);
export const isEvents = ({ attribute }: DeclaredValue): boolean => attribute.kind === "events";

let declaredSoFar = 0;

export class DeclaredOperation implements Operation {
  /** A module lists its exports by name; this keeps the order in which they were written. */
  readonly serial = declaredSoFar++;
  readonly declaration: Declaration;
  readonly handler: UntypedHandler;
  readonly method: string;
  /** `null` when the export's name is the path. */
  readonly path: string | null;
  readonly parameters: readonly DeclaredValue[];
  readonly results: readonly DeclaredValue[];
  readonly throws: readonly Thrown[];
  readonly interceptors: readonly DeclaredInterceptor[];
  readonly limits: OwnLimits | null;
  /** `null` leaves it to the results, and to `setRestStatus`. */
  readonly status: number | null;
  readonly reason: string | null;

  constructor(declaration: Declaration, handler: UntypedHandler) {
    checkKeys("an operation's declaration", declaration, [...VERBS, ...ATTRIBUTES, ...SETTINGS, ...TEXTS]);
    for (const key of TEXTS) if (declaration[key] !== "") checkType(key, declaration[key], "string");
    const verbs = VERBS.filter((verb) => declaration[verb] !== undefined);
    const path = declaration[verbs[0]];
    if (verbs.length !== 1 || (path !== true && typeof path !== "string")) {
      throw misuse(`An operation has one verb with its path, as in { get: "/users" }; this one has ${verbs.length}`);
    }
    if (typeof handler !== "function") throw misuse("The second argument of operation must be the handler, a function");

    if (isSchema(declaration.params)) throw misuse("params names each parameter, as in params: { body: schema }");

    this.declaration = declaration;
    this.handler = handler;
    this.method = verbs[0].toUpperCase();
    this.path = path === true ? null : path;
    this.parameters = Object.entries(declaration.params ?? {}).map(([key, one]) => this.#member(key, one));
    this.results = [declaration.returns ?? []].flat().map((one, position) => this.#member(position, one));
    this.throws = parseThrows(declaration.throws);
    this.interceptors = toInterceptors(declaration.use);
    this.limits = ownLimits(declaration);
    checkScope("scope", declaration.scope);
    [this.status, this.reason] = this.#success();
    this.#checkTemplates();
    this.#checkRequestBodies();
    this.#checkResults();
  }

  #refuse(code: number, fault: string): never {
    throw new ServiceError(code, `${this.method} ${this.path ?? "operation"}: ${fault}`);
  }

  #member(key: string | number, declared: unknown): DeclaredValue {
    const isResult = typeof key === "number";
    const attribute = (isSchema(declared) ? { kind: "body", schema: declared, options: {} } : declared) as Attribute;
    if (!(isResult ? RESULT_KINDS : PARAMETER_KINDS).includes(attribute?.kind)) {
      const place = isResult ? `result ${key}` : `the parameter ${quote(key)}`;
      const kinds = isResult ? RESULT_KINDS.map((kind) => `ws.${kind}`).join(", ") : "the ws attributes";
      this.#refuse(ServiceCode.misuse, `${place} must be a Standard Schema or one of ${kinds}`);
    }
    return { key, name: attribute.options.name ?? (isResult ? `rv${key}` : key), attribute };
  }

  #success(): [status: number | null, reason: string | null] {
    const { status } = this.declaration;
    if (status === undefined || status === "2XX") return [null, null];
    const match = /^([23]\d\d)(?::(.*))?$/s.exec(String(status));
    if (!match)
      this.#refuse(
        ServiceCode.successStatusOutOfRange,
        `status is from 200 to 399, or "2XX"; not ${status}. Errors belong in throws`,
      );
    return [Number(match[1]), match[2] || null];
  }

  #checkTemplates(): void {
    const templates = new PathTemplate(this.path ?? "/").names;
    const names = this.parameters.filter(({ attribute }) => attribute.kind === "param").map(({ name }) => name);
    const unfilled = templates.find((name) => !names.includes(name));
    const unplaced = names.find((name) => !templates.includes(name));
    if (unfilled)
      this.#refuse(ServiceCode.unpairedTemplate, `the template {${unfilled}} needs a ws.param of that name`);
    // For OPTIONS, Genero's path `/*` stands for the whole service.
    const meant =
      this.path === null || (this.method === "OPTIONS" && this.path === "/*") ? this.path : respell(this.path);
    const hint = meant === this.path ? "" : `; for a template, write ${meant}`;
    if (unplaced) {
      this.#refuse(ServiceCode.unpairedTemplate, `the ws.param ${unplaced} needs {${unplaced}} in the path${hint}`);
    }
    if (hint) process.emitWarning(`${this.method} ${this.path}: this path matches only that very text${hint}`);
  }

  #checkRequestBodies(): void {
    if (this.parameters.some(({ attribute }) => attribute.kind === "errorHeader")) {
      this.#refuse(ServiceCode.misplacedErrorHeader, "ws.errorHeader belongs in returns, not in params");
    }
    const bodies = this.parameters.filter(isPayload);
    const takesBody = ["POST", "PUT", "PATCH"].includes(this.method);
    if (!takesBody && bodies.length > 0) {
      const fault = `this verb takes no body, but ${quote(bodies[0].name)} is one; wrap it in ws.query or ws.header`;
      this.#refuse(ServiceCode.bodyAndVerbDisagree, fault);
    }
    if (takesBody && bodies.length === 0 && !this.declaration.emptyBody) {
      this.#refuse(ServiceCode.bodyAndVerbDisagree, "this verb needs a body in params, or emptyBody: true");
    }
    if (bodies.length > 1 && bodies.some(({ attribute }) => attribute.kind === "parts")) {
      this.#refuse(ServiceCode.misuse, "ws.parts takes the whole body, so no other body can stand beside it");
    }
    if (bodies.slice(0, -1).some(({ attribute }) => attribute.kind === "stream")) {
      this.#refuse(ServiceCode.misuse, "a ws.stream must be the last body in params");
    }
    this.#checkNames(this.parameters);
  }

  #checkResults(): void {
    const isBodiless = ["HEAD", "OPTIONS", "TRACE"].includes(this.method) || [204, 205, 304].includes(this.status ?? 0);
    const bodies = this.results.filter((result) => isPayload(result) || isEvents(result));
    if (isBodiless && bodies.length > 0) {
      this.#refuse(ServiceCode.forbiddenResponseBody, "its response has no body, so it can return only headers");
    }
    if (bodies.length > 1 && bodies.some(isEvents)) {
      this.#refuse(ServiceCode.misuse, "ws.events is the whole body, so only headers can stand beside it");
    }
    const throws = [this, ...this.interceptors].flatMap((one) => one.throws);
    for (const { attribute } of this.results.filter((result) => result.attribute.kind === "errorHeader")) {
      if (throws.length === 0) this.#refuse(ServiceCode.errorHeaderWithoutThrows, "ws.errorHeader needs throws");
      const stray = attribute.options.statuses?.find((status) => !throws.some((one) => one.status === status));
      if (stray === undefined) continue;
      this.#refuse(ServiceCode.errorHeaderStatusUndeclared, `ws.errorHeader names ${stray}, which is not in throws`);
    }
    this.#checkNames(this.results);
  }

  #checkNames(members: readonly DeclaredValue[]): void {
    const seen = new Set<string>();
    for (const member of members) {
      const { kind } = member.attribute;
      const place = isPayload(member) ? "body" : kind;
      const identity = `${place} ${quote(kind === "header" ? member.name.toLowerCase() : member.name)}`;
      if (seen.has(identity)) this.#refuse(ServiceCode.misuse, `the ${identity} is declared twice`);
      seen.add(identity);
    }
  }
}

function ownLimits({ limits, timeoutSeconds }: Declaration): OwnLimits | null {
  if (limits === undefined && timeoutSeconds === undefined) return null;
  const bytes = resolveAmounts<OwnLimits>("limits", { bodyBytes: undefined, uploadBytes: undefined }, limits);
  const seconds = resolveAmounts<{ response?: number }>("timeoutSeconds", { response: undefined }, timeoutSeconds);
  return { ...bytes, responseSeconds: seconds.response };
}
