import { misuse, quote } from "../errors.js";
import { checkKeys } from "../options.js";

/** Headers by name. One whose value is `undefined` is not sent. */
export type HeaderSet = Headers | Record<string, string | undefined>;

/** The input of an operation that takes none. */
export type NoInput = Record<string, never>;

/** What one call may set. Its headers go on top of the client's, and the client's signal still applies. */
export interface CallOptions {
  /** Headers to add, or a function that gives them anew for each request. */
  headers?: HeaderSet | (() => HeaderSet | Promise<HeaderSet>) | undefined;
  /** The longest wait for the reply; fractions are allowed. Reading a download is not counted. Default: no limit. */
  timeoutSeconds?: number | undefined;
  /** Ends the call, or its download, when aborted. */
  signal?: AbortSignal | undefined;
}

/** What `createClient` takes. */
export interface ClientOptions extends CallOptions {
  /** Where the service is. A query in it goes with every request. Default: the document's first server. */
  baseUrl?: string | URL | undefined;
  /** Sends the requests. Default: the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

const CALL_OPTIONS = ["headers", "timeoutSeconds", "signal"];

export function checkClientOptions(options: ClientOptions): void {
  checkKeys("the options of createClient", options, ["baseUrl", "fetch", ...CALL_OPTIONS]);
  checkTimeout(options);
}

export function checkCallOptions(options: CallOptions): void {
  checkKeys("the options of a call", options, CALL_OPTIONS);
  checkTimeout(options);
}

function checkTimeout({ timeoutSeconds }: CallOptions): void {
  if (timeoutSeconds === undefined || (typeof timeoutSeconds === "number" && timeoutSeconds > 0)) return;
  throw misuse(`timeoutSeconds must be a number above 0, not ${String(timeoutSeconds)}`);
}

/** In a browser, a relative URL starts from the page. */
export function resolveBaseUrl(baseUrl: string | URL | undefined): URL {
  if (baseUrl === undefined) throw misuse("The service's document names no server; give createClient a baseUrl");
  const page = (globalThis as { location?: { href: string } }).location?.href;
  const url = URL.canParse(String(baseUrl), page) ? new URL(baseUrl, page) : null;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw misuse(`${quote(String(baseUrl))} is not a whole http or https URL; give createClient one as baseUrl`);
  }
  if (url.username || url.password) throw misuse("The baseUrl holds credentials; send them in an Authorization header");
  return url;
}
