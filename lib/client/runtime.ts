// What the calls of one client share: the platform, and the codecs that its stub brought.
import { misuse } from "../errors.js";
import type { Format, ReadOptions } from "../formats/format.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Members } from "../schema/values.js";
import type { ContentDescription, EventDescription, OperationDescription, ServiceDescription } from "./description.js";
import type { Platform } from "./platform.js";
import type { Download, ReceivedEvent } from "./response/download.js";
import type { ValueCodec, ValueCodecFactory } from "./values/codec.js";
import { createCompactCodec } from "./values/compact.js";

/** The body that a call is to send, with the bodies that may stand in for it. */
export type ChosenBody = Pick<OperationDescription, "body" | "otherBodies">;

export interface EncodedBody {
  body: string | Blob | ReadableStream<Uint8Array> | null;
  headers: Record<string, string>;
}

/** Writes a file or a multipart body, or gives `null` when the input holds nothing to send. */
export type BodyWriter = (
  content: ContentDescription,
  input: Members,
  call: CallRuntime,
  otherBodies: readonly ContentDescription[],
) => Promise<EncodedBody | null>;

export type PartsReader = (
  bytes: Uint8Array,
  contentType: string,
  content: ContentDescription,
  call: CallRuntime,
) => Members;

export type EventParser = (
  download: Download,
  declared: readonly EventDescription[],
  readJson: ValueCodec["readJson"],
) => AsyncIterable<ReceivedEvent>;

/** Code for one kind of content, which a stub names only if its operations need it. */
export interface Codec {
  readonly createValues?: ValueCodecFactory;
  readonly format?: Format;
  readonly writeFile?: BodyWriter;
  readonly writeParts?: BodyWriter;
  readonly readParts?: PartsReader;
  readonly parseEvents?: EventParser;
}

export interface ClientRuntime extends Required<Omit<Codec, "createValues" | "format">> {
  readonly platform: Platform;
  readonly reading: ReadOptions;
  readonly values: ValueCodec;
}

export interface CallRuntime extends ClientRuntime {
  readonly signal: AbortSignal | undefined;
  /** What closes the streams of the call's input, should the call fail and leave them unread. */
  readonly releases: (() => unknown)[];
}

export function createRuntime(
  platform: Platform,
  service: ServiceDescription,
  codecs: readonly Codec[],
  timeZone: string | undefined,
): ClientRuntime {
  const { decode } = platform;
  const reading = {
    decode,
    timeZone,
    depth: DEFAULT_LIMITS.depth,
    keepLargeIntegers: true,
    roundLargeIntegers: service.plain,
  };
  const {
    createValues = createCompactCodec,
    writeFile = lacking,
    writeParts = lacking,
    readParts = lacking,
    parseEvents = lacksEvents,
  } = Object.assign({}, ...codecs) as Codec;
  const values = createValues(
    service,
    reading,
    codecs.flatMap(({ format }) => format ?? []),
  );
  return { platform, reading, values, writeFile, writeParts, readParts, parseEvents };
}

function lacksEvents(): never {
  throw misuse("This stub has no event parser; use readEvents(download), from http-service-engine/client");
}

function lacking(): never {
  throw misuse("The stub lacks a codec; generate it again");
}
