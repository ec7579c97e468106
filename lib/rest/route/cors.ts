import { ServiceCode, ServiceError } from "../../errors.js";
import { badOption, checkKeys, checkType } from "../../options.js";
import type { Exchange } from "../../exchange/exchange.js";
import type { Endpoint } from "../declare/endpoint.js";
import { toNames } from "../declare/operation.js";
import type { Names } from "../declare/ws.js";

/** Which pages of other origins may call a service. */
export interface CorsOptions {
  /** `"*"`, origins such as `https://app.example.com`, or a test. */
  readonly origin: Names | ((origin: string) => boolean);
  /** Lets pages send cookies and credentials. Needs named origins. */
  readonly credentials?: boolean;
  /** The request headers that pages may send. Default: any. */
  readonly allowHeaders?: Names;
  /** Response headers that pages may read, besides those that the operation declares. */
  readonly exposeHeaders?: Names;
  /** How long a browser may keep the answer to a preflight. Default: 600. */
  readonly maxAgeSeconds?: number;
}

export function checkCorsOptions(options: CorsOptions): void {
  checkKeys("cors", options, ["origin", "credentials", "allowHeaders", "exposeHeaders", "maxAgeSeconds"]);
  checkType("cors.credentials", options.credentials, "boolean");
  if (typeof options.origin === "function") return;
  const origins = toNames(options.origin);
  const bad = origins.find((origin) => !/^(?:\*|[a-z][\w+.-]*:\/\/[^/*\s]+)$/.test(origin));
  if (origins.length === 0 || bad) throw badOption("cors.origin", '"*" or origins such as "https://example.com"', bad);
  if (options.credentials && origins.includes("*")) {
    throw new ServiceError(
      ServiceCode.badOption,
      "cors.credentials would let any site act as the user; name the origins",
    );
  }
}

export class Cors {
  readonly #options: CorsOptions;
  readonly #allowsAll: boolean;
  readonly #allows: (origin: string) => boolean;

  constructor(options: CorsOptions) {
    const origins = typeof options.origin === "function" ? [] : toNames(options.origin);
    this.#options = options;
    this.#allowsAll = origins.includes("*");
    this.#allows = typeof options.origin === "function" ? options.origin : (origin) => origins.includes(origin);
  }

  /** Sets the headers that any answer needs, errors too, and says whether the request's origin is allowed. */
  admit(exchange: Exchange): boolean {
    const origin = this.#allowsAll ? "*" : exchange.header("origin");
    if (!this.#allowsAll) exchange.headers.vary("Origin");
    if (origin === null || !(this.#allowsAll || this.#allows(origin))) return false;
    exchange.headers.setChecked("Access-Control-Allow-Origin", origin);
    if (this.#options.credentials) exchange.headers.set("Access-Control-Allow-Credentials", "true");
    return true;
  }

  /** Lets a page read what the operation declares, and the name of a download. */
  expose(exchange: Exchange, { headers, outputs }: Endpoint): void {
    const names = [...headers.map(({ name }) => name), ...toNames(this.#options.exposeHeaders)];
    if (outputs.some(({ kind }) => kind !== "body")) names.push("Content-Disposition");
    if (names.length > 0) exchange.headers.setChecked("Access-Control-Expose-Headers", names.join(", "));
  }

  allowPreflight(exchange: Exchange, methods: readonly string[]): void {
    const { allowHeaders, maxAgeSeconds = 600 } = this.#options;
    const { headers } = exchange;
    const allowed = allowHeaders ? toNames(allowHeaders).join(", ") : exchange.header("access-control-request-headers");
    if (!allowHeaders) headers.vary("Access-Control-Request-Headers");
    if (allowed) headers.setChecked("Access-Control-Allow-Headers", allowed);
    headers.set("Access-Control-Allow-Methods", methods.join(", "));
    headers.setChecked("Access-Control-Max-Age", String(maxAgeSeconds));
  }
}
