import type { IncomingMessage } from "node:http";
import { isRecord, tooDeep } from "../../schema/values.js";
import { formatPairs, type NameValue } from "../../formats/form/urlencoded.js";
import { badInput, ServiceCode, ServiceError } from "../../errors.js";
import { isFormType, isJsonType, isMultipartType, mediaTypeOf } from "../../headers/media-type.js";

/** A body that the host server read before the engine got the request, as `express.json()` and Cloud Functions do. */
export class HostBody {
  readonly isEmpty: boolean;
  readonly #mediaType: string;
  /** The bytes or the text, where the host has kept them. */
  readonly #kept: Uint8Array | string | null;
  /** What the host has parsed. */
  readonly #value: unknown;

  constructor(incoming: IncomingMessage) {
    const { rawBody, body } = incoming as { rawBody?: unknown; body?: unknown };
    const mediaType = mediaTypeOf(incoming.headers["content-type"] ?? "");
    const kept = rawBody ?? body;
    // Under JSON, a string in `body` is the parsed value.
    const isText =
      typeof kept === "string" && !isMultipartType(mediaType) && (kept === rawBody || !isJsonType(mediaType));
    this.isEmpty = !incoming.readableDidRead;
    this.#mediaType = mediaType;
    this.#kept = this.isEmpty ? new Uint8Array() : isText || kept instanceof Uint8Array ? kept : null;
    this.#value = body;
  }

  /** The bytes are made again from the host's text or value, so they are UTF-8 whatever the request says. */
  get isRewritten(): boolean {
    return !(this.#kept instanceof Uint8Array);
  }

  /** Throws unless the host has kept more than a parsed value, from which `1.50` would come back as `1.5`. */
  checkIsExact(): void {
    if (this.#kept === null) throw setUpError();
  }

  /** The body from the host's `rawBody` or `body`. Without either, throws an error that explains the set-up. */
  recover(depthLimit: number): Buffer {
    const [kept, value] = [this.#kept, this.#value];
    if (kept instanceof Uint8Array) return Buffer.from(kept.buffer, kept.byteOffset, kept.length);
    if (kept !== null) return Buffer.from(kept);
    if (isJsonType(this.#mediaType) && value !== undefined) return Buffer.from(toJson(value, depthLimit));
    if (!isFormType(this.#mediaType) || !isRecord(value)) throw setUpError();
    return Buffer.from(formatPairs(Object.entries(value).flatMap(toPairs)));
  }
}

function setUpError(): ServiceError {
  const message =
    "The host server has already read this request's body; mount the engine before the host's body parser, or keep the bytes in request.rawBody";
  return new ServiceError(ServiceCode.misuse, message, {
    status: 500,
    reason: "Request body already read by the host",
  });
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
