// Who may call each operation: the service's scopes, its interceptors' schemes, and a declared Authorization header.
import { isDeepStrictEqual } from "node:util";
import type { Endpoint, Field } from "../rest/declare/endpoint.js";
import { toNames } from "../rest/declare/names.js";
import type { Service } from "../rest/route/service.js";

type Scheme = Readonly<Record<string, unknown>>;
/** The schemes that a caller needs together, each with its scopes. */
type Requirement = Record<string, readonly string[]>;

export interface SecurityMembers {
  /** Any one of these admits a caller. An empty one makes the others optional. */
  security?: Requirement[];
  /** The scopes, where OpenAPI 3.0 has no place for them. */
  "x-scopes"?: readonly string[];
}

/** The name of the scheme that the service's `authenticate` implements. */
const SERVICE_SCHEME = "authorization";
const BEARER = { type: "http", scheme: "bearer" };
/** The handler gets the header whole, so the caller must give it whole. */
const WHOLE_HEADER = { type: "apiKey", in: "header", name: "Authorization" };

/** OpenAPI says to ignore such a parameter, so it has to be described as a scheme. */
export function isAuthorizationHeader({ kind, lowerCaseName }: Field): boolean {
  return kind === "header" && lowerCaseName === "authorization";
}

/** Describes the security of one document, and gathers the schemes that it names. */
export class Security {
  readonly schemes = new Map<string, Scheme>();
  /** What holds for operations that say nothing else. */
  readonly usual: SecurityMembers;
  readonly #serviceScheme: Scheme;
  readonly #listsScopes: boolean;

  constructor({ openApi, options }: Service) {
    this.#serviceScheme = openApi.securityScheme ?? BEARER;
    this.#listsScopes =
      openApi.version !== "3.0" || /^(?:oauth2|openIdConnect)$/.test(String(this.#serviceScheme.type));
    const scopes = toNames(options.scope);
    this.usual = this.#members(this.#forScopes(scopes), scopes);
  }

  /** The members for endpoints that are listed as one operation. There are none if the usual ones hold. */
  of(endpoints: readonly Endpoint[]): SecurityMembers {
    const requirements = endpoints.flatMap((endpoint) => this.#forEndpoint(endpoint));
    const members = this.#members(requirements, [...new Set(endpoints.flatMap(({ scopes }) => scopes))]);
    const namesScope = endpoints.some(({ operation }) => operation.declaration.scope !== undefined);
    return !namesScope && isDeepStrictEqual(members, this.usual) ? {} : members;
  }

  #members(requirements: readonly Requirement[], scopes: readonly string[]): SecurityMembers {
    const needs = requirements.filter((one) => Object.keys(one).length > 0);
    const security = [...new Map(needs.map((one) => [JSON.stringify(one), one])).values()];
    if (needs.length > 0 && needs.length < requirements.length) security.push({});
    return scopes.length > 0 && !this.#listsScopes ? { security, "x-scopes": scopes } : { security };
  }

  /** Any one scope admits a caller, so each is a requirement of its own. */
  #forScopes(scopes: readonly string[]): Requirement[] {
    if (scopes.length === 0) return [{}];
    return scopes.map((scope) => ({ [this.#name(this.#serviceScheme)]: this.#listsScopes ? [scope] : [] }));
  }

  #forEndpoint(endpoint: Endpoint): Requirement[] {
    let requirements = this.#forScopes(endpoint.scopes);
    for (const { scheme, isRequired } of [...endpoint.securitySchemes, ...this.#forHeader(endpoint)]) {
      const name = this.#name(scheme);
      const extended = requirements.map((one) => ({ ...one, [name]: one[name] ?? [] }));
      requirements = isRequired ? extended : [...extended, ...requirements];
    }
    return requirements;
  }

  /** The scheme for a declared Authorization header: one that sets that header already, if the endpoint has one. */
  #forHeader({ fields, scopes, securitySchemes }: Endpoint): Endpoint["securitySchemes"] {
    const field = fields.find(isAuthorizationHeader);
    if (!field) return [];
    const schemes = [...(scopes.length > 0 ? [this.#serviceScheme] : []), ...securitySchemes.map((one) => one.scheme)];
    const scheme = schemes.find(setsAuthorization) ?? { ...WHOLE_HEADER, description: field.options.description };
    return [{ scheme, isRequired: !field.schema.optional }];
  }

  /** Equal schemes share a name, so that a reader signs in once. */
  #name(scheme: Scheme): string {
    const stem = isDeepStrictEqual(scheme, this.#serviceScheme) ? SERVICE_SCHEME : stemOf(scheme);
    let name = stem;
    for (let number = 2; !isDeepStrictEqual(this.schemes.get(name) ?? scheme, scheme); number++) name = stem + number;
    this.schemes.set(name, scheme);
    return name;
  }
}

function setsAuthorization({ type, name, in: place }: Scheme): boolean {
  return type === "apiKey" ? place === "header" && /^authorization$/i.test(String(name)) : type !== "mutualTLS";
}

/** A name such as `basicAuth`, `X-KeyHeader` or `oauth2`. */
function stemOf({ type, scheme, name, in: place }: Scheme): string {
  const where = String(place).replace(/^./, (first) => first.toUpperCase());
  const stem =
    type === "http" ? `${String(scheme).toLowerCase()}Auth` : type === "apiKey" ? String(name) + where : type;
  return String(stem).replace(/[^\w.-]/g, "_");
}
