import { misuse, ServiceCode, ServiceError } from "../../errors.js";
import { after, type Eventual } from "../../eventual.js";
import type { Exchange } from "../../exchange/exchange.js";
import { isToken } from "../../headers/parameters.js";
import type { HttpServiceRequest } from "../../request/http-service-request.js";
import type { Service } from "../route/service.js";

/** What `authenticate` gave for a caller, and the scope among those that admitted them. */
export interface Caller {
  readonly scope: string;
  readonly scopes: readonly string[];
}

/** Admits a caller who has one of the `required` scopes. Throws 401 for an unknown caller, and 403 for any other. */
export function authorize(
  service: Service,
  required: readonly string[],
  exchange: Exchange,
  request: HttpServiceRequest,
): Eventual<Caller> {
  return after(service.options.authenticate?.(request), (scopes) => {
    if (scopes === null || scopes === undefined) {
      challenge(exchange, service.openApi.securityScheme);
      throw new ServiceError(ServiceCode.missingScope, "The request needs valid credentials", { status: 401 });
    }
    // Text would pass any test for a part of it.
    if (!Array.isArray(scopes)) throw misuse("authenticate must give a list of scopes, or null");
    const scope = required.find((one) => scopes.includes(one));
    if (scope !== undefined) return { scope, scopes };
    const message = `The caller needs the scope ${required.join(" or ")}`;
    throw new ServiceError(ServiceCode.missingScope, message, { status: 403, details: { expected: required } });
  });
}

/** Names an OpenAPI security scheme in the WWW-Authenticate header of a 401, unless the program has set its own. */
export function challenge(exchange: Exchange, securityScheme: Readonly<Record<string, unknown>> = {}): void {
  exchange.response.headers.setDefault("WWW-Authenticate", challengeFor(securityScheme));
}

function challengeFor({ type, scheme, name, in: place }: Readonly<Record<string, unknown>>): string {
  const isWord = (value: unknown): value is string => typeof value === "string" && isToken(value);
  if (type === "apiKey") return isWord(name) && isWord(place) ? `ApiKey name="${name}", in="${place}"` : "ApiKey";
  if (type === "mutualTLS") return "MutualTLS";
  // OAuth 2 and OpenID Connect use bearer tokens.
  if (!isWord(scheme) || /^bearer$/i.test(scheme)) return "Bearer";
  return /^basic$/i.test(scheme) ? 'Basic realm="service"' : scheme[0].toUpperCase() + scheme.slice(1);
}
