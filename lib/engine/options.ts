import { tmpdir, totalmem } from "node:os";
import { resolve } from "node:path";
import { getHeapStatistics } from "node:v8";
import { decodeFragment } from "../headers/charsets.js";
import { DEFAULT_LIMITS, DEFAULT_VALUES, type Limits } from "../limits.js";
import { checkCharset, type MultipartParser } from "../multipart/read.js";
import { badOption, checkKeys, checkType, chooseOption, resolveAmounts } from "../options.js";
import type { HttpServiceRequest } from "../request/http-service-request.js";
import type { RequestSettings, TimeoutSeconds } from "../exchange/settings.js";
import { DEFAULT_FORMATS, type DefaultFormat } from "../rest/declare/payloads.js";
import type { MismatchStatus } from "../rest/declare/service-options.js";

/** The limits of one request, and of all together. */
export interface EngineLimits extends Limits {
  /** Requests that may wait for a loop; the next gets 503 with `Retry-After`. Default: 10,000. */
  queuedRequests: number;
  /** What one parsed body may build: objects, lists, members, items, elements and attributes. Default: 5,000,000. */
  values: number;
  /**
   * What all requests together may hold of their bodies, decompressors included. Large bodies wait for room, and get
   * 503 if they cannot go on. Default: an eighth of the heap limit, or a sixteenth of the container's memory if less.
   */
  memoryBytes: number;
  /**
   * Handlers at work; further requests stay queued. A handler counts until it ends or times out, even if its client
   * has left. Streaming its answer does not count. Default: 10,000.
   */
  runningRequests: number;
  /** Pipelined requests of one connection that run before earlier answers have been read; the rest wait. Default: 8. */
  requestsPerConnection: number;
}

/** Receives an error that the client is not shown. `request` is `null` for one that belongs to no request. */
export type ErrorListener = (error: unknown, request: HttpServiceRequest | null) => void;

/** The options of `WebServiceEngine`. */
export interface EngineOptions {
  /** Where `start()` listens; 0 takes any free port. Default: `FGLAPPSERVER`, else `PORT`, else 8090. */
  port?: number;
  /** The address to listen on. Default: `127.0.0.1`, which no other machine can reach. */
  host?: string;
  /** What finds the delimiters of multipart bodies. Default: `"dicer"`. `"scanner"` is faster, and also reads the rare bodies that dicer refuses. */
  multipartParser?: MultipartParser;
  /** Where uploads are spooled. Default: `TMP`, else the system's temporary folder. */
  tempDir?: string;
  /** How many proxies' `X-Forwarded-*` and `Forwarded` headers to trust; `true` is one. Default: none. */
  trustProxy?: boolean | number;
  /** Compresses text responses for clients that accept it. Default: `false`. */
  compression?: boolean;
  /** The charset of request text that names none. Default: UTF-8. */
  defaultCharset?: string;
  /** The format of object and list bodies that declare no `media`. Default: `"json"`. */
  restDefaultFormat?: DefaultFormat;
  /** Each service also answers under this prefix, as in `/ws/r/shop`; `false` turns that off. Default: `"/ws/r"`. */
  generoPrefix?: string | false;
  /** The status when no operation matches: 400 with `"genero"`, the default; 404, 405, 406 or 415 with `"http"`. */
  mismatchStatus?: MismatchStatus;
  /** Receives unexpected errors, whose text the client never sees. Default: prints them to stderr. */
  onError?: ErrorListener;
  /** What a request may cost. */
  limits?: Partial<EngineLimits>;
  /** How long the engine waits. */
  timeoutSeconds?: Partial<TimeoutSeconds>;
}

/** The options, checked and filled in. */
export interface EngineSettings extends RequestSettings {
  readonly port: number;
  readonly host: string;
  readonly limits: EngineLimits;
  /** A path without a trailing slash, escaped as clients send it. */
  readonly generoPrefix: string | false;
  readonly mismatchStatus: MismatchStatus;
  /** Never throws. */
  readonly onError: ErrorListener;
  restDefaultFormat: DefaultFormat;
}

const OPTION_NAMES: readonly (keyof EngineOptions)[] = [
  "port",
  "host",
  "multipartParser",
  "tempDir",
  "trustProxy",
  "compression",
  "defaultCharset",
  "restDefaultFormat",
  "generoPrefix",
  "mismatchStatus",
  "onError",
  "limits",
  "timeoutSeconds",
];

const DEFAULT_TIMEOUTS: TimeoutSeconds = {
  readWrite: 30,
  response: 300,
  upload: Infinity,
  keepAlive: 72,
  shutdown: 30,
};

export function resolveOptions(options: EngineOptions): EngineSettings {
  checkKeys("the options of WebServiceEngine", options, OPTION_NAMES);
  const { trustProxy = false, defaultCharset } = options;
  if (typeof trustProxy !== "boolean" && !(Number.isInteger(trustProxy) && trustProxy >= 0)) {
    throw badOption("trustProxy", "true, false or a number of proxies", trustProxy);
  }
  const limits = resolveAmounts("limits", defaultLimits(), options.limits);
  const charset = defaultCharset === undefined ? null : checkCharset(defaultCharset);
  return {
    port: resolvePort(options.port),
    host: checkType("host", options.host, "string") ?? "127.0.0.1",
    multipartParser: chooseOption("multipartParser", options.multipartParser, ["dicer", "scanner"] as const),
    tempDir: resolve(checkType("tempDir", options.tempDir, "string") ?? (process.env.TMP || tmpdir())),
    trustedHops: Number(trustProxy),
    compression: checkType("compression", options.compression, "boolean") ?? false,
    defaultCharset: charset,
    reading: {
      decode: decodeFragment,
      defaultCharset: charset,
      depth: limits.depth,
      pairs: limits.parts,
      values: limits.values,
    },
    restDefaultFormat: chooseOption("restDefaultFormat", options.restDefaultFormat, DEFAULT_FORMATS),
    generoPrefix: resolveGeneroPrefix(options.generoPrefix),
    mismatchStatus: chooseOption("mismatchStatus", options.mismatchStatus, ["genero", "http"] as const),
    onError: guarded(checkType("onError", options.onError, "function") ?? printError),
    limits,
    timeoutSeconds: resolveAmounts("timeoutSeconds", DEFAULT_TIMEOUTS, options.timeoutSeconds),
  };
}

function defaultLimits(): EngineLimits {
  // A body is held several times over on its way to a handler: as chunks, as one buffer, as text and as values.
  const machineBytes = Math.min(process.constrainedMemory?.() || Infinity, totalmem() || Infinity);
  const memoryBytes = Math.floor(Math.min(getHeapStatistics().heap_size_limit / 8, machineBytes / 16));
  const requests = { queuedRequests: 10_000, runningRequests: 10_000, requestsPerConnection: 8 };
  return { ...DEFAULT_LIMITS, values: DEFAULT_VALUES, memoryBytes, ...requests };
}

function resolveGeneroPrefix(given: string | false = "/ws/r"): string | false {
  if (given === false) return false;
  const segments = typeof given === "string" && !/[?#{}]/.test(given) ? given.split("/").filter(Boolean) : [];
  if (segments.length > 0) return encodeURI(`/${segments.join("/")}`);
  throw badOption("generoPrefix", 'a path such as "/ws/r/shop", or false', given);
}

function resolvePort(given: number | undefined): number {
  const variable = given === undefined ? ["FGLAPPSERVER", "PORT"].find((name) => process.env[name]) : undefined;
  const port = variable ? Number(process.env[variable]) : (given ?? 8090);
  if (Number.isInteger(port) && port >= 0 && port <= 65_535) return port;
  const name = variable ? `port (from ${variable})` : "port";
  throw badOption(name, "a whole number from 0 to 65535", variable ? process.env[variable] : given);
}

function printError(error: unknown, request: HttpServiceRequest | null): void {
  console.error("%s:", request ? `${request.getMethod()} ${request.getUrlPath()}` : "http-service-engine", error);
}

/** A listener that fails must not take the engine with it. */
function guarded(listener: (...report: Parameters<ErrorListener>) => unknown): ErrorListener {
  return (error, request) => {
    new Promise((resolve) => resolve(listener(error, request))).catch((failure: unknown) =>
      printError(new AggregateError([error, failure], "onError failed while it reported an error"), request),
    );
  };
}

/** Seconds as a delay that Node's timers take. The longest, 24 days, stands in for anything above it. */
export function toDelay(seconds: number): number {
  return Math.min(Math.ceil(seconds * 1000), 2 ** 31 - 2000);
}

/** How often timeouts are looked at, in milliseconds: often enough for the shortest to be about a tenth late. */
export function checkPeriod({ readWrite, response, upload }: TimeoutSeconds): number {
  return Math.round(Math.min(Math.max(Math.min(readWrite, response, upload) * 100, 5), 250));
}
