import { ServiceCode, ServiceError } from "../../errors.js";
import { badOption, checkKeys, checkType, chooseOption } from "../../options.js";
import type { HttpServiceRequest } from "../../request/http-service-request.js";
import { checkCorsOptions, type CorsOptions } from "../route/cors.js";
import type { Eventual } from "../../eventual.js";
import { checkHooks, type PostProcessing, type PreProcessing } from "./hooks.js";
import type { MismatchStatus } from "../route/mismatch.js";
import type { Names } from "./ws.js";

/** How a client names the version that it wants. */
export type VersionMode = "uri" | "header" | "query";

/** How a service describes itself. */
export interface OpenApiOptions {
  /** Default: `"3.1"`. `"3.0"` is for older tools. */
  readonly version?: "3.1" | "3.0";
  /** Any one of these admits a reader of the document. Default: anyone may read it. */
  readonly scope?: Names;
  /** The OpenAPI security scheme that `authenticate` implements. Default: a bearer token. */
  readonly securityScheme?: Readonly<Record<string, unknown>>;
}

/** The options of `registerRestService`: Genero's module attributes, and a few more. */
export interface ServiceOptions {
  /** OpenAPI's `info` (WSInfo). Default: the service's name as the title. */
  readonly info?: Readonly<{ title?: string; version?: string; description?: string; [member: string]: unknown }>;
  /** Any one of these admits a caller to operations that name no scope of their own (WSScope). */
  readonly scope?: Names;
  /** The caller's scopes, or `null` for 401. Runs for operations with a scope, before their body is read. */
  readonly authenticate?: (request: HttpServiceRequest) => Eventual<readonly string[] | null>;
  /** The version that is described, and served, when a client names none (WSVersion). */
  readonly version?: string;
  /** Default: `"uri"`, a first segment. Otherwise the header or query value `api-version` (WSVersionMode). */
  readonly versionMode?: VersionMode;
  /** `"http"` answers a mismatch with 404, 405, 415 or 406. Default: `"genero"`, always 400. */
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
  chooseOption("mismatchStatus", options.mismatchStatus, ["genero", "http"]);
  chooseOption("versionMode", options.versionMode, ["uri", "header", "query"]);
  chooseOption("dialect", options.dialect, ["genero"]);
  checkVersion(options);
  checkTimeZone(options.timeZone);
  checkHooks(options.preProcessing, options.postProcessing);
  if (typeof options.cors !== "boolean" && options.cors !== undefined) checkCorsOptions(options.cors);
  if (typeof options.openApi !== "boolean" && options.openApi !== undefined) {
    checkKeys("openApi", options.openApi, ["version", "scope", "securityScheme"]);
    chooseOption("openApi.version", options.openApi.version, ["3.1", "3.0"]);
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
