// Finds the operation for a request by Genero's four criteria: path, verb, Content-Type and Accept.
import { quote, ServiceCode, ServiceError } from "../../errors.js";
import { parseDisposition } from "../../headers/disposition.js";
import { parseQuery } from "../../formats/form/format.js";
import type { Exchange } from "../../exchange/exchange.js";
import type { Reply } from "../../exchange/response/reply.js";
import type { HttpServiceRequest } from "../../request/http-service-request.js";
import { closeness } from "../../headers/negotiation.js";
import type { Endpoint } from "../declare/endpoint.js";
import type { RouteVariants, Variant, Variants } from "./variants.js";
import { after, type Eventual } from "../../eventual.js";
import { acceptedType } from "../declare/file-rules.js";
import type { MismatchStatus } from "../declare/service-options.js";
import { KnownPaths, mismatch } from "./mismatch.js";
import type { Route, Router } from "./router.js";
import { withoutFirstSegment, type Service } from "./service.js";

export const VERSION_KEY = "api-version";

/** A request as it reaches a service. */
export interface Arrival {
  readonly service: Service;
  /** The path under which the client found the service. */
  readonly prefix: string;
  readonly exchange: Exchange;
  readonly request: HttpServiceRequest;
}

export interface Match extends Variant {
  /** The templates' values, not decoded. */
  readonly values: readonly string[];
  readonly version: string | null;
}

const NO_CONTENT: Reply = { status: 204, reason: null, content: null };

/**
 * Gives the operation, the reply to an OPTIONS request that no operation takes, or the mismatch. Throwing a mismatch
 * would add a tenth to the cost of an unknown path.
 */
export function findMatch(arrival: Arrival, isAllowedOrigin: boolean): Eventual<Match | Reply | ServiceError> {
  const { service, prefix, exchange } = arrival;
  const { method } = exchange;
  let path = exchange.target.path.slice(prefix.length) || "/";
  let version = namedVersion(service, path, exchange);
  if (version !== null && service.versionMode === "uri") {
    const rest = withoutFirstSegment(path);
    if (routerFor(service, version).methodsFor(rest).length > 0) path = rest;
    else version = null;
  }
  const cors = isAllowedOrigin ? service.cors : null;
  const askedMethod = cors && method === "OPTIONS" ? exchange.header("access-control-request-method") : null;
  if (cors && askedMethod !== null) {
    // A preflight does not carry the header that names the version.
    const versions = service.versionMode === "header" ? [version, ...service.versions] : [version];
    const methods = [...new Set(versions.flatMap((one) => service.router(one)?.methodsFor(path) ?? []))];
    if (methods.length > 0) exchange.response.headers.set("Allow", methods.join(", "));
    cors.allowPreflight(exchange, methods, askedMethod);
    return NO_CONTENT;
  }

  const router = routerFor(service, version);
  const route = router.find(path, method);
  if (route) {
    const matching = matchMedia(route, version, exchange, service.mismatchStatus);
    if (!cors) return matching;
    return after(matching, (match) => {
      if ("endpoint" in match) cors.expose(exchange, match.endpoint);
      return match;
    });
  }
  const methods = router.methodsFor(path);
  if (methods.length === 0) return knownPaths(arrival, router).mismatch(exchange.target.path, service.mismatchStatus);
  exchange.response.headers.set("Allow", methods.join(", "));
  if (method === "OPTIONS") return NO_CONTENT;
  return mismatch("verb", method, methods, service.mismatchStatus);
}

function namedVersion(service: Service, path: string, exchange: Exchange): string | null {
  if (service.versionMode === null || service.versionMode === "uri") return service.versionIn(path);
  if (service.versionMode === "query") {
    return (
      parseQuery(exchange.target.search, exchange.settings.reading.decode).find(({ name }) => name === VERSION_KEY)
        ?.value || null
    );
  }
  exchange.response.headers.vary(VERSION_KEY);
  return exchange.header(VERSION_KEY) || null;
}

/** Throws a 404 for a version that the service lacks. */
export function routerFor(service: Service, version: string | null): Router {
  const router = service.router(version);
  if (router) return router;
  throw unknownVersion(service, `The service has no version ${quote(version ?? "")}`);
}

/** The 404 for a version. It lists the others unless the service keeps its description to itself. */
export function unknownVersion(service: Service, fault: string): ServiceError {
  const expected = service.isPublic ? service.versions : [];
  const message = expected.length > 0 ? `${fault}; it has ${expected.join(", ")}` : fault;
  return new ServiceError(ServiceCode.unknownVersion, message, { status: 404, details: { expected } });
}

/** By router and prefix. Listing the paths for each unknown one would cost more than serving a request. */
const listedPaths = new WeakMap<Router, Map<string, KnownPaths>>();

function knownPaths({ service, prefix }: Arrival, router: Router): KnownPaths {
  let byPrefix = listedPaths.get(router);
  if (!byPrefix) listedPaths.set(router, (byPrefix = new Map()));
  let known = byPrefix.get(prefix);
  if (!known)
    byPrefix.set(prefix, (known = new KnownPaths(service.isPublic ? listPaths(service, prefix, router) : [])));
  return known;
}

function listPaths(service: Service, prefix: string, router: Router): string[] {
  const pathsOf = (one: Router, before = "", behind = ""): string[] =>
    one.endpoints.map(({ path }) => prefix + before + path.text + behind);
  const versioned = (service.versionMode ? service.versions : []).flatMap((version) => {
    const other = routerFor(service, version);
    if (service.versionMode === "uri") return pathsOf(other, `/${version}`);
    return other === router ? [] : pathsOf(other, "", ` (${VERSION_KEY} ${version})`);
  });
  return [...(service.versionMode === "uri" ? [] : pathsOf(router)), ...versioned];
}

function matchMedia(
  { variants, values }: Route,
  version: string | null,
  exchange: Exchange,
  style: MismatchStatus,
): Eventual<Match | ServiceError> {
  const negotiate = (candidates: Variants): Match | ServiceError => {
    const accept = exchange.header("accept");
    const variant = candidates.choose(accept);
    if (candidates.varies) exchange.response.headers.vary("Accept");
    if (variant) return { endpoint: variant.endpoint, mediaType: variant.mediaType, values, version };
    return mismatch(
      "accept",
      accept ?? "",
      candidates.endpoints.flatMap(({ produces }) => produces),
      style,
    );
  };
  const contentType = exchange.header("content-type");
  const candidates = contentType ? (variants.taking(contentType) ?? takingAnyway(variants, exchange)) : variants;
  if (candidates) return negotiate(candidates);
  // A Content-Type says nothing about a request without a body.
  return after(exchange.body.isEmpty(), (isEmpty) => {
    if (isEmpty) return negotiate(variants);
    return mismatch(
      "content-type",
      contentType ?? "",
      variants.endpoints.flatMap(({ consumes }) => consumes),
      style,
    );
  });
}

/**
 * The operations that can read a body whose type none of them declares. A file's label is only a hint, so its name may
 * still get it in; and a form is the same form in either encoding.
 */
function takingAnyway(variants: RouteVariants, exchange: Exchange): Variants | null {
  const { mediaType } = exchange.body;
  const { filename } = parseDisposition(exchange.header("content-disposition") ?? "");
  const takesFile = ({ inputs: [input], takesParts }: Endpoint): boolean =>
    !takesParts && "extensions" in input && acceptedType(input, mediaType, filename) !== null;
  const canBind = ({ alsoConsumes }: Endpoint): boolean => closeness(alsoConsumes, mediaType ?? "") > 0;
  return variants.where(takesFile) ?? variants.where(canBind);
}
