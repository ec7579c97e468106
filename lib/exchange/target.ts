// The request target and the Host header: checked when a request arrives, and put together as a URL on demand.
import { quote, ServiceCode, ServiceError } from "../errors.js";
import { readForwarding, type Forwarding } from "../headers/forwarded.js";
import type { RequestHead } from "./transport/head.js";

const ABSOLUTE_FORM = /^https?:\/\/([^/?#]*)/i;
const AUTHORITY = /^(\[[\da-f:.]+\]|[\w.~-]+)(?::(\d*))?$/i;
const PATH_PREFIX = /^(?:\/[\w.~!$&()*+=:@%-]+)+$/;

// Nearly every request names the same host as the one before, and is spared the check.
let lastValidAuthority = "localhost";

function isAuthority(text: string): boolean {
  if (text === lastValidAuthority) return true;
  if (!AUTHORITY.test(text) || !URL.canParse(`http://${text}`)) return false;
  lastValidAuthority = text;
  return true;
}

function malformed(message: string, code: number = ServiceCode.badHeader): ServiceError {
  return new ServiceError(code, message, { status: 400 });
}

function refusal(status: number, message: string): ServiceError {
  return new ServiceError(ServiceCode.badHeader, message, { status });
}

/** What `node:http` lets through although neither it nor the engine can honour it (RFC 9112, 6.1; RFC 9110, 10.1.1). */
function protocolFault(head: RequestHead): ServiceError | null {
  const { version } = head;
  const coding = head.header("transfer-encoding");
  const expect = head.header("expect");
  if (version !== "1.1" && version !== "1.0") return refusal(505, `HTTP/${version} is not supported; use HTTP/1.1`);
  if (coding !== null && version === "1.0") return malformed("HTTP/1.0 has no Transfer-Encoding");
  if (coding !== null && coding.toLowerCase() !== "chunked") {
    return refusal(501, `The Transfer-Encoding ${quote(coding)} is not supported; use chunked, and Content-Encoding`);
  }
  if (expect === null || version === "1.0" || /\b100-continue\b/i.test(expect)) return null;
  return refusal(417, `The expectation ${quote(expect)} is not supported`);
}

export class Target {
  /** The path below the host's mount point, not decoded. */
  readonly path: string;
  /** The query with its `?`, or the empty string. */
  readonly search: string;
  readonly #head: RequestHead;
  /** The host of an absolute-form target, which overrides the Host header (RFC 9112, 3.2.2). */
  readonly #authority: string | undefined;

  constructor(head: RequestHead) {
    this.#head = head;
    const absolute = head.url.startsWith("/") ? null : ABSOLUTE_FORM.exec(head.url);
    const url = absolute ? head.url.slice(absolute[0].length) : head.url;
    const question = url.indexOf("?");
    this.#authority = absolute?.[1];
    this.path = (question === -1 ? url : url.slice(0, question)) || "/";
    this.search = question === -1 ? "" : url.slice(question);
  }

  /** Why the request must not reach a program, if there is a reason. */
  fault(): ServiceError | null {
    const head = this.#head;
    const { rawHeaders, method } = head;
    const unsupported = protocolFault(head);
    if (unsupported) return unsupported;
    if (!this.path.startsWith("/") && !(this.path === "*" && method === "OPTIONS")) {
      return malformed(`The request target ${quote(head.url)} is neither a path nor an HTTP URL`);
    }
    let hosts = 0;
    for (let index = 0; index < rawHeaders.length; index += 2) {
      if (rawHeaders[index].length === 4 && rawHeaders[index].toLowerCase() === "host") hosts++;
    }
    if (hosts > 1 || (hosts === 0 && head.version === "1.1" && !head.isImitation)) {
      return malformed(`The request needs one Host header, and has ${hosts}`);
    }
    const named = head.header("host");
    const host = named && !isAuthority(named) ? named : this.#authority;
    if (host !== undefined && !isAuthority(host)) return malformed(`The host ${quote(host)} is not valid`);
    try {
      if (this.path.includes("%")) decodeURIComponent(this.path);
      return null;
    } catch {
      const message = `The path ${quote(this.path)} has a percent escape that is malformed or not UTF-8`;
      return malformed(message, ServiceCode.badUrlEncoding);
    }
  }

  /** Where the client found the engine: through trusted proxies, and under the host's mount point. */
  locate(trustedHops: number): Location {
    const forwarding = this.#forwarding(trustedHops);
    const secure = /^https?$/i.test(forwarding.scheme ?? "") ? forwarding.scheme?.length === 5 : this.#head.isEncrypted;
    const candidates = [forwarding.host, this.#authority, this.#head.header("host"), this.#head.localAuthority];
    const authority = candidates.find((one) => one && isAuthority(one)) ?? "localhost";
    const [, host, port] = AUTHORITY.exec(authority) ?? [];
    const prefix = forwarding.prefix?.replace(/\/$/, "") ?? "";
    return {
      origin: `${secure ? "https" : "http"}://${authority}`,
      host,
      port: port ? Number(port) : null,
      mountPath: (PATH_PREFIX.test(prefix) ? prefix : "") + this.#hostMountPath(),
    };
  }

  remoteAddress(trustedHops: number): string | null {
    return this.#forwarding(trustedHops).address ?? this.#head.remoteAddress;
  }

  #forwarding(trustedHops: number): Forwarding {
    return trustedHops > 0 ? readForwarding((name) => this.#head.header(name), trustedHops) : {};
  }

  /** Express and Connect cut their mount point off `url`, and keep the whole in `originalUrl`. */
  #hostMountPath(): string {
    const { originalUrl } = this.#head;
    if (originalUrl === null) return "";
    const whole = originalUrl.replace(ABSOLUTE_FORM, "").split("?", 1)[0];
    if (whole.endsWith(this.path)) return whole.slice(0, whole.length - this.path.length);
    return this.path === "/" ? whole : "";
  }
}

export interface Location {
  readonly origin: string;
  readonly host: string;
  readonly port: number | null;
  readonly mountPath: string;
}
