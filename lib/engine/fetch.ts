// `engine.fetch` has two kinds of caller. A host passes a `Request` and sends the answer on, so it gets that answer as
// it is. A program passes a URL and options, and gets what `fetch` would give: redirects followed, content decompressed.
import { EventEmitter } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { roundTrip } from "./fetch/round-trip.js";

/** A function in the shape of `fetch`, whose requests go to an engine and never to the network. */
export interface EngineFetch {
  /** As `fetch`. A path alone is taken to be at `http://localhost`. A redirect to another origin is not followed. */
  (input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** For a host to mount. The answer is given as it is, and whatever the host passes beside the request is ignored. */
  (request: Request, hostArgument?: unknown): Promise<Response>;
}

const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
/** The limit of the Fetch standard. */
const MOST_REDIRECTS = 20;

/** Makes a `fetch` whose requests arrive at `listener`. */
export function createFetch(listener: RequestListener): EngineFetch {
  let server: Server | undefined;
  return async (input: string | URL | Request, init?: unknown) => {
    server ??= createInnerServer(listener);
    if (typeof input !== "string" && !(input instanceof URL)) return roundTrip(server, input, "host");
    return follow(server, new URL(input, "http://localhost"), init ?? {});
  };
}

/** A server that never listens, and so has no port and no timer. */
function createInnerServer(listener: RequestListener): Server {
  const server = createServer(listener);
  server.maxHeadersCount = 0;
  // Tracers patch `emit` on the prototype of servers, and would start a second trace inside the host's request.
  server.emit = EventEmitter.prototype.emit.bind(server);
  return server;
}

async function follow(server: Server, url: URL, init: RequestInit, redirects = 0): Promise<Response> {
  const request = new Request(url, init);
  const length = knownLength(init.body);
  if (length !== null) request.headers.set("content-length", String(length));
  const response = await roundTrip(server, request, "program");
  const location = REDIRECT_STATUSES.has(response.status) ? response.headers.get("location") : null;
  const next = location === null || request.redirect === "manual" ? null : new URL(location, url);
  if (!next || (next.origin !== url.origin && request.redirect === "follow")) {
    const address = url.origin + url.pathname + url.search;
    return Object.defineProperties(response, { url: { value: address }, redirected: { value: redirects > 0 } });
  }

  await response.body?.cancel();
  if (request.redirect === "error")
    throw new TypeError(`The engine redirects to ${next.href}, and redirect is "error"`);
  if (redirects === MOST_REDIRECTS) throw new TypeError(`The engine redirects more than ${MOST_REDIRECTS} times`);
  return follow(server, next, afterRedirect(request, init, response.status), redirects + 1);
}

/** The options for the request that follows a redirect, by the rules of the Fetch standard. */
function afterRedirect({ method, headers }: Request, init: RequestInit, status: number): RequestInit {
  if (status === 303 ? method !== "HEAD" : status < 303 && method === "POST") {
    return { signal: init.signal, headers: [...headers].filter(([name]) => !name.startsWith("content-")) };
  }
  if (Symbol.asyncIterator in Object(init.body)) throw new TypeError("A streamed body cannot follow a redirect");
  return init;
}

/** The Content-Length that `fetch` would send, which a `Request` does not show. */
function knownLength(body: RequestInit["body"]): number | null {
  if (typeof body === "string" || body instanceof URLSearchParams) return Buffer.byteLength(body.toString());
  if (body instanceof ArrayBuffer || ArrayBuffer.isView(body)) return body.byteLength;
  return body instanceof Blob ? body.size : null;
}
