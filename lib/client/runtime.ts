// What the calls of one client share: the platform, the formats that its stub brought, and the service's schemas.
import { misuse } from "../errors.js";
import type { Format, ReadOptions } from "../formats/format.js";
import { JSON_FORMAT } from "../formats/json/format.js";
import { TEXT } from "../formats/text/format.js";
import { mediaTypeOf } from "../headers/media-type.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { ShapeCompiler } from "../schema/compile.js";
import type { Members } from "../schema/values.js";
import type { ContentDescription, OperationDescription, ServiceDescription } from "./description.js";
import type { Platform } from "./platform.js";
import type { OpenedFile, Uploads } from "./request/uploads.js";

/** The body that a call is to send, with the bodies that may stand in for it. */
export type ChosenBody = Pick<OperationDescription, "body" | "otherBodies">;

/** Gives `null` when the input holds nothing to send. */
export type PartsWriter = (
  body: ContentDescription,
  otherBodies: readonly ContentDescription[],
  input: Members,
  uploads: Uploads,
  runtime: ClientRuntime,
) => Promise<OpenedFile | null>;

export type PartsReader = (
  bytes: Uint8Array,
  contentType: string,
  content: ContentDescription,
  runtime: ClientRuntime,
) => Members;

/** Code for one kind of body, which a stub names only if its operations need it. */
export interface Codec {
  readonly format?: Format;
  readonly writeParts?: PartsWriter;
  readonly readParts?: PartsReader;
}

export interface ClientRuntime {
  readonly platform: Platform;
  /** Compiles the schemas of the service's description. */
  readonly compiler: ShapeCompiler;
  readonly reading: ReadOptions;
  readonly writeParts: PartsWriter;
  readonly readParts: PartsReader;
  /** The format of a Content-Type. A value under a type that no format claims is text. */
  readonly formatOf: (contentType: string) => Format;
  /** The signal of the call whose response is being read. */
  readonly signal?: AbortSignal | undefined;
}

export function createRuntime(
  platform: Platform,
  service: ServiceDescription,
  codecs: readonly Codec[],
  timeZone: string | undefined,
): ClientRuntime {
  const formats = [JSON_FORMAT, ...codecs.flatMap(({ format }) => format ?? [])];
  const { decode } = platform;
  return {
    platform,
    compiler: new ShapeCompiler(service, "published"),
    reading: {
      decode,
      timeZone,
      depth: DEFAULT_LIMITS.depth,
      keepLargeIntegers: true,
      roundLargeIntegers: service.plain,
    },
    writeParts: codecs.find((codec) => codec.writeParts)?.writeParts ?? lacksMultipart,
    readParts: codecs.find((codec) => codec.readParts)?.readParts ?? lacksMultipart,
    formatOf: (contentType) => formats.find((format) => format.claims(mediaTypeOf(contentType))) ?? TEXT,
  };
}

function lacksMultipart(): never {
  throw misuse("The stub names no codec for multipart; generate it again");
}
