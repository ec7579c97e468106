// The headers that let pages of other origins call a service.
import { after, type Eventual } from "../../eventual.js";
import type { Exchange } from "../../exchange/exchange.js";
import type { Endpoint } from "../declare/endpoint.js";
import { toNames } from "../declare/names.js";
import type { CorsOptions } from "../declare/service-options.js";

/** What a page needs in order to name a download, resume it, and ask whether it has changed. */
const DOWNLOAD_HEADERS = ["Content-Disposition", "Content-Range", "Accept-Ranges", "ETag"];

export class Cors {
  readonly #options: CorsOptions;
  readonly #allowsAll: boolean;
  readonly #allows: (origin: string) => unknown;

  constructor(options: CorsOptions) {
    const origins = typeof options.origin === "function" ? [] : toNames(options.origin);
    this.#options = options;
    this.#allowsAll = origins.includes("*");
    this.#allows = typeof options.origin === "function" ? options.origin : (origin) => origins.includes(origin);
  }

  /** Sets the headers that any answer needs, errors too, and says whether the request's origin is allowed. */
  allowOrigin(exchange: Exchange): Eventual<boolean> {
    const { headers } = exchange.response;
    const origin = this.#allowsAll ? "*" : exchange.header("origin");
    if (!this.#allowsAll) headers.vary("Origin");
    if (origin === null) return false;
    return after(this.#allowsAll || this.#allows(origin), (verdict) => {
      if (verdict !== true) return false;
      headers.setChecked("Access-Control-Allow-Origin", origin);
      if (this.#options.credentials) headers.set("Access-Control-Allow-Credentials", "true");
      return true;
    });
  }

  /** Lets a page read the headers that the operation declares, and those of a download. */
  expose(exchange: Exchange, { headers, outputs }: Endpoint): void {
    const names = [...headers.map(({ name }) => name), ...toNames(this.#options.exposeHeaders)];
    if (outputs.some(({ kind }) => kind === "attachment")) names.push(...DOWNLOAD_HEADERS);
    else if (outputs.some(({ kind }) => kind === "stream")) names.push("Content-Disposition");
    if (names.length === 0) return;
    exchange.response.headers.setChecked("Access-Control-Expose-Headers", [...new Set(names)].join(", "));
  }

  /** Allows the verb that is asked about even where the path lacks it, so that the page gets to see the mismatch. */
  allowPreflight(exchange: Exchange, methods: readonly string[], asked: string): void {
    const { allowHeaders, maxAgeSeconds = 600 } = this.#options;
    const { headers } = exchange.response;
    const allowed = allowHeaders ? toNames(allowHeaders).join(", ") : exchange.header("access-control-request-headers");
    if (!allowHeaders) headers.vary("Access-Control-Request-Headers");
    if (allowed) headers.setChecked("Access-Control-Allow-Headers", allowed);
    if (!methods.includes(asked)) headers.vary("Access-Control-Request-Method");
    headers.setChecked("Access-Control-Allow-Methods", [...new Set([...methods, asked])].join(", "));
    headers.setChecked("Access-Control-Max-Age", String(maxAgeSeconds));
  }
}
