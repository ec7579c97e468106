import type { ReadOptions } from "../formats/format.js";
import type { Limits } from "../limits.js";
import type { MultipartParser } from "../multipart/read.js";

/** How long the engine waits, in seconds. Fractions are allowed, and `Infinity` lifts a timeout. */
export interface TimeoutSeconds {
  /** How long a client may stall while sending or receiving, and has to send all its headers. Default: 30. */
  readWrite: number;
  /** From arrival to the start of the answer, less the time spent receiving the body. Default: 300. */
  response: number;
  /** From arrival to the last byte of the request body, however steadily it moves. Default: `Infinity`. */
  upload: number;
  /** For the next request on an idle connection. Default: 72, above the 60 of common load balancers. */
  keepAlive: number;
  /** For open requests to finish, after `stop()`. Default: 30. */
  shutdown: number;
}

/** What a request needs of its engine's options. */
export interface RequestSettings {
  readonly limits: Limits;
  readonly timeoutSeconds: TimeoutSeconds;
  readonly multipartParser: MultipartParser;
  readonly defaultCharset: string | null;
  /** The limits and charsets above, as the formats take them. */
  readonly reading: ReadOptions;
  readonly tempDir: string;
  /** How many proxies in front are believed. */
  readonly trustedHops: number;
  readonly compression: boolean;
}

/** An operation's own limits, above or below the engine's. */
export interface OwnLimits {
  readonly bodyBytes?: number | undefined;
  readonly uploadBytes?: number | undefined;
  readonly responseSeconds?: number | undefined;
}

export function withOwnLimits(settings: RequestSettings, own: OwnLimits): RequestSettings {
  const { limits, timeoutSeconds } = settings;
  const { bodyBytes = limits.bodyBytes, uploadBytes = limits.uploadBytes, responseSeconds: response } = own;
  return {
    ...settings,
    limits: { ...limits, bodyBytes, uploadBytes },
    timeoutSeconds: response === undefined ? timeoutSeconds : { ...timeoutSeconds, response },
  };
}
