// A body that the host server read before the engine got the request, as `express.json()` and Cloud Functions do.
import type { IncomingMessage } from "node:http";
import { isRecord, tooDeep } from "../../schema/values.js";
import { formatPairs, type NameValue } from "../../formats/form/urlencoded.js";
import { badInput, ServiceCode, ServiceError } from "../../errors.js";
import { familyOf, mediaTypeOf } from "../../headers/media-type.js";

export interface HostBody {
  readonly bytes: Buffer;
  /** The bytes were made again from the host's text or value, so they are UTF-8 whatever the request says. */
  readonly rewritten: boolean;
}

/** Whether somebody else has taken bytes from the request. */
export function wasReadByHost(incoming: IncomingMessage): boolean {
  return incoming.readableDidRead || incoming.readableEnded;
}

/** Recovers the body from the host's `rawBody` or `body`, or explains how to mend the set-up. */
export function recoverHostBody(incoming: IncomingMessage, depthLimit: number): HostBody {
  if (!incoming.readableDidRead) return { bytes: Buffer.alloc(0), rewritten: false };
  const { rawBody, body } = incoming as { rawBody?: unknown; body?: unknown };
  const format = familyOf(mediaTypeOf(incoming.headers["content-type"] ?? ""));
  const kept = rawBody ?? body;
  if (kept instanceof Uint8Array)
    return { bytes: Buffer.from(kept.buffer, kept.byteOffset, kept.length), rewritten: false };

  let text: string | undefined;
  if (typeof rawBody === "string" && format !== "multipart") text = rawBody;
  else if (format === "json" && body !== undefined) text = toJson(body, depthLimit);
  else if (typeof body === "string" && format !== "multipart") text = body;
  else if (format === "form" && isRecord(body)) text = formatPairs(Object.entries(body).flatMap(toPairs));
  if (text !== undefined) return { bytes: Buffer.from(text), rewritten: true };

  const message =
    "The host server has already read this request's body; mount the engine before the host's body parser, or keep the bytes in request.rawBody";
  throw new ServiceError(ServiceCode.misuse, message, { status: 500, reason: "Request body already read by the host" });
}

function toJson(body: unknown, depthLimit: number): string {
  try {
    return JSON.stringify(body, refuseRounded);
  } catch (error) {
    // `JSON.parse` takes more nesting than the stack has room to write.
    throw error instanceof RangeError ? tooDeep("JSON", depthLimit) : error;
  }
}

function refuseRounded(key: string, value: unknown): unknown {
  if (typeof value !== "number" || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw badInput(`The number at "${key}" is beyond 2^53, and the host server's JSON parser may have rounded it`);
}

function toPairs([name, value]: [string, unknown]): NameValue[] {
  if (isRecord(value)) return Object.entries(value).flatMap(([key, member]) => toPairs([`${name}[${key}]`, member]));
  if (!Array.isArray(value)) return [{ name, value: String(value) }];
  return value.flatMap((item, index) => toPairs([typeof item === "object" ? `${name}[${index}]` : name, item]));
}
