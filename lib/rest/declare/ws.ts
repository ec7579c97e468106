// Genero's attributes as plain values. Each says where a value travels, and carries the types that a handler sees.
import { misuse, quote } from "../../errors.js";
import type { MultipartPart } from "../../multipart/read/part.js";
import { checkKeys } from "../../options.js";
import type { Chunks } from "../../exchange/response/chunk-source.js";
import type { ReturnedFile, ReturnedStream, UploadedFile, UploadedStream } from "./files.js";
import type { Names } from "./names.js";
import { decimal } from "../../schema/decimal.js";
import { isSchema, type Schema } from "../../schema/standard-schema.js";

/** What every attribute may say. */
export interface FieldOptions<Name extends string = string> {
  /** The name on the wire. Default: the parameter's key; for results, `rv0`, `rv1` and so on. */
  readonly name?: Name;
  /** For the OpenAPI document. */
  readonly description?: string;
}

/** The options of `ws.errorHeader`. */
export interface ErrorHeaderOptions extends FieldOptions {
  /** The errors that carry it. Default: all in `throws`. */
  readonly statuses?: readonly number[];
  /** Sends it with a success too. */
  readonly onSuccess?: boolean;
}

/** The options of `ws.body`. */
export interface BodyOptions extends FieldOptions {
  /** The allowed media types. The first is the default. Wildcards such as `image/*` are allowed. */
  readonly media?: Names;
}

/** The options of `ws.stream`. Its `media` may also hold extensions, such as `.csv`. */
export interface StreamOptions extends BodyOptions {
  /** An XML Schema regular expression that the whole file name must match. */
  readonly pattern?: string;
  /** The largest size, inclusive. */
  readonly maxBytes?: number;
  /** Lets it be absent. */
  readonly optional?: boolean;
}

/** The options of `ws.attachment`. */
export interface AttachmentOptions extends StreamOptions {
  /** Makes it a list of files, one part each. */
  readonly multiple?: boolean;
}

/** The options of `ws.events`. */
export interface EventsOptions<Value = unknown> extends FieldOptions {
  /** Gives a server-sent event its id, which a browser sends back as `Last-Event-ID` when it reconnects. */
  readonly id?: (value: Value) => string | number | bigint | undefined;
  /** The name of each server-sent event, or a function that gives it. Default: none, which browsers call `message`. */
  readonly event?: string | ((value: Value) => string | undefined);
  /** How long a stream of server-sent events may be quiet before a comment is sent to keep it open. Default: 15. */
  readonly keepAliveSeconds?: number;
}

export type FieldKind = "param" | "query" | "header" | "cookie" | "errorHeader";
export type PayloadKind = "body" | "attachment" | "stream" | "parts" | "events";

/** A parameter or result. `Argument` is what a handler gets for it, and `Result` what it may give. */
export interface Attribute<Kind = FieldKind | PayloadKind, Argument = unknown, Result = unknown, Name = string> {
  /** Which `ws` function made it. */
  readonly kind: Kind;
  /** Absent for files, streams and parts. */
  readonly schema?: Schema;
  /** As they were given. */
  readonly options: AttachmentOptions & ErrorHeaderOptions;
  /** For the type checker only. */
  readonly "~types"?: { readonly argument: Argument; readonly result: Result; readonly name: Name };
}

/** An error that carries a value: see `ws.error`. */
export interface DeclaredError<Value = unknown> {
  /** Tells it from an attribute. */
  readonly kind: "error";
  /** Its name in the OpenAPI document, in clients, and as the root of its XML. */
  readonly name: string;
  /** The schema of its value. */
  readonly schema: Schema<Value, unknown>;
  /** The reason phrase. */
  readonly description: string | undefined;
  /** The formats of its value, where they are not the operation's. */
  readonly media: Names | undefined;
}

type OrAbsent<Options, Value> = Options extends { optional: true } ? Value | undefined : Value;
type OneOrMany<Options, Value> = Options extends { multiple: true } ? Value[] : Value;

const FIELD_OPTIONS = ["name", "description"];
const BODY_OPTIONS = [...FIELD_OPTIONS, "media"];
const STREAM_OPTIONS = [...BODY_OPTIONS, "pattern", "maxBytes", "optional"];

function attribute<Kind extends string>(
  kind: Kind,
  options: object,
  known: string[],
): Attribute<Kind, never, never, never> {
  checkKeys(`the options of ws.${kind}`, options, known);
  return { kind, options };
}

function typed<Kind extends string>(kind: Kind, schema: Schema, options: object, known = FIELD_OPTIONS) {
  if (!isSchema(schema)) throw misuse(`ws.${kind} takes a Standard Schema, such as z.string()`);
  return { ...attribute(kind, options, known), schema };
}

/** Says where a parameter or a result travels. A bare schema is a body. */
export const ws = Object.freeze({
  /** A value in the path, for the template of the same name (WSParam). */
  param: <Output, const Name extends string = never>(
    schema: Schema<unknown, Output>,
    options: FieldOptions<Name> = {},
  ): Attribute<"param", Output, never, NoInfer<Name>> => typed("param", schema, options),

  /** A value in the query (WSQuery). A list is sent as `tag=a&tag=b`, and an object as `city=Oslo&zip=1`. */
  query: <Output>(schema: Schema<unknown, Output>, options: FieldOptions = {}): Attribute<"query", Output> =>
    typed("query", schema, options),

  /** A header of the request, or of a successful response (WSHeader). */
  header: <Input, Output>(
    schema: Schema<Input, Output>,
    options: FieldOptions = {},
  ): Attribute<"header", Output, Input> => typed("header", schema, options),

  /** A cookie of the request (WSCookie). */
  cookie: <Output>(schema: Schema<unknown, Output>, options: FieldOptions = {}): Attribute<"cookie", Output> =>
    typed("cookie", schema, options),

  /** A result that goes out as a header of an error set with `setRestError` (WSErrorHeader). */
  errorHeader: <Input>(
    schema: Schema<Input, unknown>,
    options: ErrorHeaderOptions = {},
  ): Attribute<"errorHeader", never, Input | undefined> =>
    typed("errorHeader", schema, options, [...FIELD_OPTIONS, "statuses", "onSuccess"]),

  /** A body with its media types or name (WSMedia, WSName). Two or more of these are the fields of a form. */
  body: <Input, Output>(schema: Schema<Input, Output>, options: BodyOptions = {}): Attribute<"body", Output, Input> =>
    typed("body", schema, options, BODY_OPTIONS),

  /** A file (WSAttachment): spooled to disk on the way in, streamed from disk on the way out. */
  attachment: <const Options extends AttachmentOptions = object>(
    options?: Options,
  ): Attribute<
    "attachment",
    OrAbsent<Options, OneOrMany<Options, UploadedFile>>,
    OrAbsent<Options, OneOrMany<Options, string | ReturnedFile>>
  > => attribute("attachment", options ?? {}, [...STREAM_OPTIONS, "multiple"]),

  /** A body, or the last part, that never touches the disk. The parts before it are checked before the handler runs. */
  stream: <const Options extends StreamOptions = object>(
    options?: Options,
  ): Attribute<"stream", OrAbsent<Options, UploadedStream>, OrAbsent<Options, Chunks | ReturnedStream>> =>
    attribute("stream", options ?? {}, STREAM_OPTIONS),

  /** Every part of a multipart request, in wire order, for the handler to read. */
  parts: (options: Omit<BodyOptions, "name"> = {}): Attribute<"parts", AsyncIterable<MultipartPart>> =>
    attribute("parts", options, ["description", "media"]),

  /** A result that is a stream of values, each checked and sent as a server-sent event, or as a line of NDJSON. */
  events: <Input>(
    schema: Schema<Input, unknown>,
    options: EventsOptions<NoInfer<Input>> = {},
  ): Attribute<"events", never, AsyncIterable<Input> | Iterable<Input>> =>
    typed("events", schema, options, [...FIELD_OPTIONS, "id", "event", "keepAliveSeconds"]),

  /** A schema for exact decimals, such as money: a string in the program, and a number with the same digits in JSON. */
  decimal,

  /** An error for `throws` (WSError): its description is the reason phrase, and its value the body. */
  error<Value>(
    name: string,
    schema: Schema<Value, unknown>,
    description?: string,
    options: Pick<BodyOptions, "media"> = {},
  ): DeclaredError<Value> {
    if (typeof name !== "string" || !/^[A-Za-z_][\w.-]*$/.test(name)) {
      throw misuse(`The name of a ws.error must be letters, digits, "_", "." and "-"; not ${quote(String(name))}`);
    }
    typed("error", schema, options, ["media"]);
    return { kind: "error", name, schema, description, media: options.media };
  },
});
