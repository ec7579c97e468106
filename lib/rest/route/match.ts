// Finds the operation for a request by Genero's four criteria: path, verb, Content-Type and Accept.
import { quote, ServiceCode, ServiceError } from "../../errors.js";
import { parseDisposition } from "../../headers/disposition.js";
import { parseQuery } from "../../formats/form/format.js";
import type { Exchange } from "../../exchange/exchange.js";
import { sendWhole } from "../../exchange/response/response.js";
import { Variants, type Variant } from "./variants.js";
import { after, type Eventual } from "../../eventual.js";
import { acceptedType } from "../declare/file-rules.js";
import { mismatch, pathMismatch, type MismatchStatus } from "./mismatch.js";
import type { Route, Router } from "./router.js";
import { withoutFirstSegment, type Service } from "./service.js";

export const VERSION_KEY = "api-version";

export interface Match extends Variant {
  /** The templates' values, not decoded. */
  readonly values: readonly string[];
  readonly version: string | null;
}

/** Gives the operation, or `null` after answering an OPTIONS request from the table. Throws for a mismatch. */
export function findMatch(
  service: Service,
  prefix: string,
  exchange: Exchange,
  isAllowedOrigin: boolean,
): Eventual<Match | null> {
  const { method } = exchange;
  let path = exchange.target.path.slice(prefix.length) || "/";
  let version = namedVersion(service, path, exchange);
  if (version !== null && service.versionMode === "uri") {
    const rest = withoutFirstSegment(path);
    if (routerFor(service, version).methodsFor(rest).length > 0) path = rest;
    else version = null;
  }
  const router = routerFor(service, version);
  const isPreflight =
    method === "OPTIONS" && isAllowedOrigin && exchange.header("access-control-request-method") !== null;
  const route = isPreflight ? null : router.find(path, method);
  if (route) return matchMedia(route, version, exchange, service.options.mismatchStatus ?? "genero");

  // A preflight does not carry the header that names the version.
  const routers =
    isPreflight && service.versionMode === "header" ? service.versions.map((one) => routerFor(service, one)) : [];
  const methods = [...new Set([router, ...routers].flatMap((one) => one.methodsFor(path)))];
  if (methods.length === 0) throw unknownPath(service, prefix, router, exchange);
  exchange.headers.set("Allow", methods.join(", "));
  if (method !== "OPTIONS") throw mismatch("verb", method, methods, service.options.mismatchStatus ?? "genero");
  if (isPreflight) service.cors?.allowPreflight(exchange, methods);
  sendWhole(exchange, 204, null, null);
  return null;
}

function namedVersion(service: Service, path: string, exchange: Exchange): string | null {
  if (service.versionMode === null || service.versionMode === "uri") return service.versionIn(path);
  if (service.versionMode === "query") {
    return (
      parseQuery(exchange.target.search, exchange.settings.reading.decode).find(({ name }) => name === VERSION_KEY)
        ?.value || null
    );
  }
  exchange.headers.vary(VERSION_KEY);
  return exchange.header(VERSION_KEY) || null;
}

/** Throws -41, a 404, for a version that the service lacks. */
export function routerFor(service: Service, version: string | null): Router {
  const router = service.router(version);
  if (router) return router;
  throw unknownVersion(service, `The service has no version ${quote(version ?? "")}`);
}

export function unknownVersion({ versions }: Service, fault: string): ServiceError {
  const message = versions.length > 0 ? `${fault}; it has ${versions.join(", ")}` : fault;
  return new ServiceError(ServiceCode.unknownVersion, message, { status: 404, details: { expected: versions } });
}

function unknownPath(service: Service, prefix: string, router: Router, exchange: Exchange): ServiceError {
  const pathsOf = (one: Router, before = "", behind = ""): string[] =>
    one.endpoints.map(({ path }) => prefix + before + path.text + behind);
  const versioned = (service.versionMode ? service.versions : []).flatMap((version) => {
    const other = routerFor(service, version);
    if (service.versionMode === "uri") return pathsOf(other, `/${version}`);
    return other === router ? [] : pathsOf(other, "", ` (${VERSION_KEY} ${version})`);
  });
  // A service that keeps its description to itself does not list its paths either.
  const isPublic = service.options.openApi !== false && !service.openApi.scope;
  const known = isPublic ? [...(service.versionMode === "uri" ? [] : pathsOf(router)), ...versioned] : [];
  return pathMismatch(exchange.target.path, known, service.options.mismatchStatus);
}

function matchMedia(
  { variants, values }: Route,
  version: string | null,
  exchange: Exchange,
  style: MismatchStatus,
): Eventual<Match> {
  const negotiate = (candidates: Variants): Match => {
    const accept = exchange.header("accept");
    const variant = candidates.choose(accept);
    if (candidates.varies) exchange.headers.vary("Accept");
    if (variant) return { endpoint: variant.endpoint, mediaType: variant.mediaType, values, version };
    throw mismatch(
      "accept",
      accept ?? "",
      candidates.endpoints.flatMap(({ produces }) => produces),
      style,
    );
  };
  const contentType = exchange.header("content-type");
  const candidates = contentType ? (variants.taking(contentType) ?? takingFile(variants, exchange)) : variants;
  if (candidates) return negotiate(candidates);
  // A Content-Type says nothing about a request without a body.
  return after(exchange.body.isEmpty(), (isEmpty) => {
    if (isEmpty) return negotiate(variants);
    throw mismatch(
      "content-type",
      contentType ?? "",
      variants.endpoints.flatMap(({ consumes }) => consumes),
      style,
    );
  });
}

/** A file's label is only a hint, so its name may still get it in. */
function takingFile({ endpoints }: Variants, exchange: Exchange): Variants | null {
  const { filename } = parseDisposition(exchange.header("content-disposition") ?? "");
  const fitting = endpoints.filter(({ inputs: [input], takesParts }) => {
    return !takesParts && "extensions" in input && acceptedType(input, exchange.body.mediaType, filename) !== null;
  });
  return fitting.length > 0 ? new Variants(fitting) : null;
}
