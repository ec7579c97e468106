import { ServiceCode, ServiceError } from "../../errors.js";
import { badOption, checkKeys, checkType, chooseOption } from "../../options.js";
import type { HttpServiceRequest } from "../../request/http-service-request.js";
import type { Eventual } from "../../eventual.js";
import { checkHooks, type PostProcessing, type PreProcessing } from "./hooks.js";
import type { Interceptor } from "./interceptor.js";
import { checkScope, toNames, type Names } from "./names.js";
import type { Throws } from "./throws.js";

/** How a client names the version that it wants. */
export type VersionMode = "uri" | "header" | "query";

/** Genero's 400 for every mismatch, or HTTP's own status for each. */
export type MismatchStatus = "genero" | "http";

/** Which pages of other origins may call a service. */
export interface CorsOptions {
  /** `"*"`, origins such as `https://app.example.com`, or a test that gives `true` for an allowed origin. */
  readonly origin: Names | ((origin: string) => Eventual<boolean>);
  /** Lets pages send cookies and credentials. Needs named origins. */
  readonly credentials?: boolean;
  /** The request headers that pages may send. Default: any. */
  readonly allowHeaders?: Names;
  /** Response headers that pages may read, besides those that the operation declares. */
  readonly exposeHeaders?: Names;
  /** How long a browser may keep the answer to a preflight. Default: 600. */
  readonly maxAgeSeconds?: number;
}

/** The answer that `mapError` gives for a failure. */
export interface MappedError {
  /** From 400 to 599. */
  readonly status: number;
  /** The body. It is checked against the status's `ws.error` in `throws`; without one, it is sent as JSON. */
  readonly value?: unknown;
}

/** How a service describes itself. */
export interface OpenApiOptions {
  /** Default: `"3.1"`. `"3.0"` is for older tools. */
  readonly version?: "3.1" | "3.0";
  /** Any one of these admits a reader of the document. Default: anyone may read it. */
  readonly scope?: Names;
  /** The OpenAPI security scheme that `authenticate` implements. Default: a bearer token. */
  readonly securityScheme?: Readonly<Record<string, unknown>>;
}

/** The options of `registerRestService`, which all the service's operations share. */
export interface ServiceOptions {
  /** OpenAPI's `info` (WSInfo). Default: the service's name as the title. */
  readonly info?: Readonly<{ title?: string; version?: string; description?: string; [member: string]: unknown }>;
  /** Any one of these admits a caller to operations that name no scope of their own (WSScope). */
  readonly scope?: Names;
  /** The caller's scopes, or `null` for 401. Runs for operations with a scope, before their body is read. */
  readonly authenticate?: (request: HttpServiceRequest) => Eventual<readonly string[] | null>;
  /** The interceptors that run around every operation, outermost first. */
  readonly use?: readonly Interceptor[];
  /** Errors that every operation may answer with, besides its own. */
  readonly throws?: Throws;
  /**
   * Chooses the answer to exceptions, bad input, mismatches and refusals. It never sees an error from `context.error`.
   * `undefined` leaves the engine's answer. A failure that is mapped below 500 does not go to `onError`.
   */
  readonly mapError?: (error: unknown, request: HttpServiceRequest) => Eventual<MappedError | undefined | void>;
  /** The version that is described, and served, when a client names none (WSVersion). */
  readonly version?: string;
  /**
   * Where a client names the version: in the path (`"uri"`, the default), or in the header or query value `api-version`
   * (WSVersionMode).
   */
  readonly versionMode?: VersionMode;
  /** `"http"` answers a mismatch with 404, 405, 415 or 406. Default: the engine's, else `"genero"`, always 400. */
  readonly mismatchStatus?: MismatchStatus;
  /** The IANA zone of dates that arrive without an offset. Default: UTC. */
  readonly timeZone?: string;
  /** `"genero"` serves programs that were written against a Genero server: see the manual's page on Genero. */
  readonly dialect?: "genero";
  /** Lets pages of other origins call the service; `true` lets all. Default: none. */
  readonly cors?: boolean | CorsOptions;
  /** `false` publishes no description, page or list of paths. */
  readonly openApi?: boolean | OpenApiOptions;
  /** Runs before each operation (WSPreProcessing). */
  readonly preProcessing?: PreProcessing;
  /** Runs after each operation (WSPostProcessing). */
  readonly postProcessing?: PostProcessing;
}

const OPTION_NAMES: readonly (keyof ServiceOptions)[] = [
  "info",
  "scope",
  "authenticate",
  "use",
  "throws",
  "mapError",
  "version",
  "versionMode",
  "mismatchStatus",
  "timeZone",
  "dialect",
  "cors",
  "openApi",
  "preProcessing",
  "postProcessing",
];

export function checkServiceOptions(options: ServiceOptions): void {
  checkKeys("the options of a service", options, OPTION_NAMES);
  checkType("authenticate", options.authenticate, "function");
  checkType("mapError", options.mapError, "function");
  checkScope("scope", options.scope);
  chooseOption("mismatchStatus", options.mismatchStatus, ["genero", "http"]);
  chooseOption("versionMode", options.versionMode, ["uri", "header", "query"]);
  chooseOption("dialect", options.dialect, ["genero"]);
  checkVersion(options);
  checkTimeZone(options.timeZone);
  checkHooks(options.preProcessing, options.postProcessing);
  if (typeof options.cors !== "boolean" && options.cors !== undefined) checkCorsOptions(options.cors);
  if (typeof options.openApi !== "boolean" && options.openApi !== undefined) {
    checkKeys("openApi", options.openApi, ["version", "scope", "securityScheme"]);
    checkScope("openApi.scope", options.openApi.scope);
    chooseOption("openApi.version", options.openApi.version, ["3.1", "3.0"]);
  }
}

function checkCorsOptions(options: CorsOptions): void {
  checkKeys("cors", options, ["origin", "credentials", "allowHeaders", "exposeHeaders", "maxAgeSeconds"]);
  checkType("cors.credentials", options.credentials, "boolean");
  if (typeof options.origin === "function") return;
  const origins = toNames(options.origin);
  const bad = origins.findIndex((origin) => !/^(?:\*|[a-z][\w+.-]*:\/\/[^/*\s]+)$/.test(origin));
  if (origins.length === 0 || bad !== -1) {
    throw badOption("cors.origin", '"*" or origins such as "https://example.com"', origins[bad]);
  }
  if (options.credentials && origins.includes("*")) {
    const message = "cors.credentials would let any site act as the user; name the origins";
    throw new ServiceError(ServiceCode.badOption, message);
  }
}

function checkVersion({ version, versionMode }: ServiceOptions): void {
  if (version === undefined) {
    if (versionMode === undefined) return;
    throw new ServiceError(ServiceCode.versionModeWithoutVersion, "The option versionMode needs the option version");
  }
  if (typeof version === "string" && /^[^,]+$/.test(version) && version !== "default") return;
  const message = `A service's version is one name other than "default", not ${JSON.stringify(version)}`;
  throw new ServiceError(ServiceCode.badServiceVersion, message);
}

function checkTimeZone(timeZone: string | undefined): void {
  try {
    if (timeZone !== undefined) Intl.DateTimeFormat("en", { timeZone });
  } catch {
    throw badOption("timeZone", "an IANA zone such as Europe/Paris", timeZone);
  }
}
