import { stringifyJson } from "../formats/json/values.js";
import { quote } from "../errors.js";
import { isXmlType } from "../headers/media-type.js";
import type { Endpoint } from "../rest/declare/endpoint.js";
import { routerFor, unknownVersion, VERSION_KEY } from "../rest/route/match.js";
import { toNames } from "../rest/declare/operation.js";
import type { Service } from "../rest/route/service.js";
import type { PathTemplate } from "../rest/declare/template.js";
import { Components } from "./components.js";
import { mergeOperations } from "./merge.js";
import { describeOperation, SECURITY_SCHEME, tagsOf, type OperationObject } from "./operations.js";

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
  /** Named schemas and errors, and the security scheme. */
  components?: Record<string, Record<string, unknown>>;
  [member: string]: unknown;
}

/** Describes one version of a service; `null` asks for the usual one. Throws -41 when there is no such version. */
export function describeService(service: Service, asked: string | null, serverUrl: string): OpenApiDocument {
  const { info, version: usual = null } = service.options;
  const version = asked ?? usual;
  if (version === null && service.versionMode)
    throw unknownVersion(service, `Name a version with ${quote("&version=")}`);
  const { endpoints } = routerFor(service, version);
  const components = new Components(service.openApi.version === "3.0", endpoints.some(speaksXml));
  // Errors come first, so that each gets its own name.
  for (const { payload } of endpoints.flatMap(({ errors }) => [...errors.values()])) {
    if (payload) components.named(payload.schema, payload.name);
  }

  const paths = describePaths(service, endpoints, version, components);
  const tags = [...new Set(endpoints.flatMap(tagsOf))].map((name) => ({ name }));
  const scheme = service.openApi.securityScheme ?? { type: "http", scheme: "bearer" };
  const schemas = components.schemas.size > 0 ? components.toJSON() : undefined;
  const isGuarded = toNames(service.options.scope).length > 0 || endpoints.some(({ scopes }) => scopes.length > 0);
  const document = {
    openapi: components.isLegacy ? "3.0.3" : "3.1.0",
    info: {
      title: service.name || "Service",
      version: version ?? "unversioned",
      ...info,
      ...(asked && { version: asked }),
    },
    servers: [{ url: serverUrl }],
    ...describeSecurity(service, toNames(service.options.scope)),
    tags: tags.length > 0 ? tags : undefined,
    paths,
    components:
      schemas || isGuarded
        ? { schemas, securitySchemes: isGuarded ? { [SECURITY_SCHEME]: scheme } : undefined }
        : undefined,
  };
  // The copy has no `undefined` members, and shares nothing with the service.
  return JSON.parse(stringifyJson(document)) as OpenApiDocument;
}

function speaksXml({ inputs, outputs, errors }: Endpoint): boolean {
  const payloads = [...inputs, ...outputs, ...[...errors.values()].map(({ payload }) => payload)];
  return payloads.some((payload) => payload?.kind === "body" && payload.media.some(isXmlType));
}

function describePaths(
  service: Service,
  endpoints: readonly Endpoint[],
  version: string | null,
  components: Components,
): object {
  const { versionMode } = service;
  const items = new Map<string, { path: PathTemplate; operations: Record<string, OperationObject> }>();
  const identifiers = new Set<string>();
  for (const endpoint of endpoints) {
    const item = items.get(endpoint.path.outline) ?? { path: endpoint.path, operations: {} };
    items.set(endpoint.path.outline, item);
    const verb = endpoint.operation.method.toLowerCase();
    const operation = describeOperation(endpoint, item.path.names, components);
    if (versionMode === "header" || versionMode === "query") {
      operation.parameters.push({
        name: VERSION_KEY,
        in: versionMode,
        required: true,
        schema: { type: "string", enum: [version] },
      });
    }
    if (verb in item.operations) item.operations[verb] = mergeOperations(item.operations[verb], operation);
    else item.operations[verb] = { ...operation, operationId: claim(identifiers, operation.operationId, endpoint) };
    const alike = endpoints.filter(
      (other) => other.path.outline === endpoint.path.outline && other.operation.method === endpoint.operation.method,
    );
    Object.assign(item.operations[verb], ownSecurity(service, alike));
  }

  const tidy = (operation: OperationObject): object => ({
    ...operation,
    parameters: operation.parameters.length > 0 ? operation.parameters : undefined,
  });
  return Object.fromEntries(
    [...items.values()].map(({ path, operations }) => [
      (versionMode === "uri" ? `/${version}` : "") + path.text,
      Object.fromEntries(Object.entries(operations).map(([verb, operation]) => [verb, tidy(operation)])),
    ]),
  );
}

/** OpenAPI needs each operation's id to be its own. A repeated one gains its module's name, or a number. */
function claim(taken: Set<string>, wanted: string, { resource }: Endpoint): string {
  let identifier = taken.has(wanted) && resource !== null ? `${resource}_${wanted}` : wanted;
  for (let number = 1; taken.has(identifier); number++) identifier = `${wanted}_${number}`;
  taken.add(identifier);
  return identifier;
}

/** That of operations which are listed as one, where it is not the service's. An empty requirement makes it optional. */
function ownSecurity(service: Service, endpoints: readonly Endpoint[]): object {
  if (endpoints.every(({ operation }) => operation.declaration.scope === undefined)) return {};
  const { security, ...others } = describeSecurity(service, [...new Set(endpoints.flatMap(({ scopes }) => scopes))]);
  const isOptional = endpoints.some(({ scopes }) => scopes.length === 0);
  return { security: security ? [...security, ...(isOptional ? [{}] : [])] : [], ...others };
}

/** Any one scope admits a caller, so each is a requirement of its own. */
function describeSecurity(
  { openApi }: Service,
  scopes: readonly string[],
): { security?: object[]; "x-scopes"?: readonly string[] } {
  if (scopes.length === 0) return {};
  // In 3.0, only OAuth and OpenID Connect may list scopes.
  const listsScopes =
    openApi.version !== "3.0" || /^(?:oauth2|openIdConnect)$/.test(String(openApi.securityScheme?.type));
  if (listsScopes) return { security: scopes.map((scope) => ({ [SECURITY_SCHEME]: [scope] })) };
  return { security: [{ [SECURITY_SCHEME]: [] }], "x-scopes": scopes };
}
