import { IncomingMessage } from "node:http";
import type { Socket } from "node:net";

/** Whether a request was put together by a program, and not parsed from a connection by `node:http`. */
export function isImitation(incoming: IncomingMessage): boolean {
  return !(incoming instanceof IncomingMessage && "parser" in Object(incoming.socket));
}

/**
 * The request line and the headers, with the addresses of the connection. An imitation of Node's request
 * may lack a socket, raw headers or a length; this class fills in.
 */
export class RequestHead {
  readonly method: string;
  readonly url: string;
  readonly isImitation: boolean;
  readonly #incoming: IncomingMessage;

  constructor(incoming: IncomingMessage, isOwnServer = false) {
    this.method = incoming.method ?? "GET";
    this.url = incoming.url ?? "/";
    this.isImitation = !isOwnServer && isImitation(incoming);
    this.#incoming = incoming;
  }

  get version(): string {
    return this.#incoming.httpVersion ?? "1.1";
  }

  /** Names and values by turns, in wire order and wire case. */
  get rawHeaders(): readonly string[] {
    const { rawHeaders } = this.#incoming;
    if (!this.isImitation || rawHeaders?.length > 0) return rawHeaders;
    return Object.keys(this.#incoming.headers).flatMap((name) => [name, this.header(name) ?? ""]);
  }

  /** The URL before a host server cut its mount point off, where the host has kept that. */
  get originalUrl(): string | null {
    const { originalUrl } = this.#incoming as { originalUrl?: unknown };
    return typeof originalUrl === "string" ? originalUrl : null;
  }

  /** The Content-Length, 0 without a body, or `null` when only reading the body will tell. */
  get declaredLength(): number | null {
    const { headers } = this.#incoming;
    if (headers["transfer-encoding"] !== undefined) return null;
    const isUnframed = this.isImitation && this.method !== "GET" && this.method !== "HEAD";
    return headers["content-length"] === undefined ? (isUnframed ? null : 0) : Number(headers["content-length"]);
  }

  get isEncrypted(): boolean {
    return "encrypted" in this.#socket;
  }

  get remoteAddress(): string | null {
    return this.#socket.remoteAddress ?? null;
  }

  /** The address and port on which the request came in, as in a URL. */
  get localAuthority(): string {
    const { localAddress = "localhost", localPort } = this.#socket;
    return (localAddress.includes(":") ? `[${localAddress}]` : localAddress) + (localPort ? `:${localPort}` : "");
  }

  /** A header by its lower-case name. Repeated ones are joined as `node:http` joins them. */
  header(name: string): string | null {
    const value: unknown = this.#incoming.headers[name];
    if (typeof value === "string") return value;
    return Array.isArray(value) ? value.join(", ") : typeof value === "number" ? String(value) : null;
  }

  get #socket(): Partial<Socket> {
    return this.#incoming.socket ?? {};
  }
}
