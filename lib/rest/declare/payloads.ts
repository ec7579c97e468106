// Bodies and parts, prepared once: their schemas, their media types and the rules for their files.
import { isBytes, isStructured, takesText, type Shape } from "../../schema/shape.js";
import { messageOf, misuse, quote, ServiceCode, ServiceError } from "../../errors.js";
import { FORM } from "../../formats/form/format.js";
import { formatFor, formatOf } from "../../formats/table.js";
import { FORM_DATA, isConcrete, isMultipartType, mediaTypeOf, OCTET_STREAM } from "../../headers/media-type.js";
import { loadPatterns } from "../../dependencies.js";
import { badOption } from "../../options.js";
import { PreparedSchema } from "../../schema/prepared-schema.js";
import { toNames, type Names } from "./names.js";
import type { DeclaredValue } from "./operation.js";
import type { Side } from "../../schema/standard-schema.js";

/** The format of structures that declare no media type. With `both`, JSON is the usual one. */
export type DefaultFormat = "json" | "xml" | "both";
export const DEFAULT_FORMATS: readonly DefaultFormat[] = ["json", "xml", "both"];

const STRUCTURE_TYPES = {
  json: ["application/json"],
  xml: ["application/xml"],
  both: ["application/json", "application/xml"],
};
const MEDIA_RANGE = /^[\w!#$&^.+*-]+\/[\w!#$&^.+*-]+$/;

interface PayloadBase {
  readonly key: string | number;
  readonly name: string;
  readonly description: string | undefined;
  /** Bare types or ranges, the usual one first. */
  readonly media: readonly string[];
  readonly optional: boolean;
}

/** A value that a codec reads and writes. */
export interface ValuePayload extends PayloadBase {
  readonly kind: "body";
  readonly schema: PreparedSchema;
  /** The name of its XML element. */
  readonly root: string;
  /** Whether `media` was declared, rather than the default. */
  readonly hasOwnMedia: boolean;
}

/** Bytes that pass through. */
export interface FilePayload extends PayloadBase {
  readonly kind: "attachment" | "stream";
  /** In lower case, each with its dot. */
  readonly extensions: readonly string[];
  readonly pattern: string | undefined;
  /** The test for a file's name, or why its pattern is invalid. */
  readonly nameRule: ((filename: string) => boolean) | ServiceError | null;
  readonly maxBytes: number;
  readonly multiple: boolean;
}

export interface PartsPayload extends PayloadBase {
  readonly kind: "parts";
}

export type Payload = ValuePayload | FilePayload | PartsPayload;

/** The types that a value has when nothing is declared. */
export function naturalMedia(shape: Shape, format: DefaultFormat): readonly string[] {
  return isStructured(shape) ? STRUCTURE_TYPES[format] : [isBytes(shape) ? OCTET_STREAM : "text/plain"];
}

/** Whether several payloads, or several files, make a message multipart. */
export function needParts(payloads: readonly Payload[]): boolean {
  return payloads.length > 1 || payloads.some((payload) => payload.kind === "attachment" && payload.multiple);
}

/**
 * The Content-Types, beyond the declared ones, that inputs can be bound from. A form is the same form in either
 * encoding, though only multipart can bring a file.
 */
export function acceptedRanges(inputs: readonly Payload[]): readonly string[] {
  const [first] = inputs;
  if (needParts(inputs)) {
    const values = inputs.filter(({ kind }) => kind === "body");
    return values.length > 0 && inputs.every(({ kind, optional }) => kind === "body" || optional)
      ? [FORM.mediaType]
      : [];
  }
  if (!first || first.kind === "parts") return [];
  if (first.kind !== "body" || isFormRecord(first)) return [FORM_DATA];
  // Clients that send everything as JSON send a scalar so too.
  return !first.hasOwnMedia && first.media[0] === "text/plain" ? ["application/json"] : [];
}

/** Whether a lone body is a record whose members are the fields of a form. */
export function isFormRecord({ media, schema }: ValuePayload): boolean {
  return media.includes(FORM.mediaType) && formatFor(FORM.mediaType, schema.shape, media) === FORM;
}

export function preparePayload(member: DeclaredValue, side: Side, format: DefaultFormat, owner: string): Payload {
  const { key, name, attribute } = member;
  const { kind, options } = attribute;
  const place = `${quote(name)} in ${owner}`;
  const base = { key, name, description: options.description, optional: options.optional ?? false };
  const entries = toNames(options.media);
  if (attribute.schema) {
    const schema = PreparedSchema.of(attribute.schema, side, place);
    const media = entries.length > 0 ? checkFormats(entries, schema.shape, place) : naturalMedia(schema.shape, format);
    for (const type of media) {
      const fault = formatFor(type, schema.shape, media).faultIn?.(schema.shape);
      if (fault) throw misuse(`In ${place}: ${fault}`);
    }
    const root = options.name ?? schema.node.xml.name ?? name;
    return { ...base, kind: "body", schema, media, root, hasOwnMedia: entries.length > 0, optional: schema.optional };
  }
  if (kind === "parts")
    return { ...base, kind, media: entries.length > 0 ? toRanges(entries, place) : ["multipart/*"] };

  const { pattern, maxBytes = Infinity, multiple = false } = options;
  if (typeof maxBytes !== "number" || !(maxBytes >= 0))
    throw badOption(`maxBytes of ${place}`, "a number from 0 up", maxBytes);
  const extensions = entries.filter((entry) => entry.startsWith("."));
  return {
    ...base,
    kind: kind === "stream" ? kind : "attachment",
    media:
      entries.length > 0
        ? toRanges(
            entries.filter((entry) => !extensions.includes(entry)),
            place,
          )
        : ["*/*"],
    extensions: extensions.map((extension) => extension.toLowerCase()),
    pattern,
    nameRule: pattern === undefined ? null : compileNameRule(pattern, place),
    maxBytes,
    multiple,
  };
}

function toRanges(entries: Names, place: string): string[] {
  return toNames(entries).map((entry) => {
    if (MEDIA_RANGE.test(mediaTypeOf(entry))) return mediaTypeOf(entry);
    throw misuse(`The media of ${place} holds ${quote(entry)}, which is not a type such as text/csv or image/*`);
  });
}

/** Refuses a type that no codec could carry the value in. */
export function checkFormats(entries: Names, shape: Shape, place: string): string[] {
  const media = toRanges(entries, place);
  const unfit = media.filter(isConcrete).find((type) => {
    // Browsers label JSON as text to avoid a preflight.
    const carriesStructure = formatOf(type).carriesStructures || type === "text/plain";
    return isMultipartType(type) || (!takesText(shape) && !carriesStructure);
  });
  if (unfit === undefined) return media;
  const remedy = isMultipartType(unfit) ? "declare one body for each part" : "use JSON, XML, a form, or ws.stream";
  throw misuse(`The value of ${place} cannot travel as ${unfit}; ${remedy}`);
}

function compileNameRule(pattern: string, place: string): FilePayload["nameRule"] {
  try {
    return loadPatterns().compile(pattern);
  } catch (cause) {
    const message = `The pattern of ${place} is not an XML Schema regular expression: ${messageOf(cause)}`;
    return new ServiceError(ServiceCode.attachmentName, message, { status: 400, reason: "Regex syntax error", cause });
  }
}
