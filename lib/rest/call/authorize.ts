import { misuse, ServiceCode, ServiceError } from "../../errors.js";
import type { Exchange } from "../../exchange/exchange.js";
import { after, type Eventual } from "../../eventual.js";
import type { Service } from "../route/service.js";

/** Who a caller turned out to be. */
export interface Admission {
  readonly scope: string;
  readonly scopes: readonly string[];
}

/** Admits a caller who has one of the `required` scopes. Throws -40: 401 for an unknown caller, 403 for any other. */
export function authorize(service: Service, required: readonly string[], exchange: Exchange): Eventual<Admission> {
  return after(service.options.authenticate?.(exchange.request), (scopes) => {
    if (scopes === null || scopes === undefined) {
      const scheme = service.openApi.securityScheme?.scheme === "basic" ? 'Basic realm="service"' : "Bearer";
      exchange.headers.setDefault("WWW-Authenticate", scheme);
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
