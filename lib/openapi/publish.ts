// Answers the requests for a service's description: `?openapi.json`, `?version.json`, their YAML twins and `?docs`.
import { stringifyJson } from "../formats/json/write.js";
import { isRecord } from "../schema/values.js";
import { messageOf, misuse, ServiceCode, ServiceError } from "../errors.js";
import { parseQuery } from "../formats/form/format.js";
import { decodeFragment } from "../headers/charsets.js";
import type { Exchange } from "../exchange/exchange.js";
import type { Reply } from "../exchange/response/reply.js";
import type { HttpServiceRequest } from "../request/http-service-request.js";
import { authorize } from "../rest/call/authorize.js";
import { toNames } from "../rest/declare/names.js";
import type { Service } from "../rest/route/service.js";
import { describeService, type OpenApiDocument } from "./document.js";
import { pageReply } from "./page.js";
import { stringifyYaml } from "./yaml.js";

/** Edits a document, or gives another. Giving `null` is a failure: 500 for the client, and `ServiceCode.openApiFailed`. */
export type OpenApiHandler = (document: OpenApiDocument) => OpenApiDocument | null | Promise<OpenApiDocument | null>;

/** RFC 9727. */
export const CATALOG_PATH = "/.well-known/api-catalog";

const CATALOG_TYPE = 'application/linkset+json; profile="https://www.rfc-editor.org/info/rfc9727"';
const SUBJECT = /[?&](docs|(?:openapi|version)\.(?:json|yaml))(?:[=&]|$)/;
const handlers = new WeakMap<Service, OpenApiHandler>();

export function setOpenApiHandler(service: Service, handler: OpenApiHandler): void {
  if (typeof handler !== "function") throw misuse("registerRestOpenApiHandler takes a service's name and a function");
  handlers.set(service, handler);
}

export function asksForDescription(service: Service, search: string): boolean {
  return service.options.openApi !== false && SUBJECT.test(search);
}

/** The document as the service's handler leaves it. */
export async function finishedDocument(
  service: Service,
  version: string | null,
  serverUrl: string,
): Promise<OpenApiDocument> {
  try {
    const document = describeService(service, version, serverUrl);
    const handler = handlers.get(service);
    const edited = handler ? await handler(document) : document;
    if (isRecord(edited)) return edited;
    throw new Error("its handler gave no document");
  } catch (cause) {
    if (cause instanceof ServiceError && cause.code === ServiceCode.unknownVersion) throw cause;
    const message = `${service.name} cannot be described: ${messageOf(cause)}`;
    throw new ServiceError(ServiceCode.openApiFailed, message, {
      status: 500,
      reason: "Failed to generate OpenAPI documentation",
      cause,
    });
  }
}

/** Answers a request for a description, or its failure. Gives Genero's status. */
export async function answerDescription(
  service: Service,
  prefix: string,
  exchange: Exchange,
  request: HttpServiceRequest,
): Promise<number> {
  try {
    await exchange.response.send(await descriptionReply(service, prefix, exchange, request));
    return ServiceCode.served;
  } catch (error) {
    return exchange.fail(error);
  }
}

async function descriptionReply(
  service: Service,
  prefix: string,
  exchange: Exchange,
  request: HttpServiceRequest,
): Promise<Reply> {
  const { search } = exchange.target;
  const valueOf = (wanted: string): string | null =>
    parseQuery(search, decodeFragment).find(({ name }) => name === wanted)?.value || null;
  const [subject, format] = (SUBJECT.exec(search)?.[1] ?? "").split(".");
  if (subject === "docs") return pageReply(service, valueOf("docs"), valueOf("version"));

  const scopes = toNames(service.openApi.scope);
  if (scopes.length > 0) await authorize(service, scopes, exchange, request);
  const value =
    subject === "version"
      ? { list: service.versions, default: service.options.version }
      : await finishedDocument(service, valueOf("version"), exchange.urlOf(prefix));
  const body = format === "json" ? stringifyJson(value) : stringifyYaml(value);
  return { status: 200, reason: null, content: { type: `application/${format}; charset=utf-8`, body } };
}

export function answerCatalog(services: readonly Service[], exchange: Exchange): void {
  const linkset = services.map(({ basePath, versionMode, versions, options, isPublic }) => {
    const anchor = exchange.urlOf(basePath);
    const needsVersion = isPublic && versionMode !== null && options.version === undefined;
    const queries = needsVersion ? versions.map((version) => `&version=${encodeURIComponent(version)}`) : [""];
    return {
      anchor,
      "service-desc": queries.map((query) => ({ href: `${anchor}?openapi.json${query}`, type: "application/json" })),
      "service-doc": [{ href: `${anchor}?docs`, type: "text/html" }],
    };
  });
  const headers = ["Link", `<${CATALOG_PATH}>; rel="api-catalog"`];
  const content = { type: CATALOG_TYPE, body: JSON.stringify({ linkset }) };
  void exchange.response.send({ status: 200, reason: null, headers, content });
}
