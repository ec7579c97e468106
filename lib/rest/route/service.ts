import type { ReadOptions } from "../../formats/format.js";
import { misuse, quote, ServiceError } from "../../errors.js";
import { Cors } from "./cors.js";
import { Endpoint, type Export } from "../declare/endpoint.js";
import { prepareAnswers, type ErrorAnswers } from "../declare/answers.js";
import { toInterceptors } from "../declare/interceptor.js";
import { toNames } from "../declare/names.js";
import { DeclaredOperation } from "../declare/operation.js";
import { parseThrows } from "../declare/throws.js";
import type { DefaultFormat } from "../declare/payloads.js";
import { Router } from "./router.js";
import {
  checkServiceOptions,
  type MismatchStatus,
  type OpenApiOptions,
  type ServiceOptions,
  type VersionMode,
} from "../declare/service-options.js";

/** What a service needs of its engine's options. */
export interface ServiceHost {
  readonly restDefaultFormat: DefaultFormat;
  readonly reading: ReadOptions;
  readonly mismatchStatus: MismatchStatus;
  readonly onError: (error: unknown, request: null) => void;
}

/**
 * A name as a path: with a leading slash, without a trailing one, and escaped as clients send it. The root is empty.
 */
export function normalizeBasePath(name: string): string {
  if (typeof name !== "string" || /[?#{}]/.test(name))
    throw misuse('A service\'s name comes after its operations, and must be a plain path, such as "users" or "api/v1"');
  const segments = name.split("/").filter((segment) => segment !== "");
  return segments.map((segment) => `/${encodeURI(segment)}`).join("");
}

/** Registered operations: a router for each version, and one (under `null`) for calls that name none. */
export class Service {
  readonly name: string;
  readonly basePath: string;
  readonly options: ServiceOptions;
  readonly openApi: OpenApiOptions;
  /** Whether anyone may learn its paths and versions. */
  readonly isPublic: boolean;
  readonly mismatchStatus: MismatchStatus;
  /** How diagnostics name a request that no operation has taken. */
  readonly identity: { readonly service: string; readonly operation: null; readonly route: null };
  readonly cors: Cors | null;
  readonly reading: ReadOptions;
  /** Of all versions. */
  endpoints: readonly Endpoint[] = [];
  /** Its own `throws`, for failures that belong to no operation. */
  errors: ErrorAnswers = new Map();
  /** Sorted as text. */
  versions: readonly string[] = [];
  /** `null` when no operation names a version. */
  versionMode: VersionMode | null = null;
  readonly #exports: readonly Export[];
  #routers = new Map<string | null, Router>();
  #format: DefaultFormat | null = null;

  static ofModule(module: object, name: string, options: ServiceOptions, host: ServiceHost): Service {
    return new Service(exportsOf(module, null, name), name, options, host);
  }

  static ofResources(
    modules: Readonly<Record<string, object>>,
    name: string,
    options: ServiceOptions,
    host: ServiceHost,
  ): Service {
    const entries = typeof modules === "object" && !Array.isArray(modules) ? Object.entries(modules ?? {}) : [];
    if (entries.length === 0)
      throw misuse("registerRestResources takes modules by name first, as in { users, orders }");
    return new Service(
      entries.flatMap(([key, module]) => exportsOf(module, key, key)),
      name,
      options,
      host,
    );
  }

  private constructor(exports: readonly Export[], name: string, options: ServiceOptions, host: ServiceHost) {
    checkServiceOptions(options);
    this.basePath = normalizeBasePath(name);
    this.name = decodeURI(this.basePath).slice(1);
    this.options = options;
    this.openApi = typeof options.openApi === "object" ? options.openApi : {};
    this.isPublic = options.openApi !== false && toNames(this.openApi.scope).length === 0;
    this.mismatchStatus = options.mismatchStatus ?? host.mismatchStatus;
    this.identity = { service: this.name, operation: null, route: null };
    this.cors = options.cors ? new Cors(options.cors === true ? { origin: "*" } : options.cors) : null;
    this.reading = { ...host.reading, timeZone: options.timeZone, dialect: options.dialect };
    this.#exports = exports;
    this.#prepare(host.restDefaultFormat);

    const { endpoints } = this;
    const guarded =
      endpoints.find(({ scopes }) => scopes.length > 0)?.name ??
      (toNames(this.openApi.scope).length > 0 && "the description");
    if (guarded && !options.authenticate)
      throw misuse(`A scope guards ${guarded}, so the service needs the option authenticate`);
    for (const input of endpoints.flatMap(({ inputs }) => inputs)) {
      if ("nameRule" in input && input.nameRule instanceof ServiceError) host.onError(input.nameRule, null);
    }
  }

  useDefaultFormat(format: DefaultFormat): void {
    if (format !== this.#format) this.#prepare(format);
  }

  router(version: string | null): Router | undefined {
    return this.#routers.get(version);
  }

  /** The version that a path starts with, in a service that is versioned by URI. */
  versionIn(path: string): string | null {
    if (this.versionMode !== "uri") return null;
    const segment = path.split("/", 2)[1];
    return this.versions.find((version) => encodeURI(version) === segment) ?? null;
  }

  /** Whether any operation, of any verb and version, has this path. */
  hasPath(path: string): boolean {
    const version = this.versionIn(path);
    const has = (router: Router | undefined, within: string): boolean => !!router?.methodsFor(within).length;
    if (version !== null && has(this.router(version), withoutFirstSegment(path))) return true;
    return (this.versionMode === "uri" ? [null] : [null, ...this.versions]).some((one) => has(this.router(one), path));
  }

  #prepare(format: DefaultFormat): void {
    const { name, options } = this;
    const modules = [...new Set(this.#exports.map(({ module }) => module))];
    const throws = parseThrows(options.throws);
    const defaults = {
      name,
      scopes: toNames(options.scope),
      interceptors: toInterceptors(options.use),
      throws,
      modules,
      format,
    };
    const endpoints = this.#exports.map((one) => new Endpoint(one, defaults));
    const named = endpoints.flatMap(({ versions }) => versions).filter((version) => version !== null);
    const { version: usual, versionMode = "uri" } = this.options;
    const versions = [...new Set(usual === undefined ? named : [...named, usual])].sort();
    const bad = versions.find((version) => !/^[^\s/?#{}]+$/.test(version));
    if (bad !== undefined) throw misuse(`The version ${quote(bad)} cannot stand in a URL; use a name such as "v2"`);

    const unversioned = endpoints.filter((endpoint) => endpoint.versions.includes(null));
    const serving = (version: string): Endpoint[] => {
      const own = endpoints.filter((endpoint) => endpoint.versions.includes(version));
      return preferring(own, unversioned);
    };
    const routers = new Map<string | null, Router>(versions.map((version) => [version, new Router(serving(version))]));
    const standsIn = usual !== undefined && versionMode !== "uri";
    this.#routers = routers.set(null, new Router(preferring(unversioned, standsIn ? serving(usual) : [])));
    this.#format = format;
    this.versions = versions;
    this.versionMode = named.length > 0 || this.options.versionMode ? versionMode : null;
    this.endpoints = endpoints;
    this.errors = prepareAnswers(throws, { owner: `The service ${quote(name)}`, modules, format, sharedMedia: [] });
  }
}

export function withoutFirstSegment(path: string): string {
  const slash = path.indexOf("/", 1);
  return slash === -1 ? "/" : path.slice(slash);
}

/** `first`, and those of `others` whose verb and path it leaves free. */
function preferring(first: readonly Endpoint[], others: readonly Endpoint[]): Endpoint[] {
  const identity = ({ operation, path }: Endpoint): string => `${operation.method} ${path.outline}`;
  const taken = new Set(first.map(identity));
  return [...first, ...others.filter((other) => !taken.has(identity(other)))];
}

function exportsOf(module: object, resource: string | null, label: string): Export[] {
  const exports = Object.entries(module ?? {}).flatMap(([name, operation]) =>
    operation instanceof DeclaredOperation ? [{ name, operation, module, resource }] : [],
  );
  if (exports.length > 0) return exports.sort((first, second) => first.operation.serial - second.operation.serial);
  throw misuse(
    `The module for ${quote(String(label))} exports no operation; pass what \`import * as\` gives, or an object of operations`,
  );
}
