import { misuse, quote } from "../errors.js";
import { badOption, checkKeys } from "../options.js";

/** Headers by name. One whose value is `undefined` is not sent. */
export type HeaderSet = Headers | Record<string, string | undefined>;

/** The input of an operation that takes none. */
export type NoInput = Record<string, never>;

/** What any call may set. Its headers go on top of the client's, and the client's signal still applies. */
export interface CallOptions {
  /** Headers to add, or a function that gives them anew for each request. */
  headers?: HeaderSet | (() => HeaderSet | Promise<HeaderSet>) | undefined;
  /** The longest wait for the reply; fractions are allowed. Reading a download is not counted. Default: no limit. */
  timeoutSeconds?: number | undefined;
  /** Ends the call, or its download, when aborted. */
  signal?: AbortSignal | undefined;
}

/** What a call may set when its operation offers a choice among these media types. */
export interface CallOptionsFor<Accept extends string, ContentType extends string = never> extends CallOptions {
  /** The declared media type to ask for. If a success has another type, `wsstatus` is -1 and the content is `rawBody`. */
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
export interface ClientOptions extends CallOptions {
  /** Where the service is. A query in it goes with every request. Default: the document's first server. */
  baseUrl?: string | URL | undefined;
  /** Sends the requests. Default: the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** The IANA zone of dates that arrive without an offset. Default: UTC. */
  timeZone?: string | undefined;
}

const CALL_OPTIONS = ["headers", "timeoutSeconds", "signal"];
const MEDIA_OPTIONS = ["accept", "contentType"] as const;

export function checkClientOptions(options: ClientOptions): void {
  checkKeys("the options of createClient", options, ["baseUrl", "fetch", "timeZone", ...CALL_OPTIONS]);
  checkTimeout(options);
  const { timeZone } = options;
  try {
    if (timeZone !== undefined) Intl.DateTimeFormat("en", { timeZone });
  } catch {
    throw badOption("timeZone", "an IANA zone such as Europe/Paris", timeZone);
  }
}

export function checkCallOptions(options: CallOptionsFor<string, string>): void {
  checkKeys("the options of a call", options, [...CALL_OPTIONS, ...MEDIA_OPTIONS]);
  for (const name of MEDIA_OPTIONS) {
    const { [name]: media = "" } = options;
    if (typeof media !== "string") throw badOption(name, "a media type", media);
  }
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
