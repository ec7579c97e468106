import { misuse, quote } from "../errors.js";
import { badOption, checkKeys } from "../options.js";

/** Headers by name. One whose value is `undefined` is not sent. */
export type HeaderSet = Headers | Record<string, string | undefined>;

/** The input of an operation that takes none. */
export type NoInput = Record<string, never>;

/** What a client and each of its calls may set. A call's headers go on top of the client's, and both signals apply. */
export interface SharedOptions {
  /** Headers to add, or a function that gives them anew for each request. */
  headers?: HeaderSet | (() => HeaderSet | Promise<HeaderSet>) | undefined;
  /** The longest wait for the reply; fractions are allowed. Reading a download is not counted. Default: no limit. */
  timeoutSeconds?: number | undefined;
  /** Ends the call, or its download, when aborted. */
  signal?: AbortSignal | undefined;
}

/** What one call may set. The type parameters are the media types that its operation offers a choice of. */
export interface CallOptions<Accept extends string = never, ContentType extends string = never> extends SharedOptions {
  /** The declared media type to ask for. A success of another type is then a failure with a `rawBody`. */
  accept?: Accept | undefined;
  /** The declared media type to send the body as. */
  contentType?: ContentType | undefined;
}

/** The input for a call's `contentType`: what `Inputs` has under that type, or `Usual` when the call chooses none. */
export type InputFor<Inputs, ContentType extends keyof Inputs, Usual> = [ContentType] extends [never]
  ? Usual
  : Inputs[ContentType];

/** The reply for a call's `accept`: `Usual`, with the success that `Successes` has under that type. */
export type ReplyFor<Successes, Accept extends keyof Successes, Usual> = [Accept] extends [never]
  ? Usual
  : Successes[Accept] | Exclude<Usual, { wsstatus: 0 }>;

/** What `createClient` takes. */
export interface ClientOptions extends SharedOptions {
  /** Where the service is. A query in it goes with every request. Default: the document's first server. */
  baseUrl?: string | URL | undefined;
  /** Sends the requests. Default: the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** The IANA zone of dates that arrive without an offset. Default: UTC. */
  timeZone?: string | undefined;
}

const SHARED_OPTIONS = ["headers", "timeoutSeconds", "signal"];

export function checkClientOptions(options: ClientOptions): void {
  checkKeys("the options of createClient", options, ["baseUrl", "fetch", "timeZone", ...SHARED_OPTIONS]);
  checkTimeout(options);
  const { timeZone } = options;
  try {
    if (timeZone !== undefined) Intl.DateTimeFormat("en", { timeZone });
  } catch {
    throw badOption("timeZone", "an IANA zone such as Europe/Paris", timeZone);
  }
}

export function checkCallOptions(options: CallOptions<string, string>): void {
  checkKeys("the options of a call", options, [...SHARED_OPTIONS, "accept", "contentType"]);
  checkTimeout(options);
}

function checkTimeout({ timeoutSeconds }: SharedOptions): void {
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
