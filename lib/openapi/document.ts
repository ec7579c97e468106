// One version of a service as an OpenAPI document.
import { groupBy } from "../group-by.js";
import { quote } from "../errors.js";
import { stringifyJson } from "../formats/json/write.js";
import { isXmlType } from "../headers/media-type.js";
import type { Endpoint } from "../rest/declare/endpoint.js";
import type { ValuePayload } from "../rest/declare/payloads.js";
import { routerFor, unknownVersion, VERSION_KEY } from "../rest/route/match.js";
import type { Service } from "../rest/route/service.js";
import { Components } from "./components.js";
import { mergeOperations } from "./merge.js";
import { describeOperation, tagsOf } from "./operations.js";
import { Security } from "./security.js";

/** An OpenAPI document, as plain JSON that may be edited. */
export interface OpenApiDocument {
  /** The version of OpenAPI. */
  openapi: string;
  /** What the service says of itself. */
  info: { title: string; version: string; [member: string]: unknown };
  /** Where it is served. */
  servers: { url: string; [member: string]: unknown }[];
  /** Its operations, by path and verb. */
  paths: Record<string, Record<string, Record<string, unknown>>>;
  /** Named schemas and errors, and security schemes. */
  components?: Record<string, Record<string, unknown>>;
  [member: string]: unknown;
}

/** Describes one version of a service; `null` asks for the usual one. Throws `unknownVersion` if there is none. */
export function describeService(service: Service, asked: string | null, serverUrl: string): OpenApiDocument {
  const { info, version: usual = null } = service.options;
  const version = asked ?? usual;
  if (version === null && service.versionMode)
    throw unknownVersion(service, `Name a version with ${quote("&version=")}`);
  const { endpoints } = routerFor(service, version);
  const components = new Components(service.openApi.version === "3.0", endpoints.some(speaksXml));
  // Errors come first, so that each gets its own name.
  for (const { schema, name } of endpoints.flatMap(errorValuesOf)) components.named(schema, name);

  const security = new Security(service);
  const paths = describePaths(service, endpoints, version, components, security);
  const tags = [...new Set(endpoints.flatMap(tagsOf))].map((name) => ({ name }));
  const schemas = components.schemas.size > 0 ? components.toJSON() : undefined;
  const securitySchemes = security.schemes.size > 0 ? Object.fromEntries(security.schemes) : undefined;
  const document = {
    openapi: components.isLegacy ? "3.0.3" : "3.1.0",
    info: {
      title: service.name || "Service",
      version: version ?? "unversioned",
      ...info,
      ...(asked && { version: asked }),
    },
    servers: [{ url: serverUrl }],
    ...security.usual,
    tags: tags.length > 0 ? tags : undefined,
    paths,
    components: (schemas ?? securitySchemes) && { schemas, securitySchemes },
  };
  // The copy has no `undefined` members, and shares nothing with the service.
  return JSON.parse(stringifyJson(document)) as OpenApiDocument;
}

function errorValuesOf({ errors }: Endpoint): ValuePayload[] {
  return [...errors.values()].flatMap(({ payload, alternatives }) => (payload ? [payload, ...alternatives] : []));
}

function speaksXml(endpoint: Endpoint): boolean {
  const payloads = [...endpoint.inputs, ...endpoint.outputs, ...errorValuesOf(endpoint)];
  return payloads.some(({ kind, media }) => kind === "body" && media.some(isXmlType));
}

function describePaths(
  { versionMode }: Service,
  endpoints: readonly Endpoint[],
  version: string | null,
  components: Components,
  security: Security,
): object {
  // OpenAPI takes paths that differ only in their templates for one path, which is listed as the first of them has it.
  const outlineOf = ({ path }: Endpoint): string => path.outline.replace("{*}", "{}");
  const paths: Record<string, Record<string, object>> = {};
  const identifiers = new Set<string>();
  const listed = groupBy(endpoints, outlineOf);
  for (const alike of groupBy(endpoints, (one) => `${one.operation.method} ${outlineOf(one)}`).values()) {
    const [first] = alike;
    const [{ path }] = listed.get(outlineOf(first)) ?? alike;
    const operation = alike
      .map((endpoint) => describeOperation(endpoint, path.names, components))
      .reduce(mergeOperations);
    const { parameters } = operation;
    if (versionMode === "header" || versionMode === "query")
      parameters.push({
        name: VERSION_KEY,
        in: versionMode,
        required: true,
        schema: { type: "string", enum: [version] },
      });

    const item = (paths[(versionMode === "uri" ? `/${version}` : "") + path.published] ??= {});
    item[first.operation.method.toLowerCase()] = {
      ...operation,
      operationId: uniqueIdentifier(identifiers, operation.operationId, first),
      parameters: parameters.length > 0 ? parameters : undefined,
      ...security.of(alike),
    };
  }
  return paths;
}

/** OpenAPI needs each operation's id to be its own. A repeated one gains its module's name, or a number. */
function uniqueIdentifier(taken: Set<string>, wanted: string, { resource }: Endpoint): string {
  let identifier = taken.has(wanted) && resource !== null ? `${resource}_${wanted}` : wanted;
  for (let number = 1; taken.has(identifier); number++) identifier = `${wanted}_${number}`;
  taken.add(identifier);
  return identifier;
}
