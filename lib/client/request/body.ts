// The body of a request, and the headers that describe it.
import { writeJson } from "../../formats/json/values.js";
import { ANY } from "../../schema/shape.js";
import { toText } from "../../formats/text/values.js";
import { getMember, isRecord, within, type Members } from "../../schema/values.js";
import { toXml } from "../../formats/xml/encoder.js";
import { serializeXml } from "../../formats/xml/serializer.js";
import { badOutput } from "../../errors.js";
import { charsetOf, familyOf, mediaTypeOf } from "../../headers/media-type.js";
import { formatContentType, formatPartHeaders, randomBoundary } from "../../multipart/write/headers.js";
import { writeMultipart, type OutgoingPart } from "../../multipart/write/write.js";
import type { ClientRuntime } from "../runtime.js";
import type { ContentDescription, FieldDescription, PartDescription } from "../description.js";
import { dispositionOf } from "./head.js";
import { gather, streamOf } from "../streams.js";
import { inPairs } from "./styles.js";
import { isFileContent, type OpenedFile, type Uploads } from "./uploads.js";

export interface EncodedBody {
  body: string | Blob | ReadableStream<Uint8Array> | null;
  headers: Record<string, string>;
}

interface GivenPart {
  part: PartDescription;
  value: unknown;
}

const NO_BODY: EncodedBody = { body: null, headers: {} };

export async function buildBody(
  content: ContentDescription | undefined,
  input: Members,
  uploads: Uploads,
  runtime: ClientRuntime,
): Promise<EncodedBody> {
  if (content?.kind === "parts") {
    const given = givenParts(content, input);
    if (given.length === 0) return NO_BODY;
    // Starts on every part at once, so that each stream is taken charge of even when another part is refused.
    const parts = await Promise.all(given.flatMap(itemsOf).map((item) => writePart(item, uploads, runtime)));
    const subtype = mediaTypeOf(content.media?.[0] ?? "multipart/form-data").slice("multipart/".length);
    return asFileBody(joinParts(parts, subtype), runtime);
  }
  if (!content || input.body === undefined) return NO_BODY;
  if (content.kind === "file") return asFileBody(await uploads.open(input.body, "body", content.media), runtime);
  const { body, mediaType = "text/plain; charset=utf-8" } = writeValue("body", input.body, content, runtime);
  return { body, headers: { "content-type": mediaType } };
}

async function asFileBody(
  { body, size, filename, mediaType }: OpenedFile,
  runtime: ClientRuntime,
): Promise<EncodedBody> {
  const headers: Record<string, string> = {};
  if (mediaType) headers["content-type"] = mediaType;
  if (filename) headers["content-disposition"] = dispositionOf(filename);
  if (body instanceof Blob) return { body, headers };
  if (!runtime.platform.streamsRequests) return { body: await gather(body), headers };
  if (size !== undefined) headers["content-length"] = String(size);
  return { body: streamOf(body), headers };
}

/** A value in the format of its media type. Without one, a structure is JSON and a scalar is unlabelled text. */
function writeValue(
  member: string,
  value: unknown,
  content: ContentDescription,
  { compiler }: ClientRuntime,
): { body: string; mediaType: string | undefined } {
  const declared = content.media?.[0] ?? (isRecord(value) || Array.isArray(value) ? "application/json" : undefined);
  const format = familyOf(mediaTypeOf(declared ?? ""));
  const write = (): string => {
    if (isFileContent(value)) throw badOutput(`a file cannot be sent where ${declared} is declared`);
    if (content.kind === "text") return toText(value, ANY);
    if (format === "json") return writeJson(value, ANY);
    if (format === "form") return writeForm(value, content.fields);
    if (format !== "xml") return toText(value, ANY);
    return serializeXml(toXml(value, compiler.node(content.schema ?? true), content.root ?? member));
  };
  const needsCharset = declared?.startsWith("text/") && charsetOf(declared) === null;
  try {
    return { body: write(), mediaType: needsCharset ? `${declared}; charset=utf-8` : declared };
  } catch (error) {
    throw within(member, error);
  }
}

function writeForm(record: unknown, fields: readonly FieldDescription[] = []): string {
  if (!isRecord(record)) throw badOutput("only a record can be written as a form");
  const spell = ([name, value]: [string, unknown]): string[] => {
    if (value === undefined) return [];
    return inPairs(fields.find((field) => field.name === name) ?? { name, json: isRecord(value) }, value);
  };
  return Object.entries(record).flatMap(spell).join("&");
}

/** A null value is sent as empty text or as JSON, but there is no part for a null file or list. */
function givenParts({ parts = [], open }: ContentDescription, input: Members): GivenPart[] {
  const named = parts.map((part) => ({ part, value: getMember(input, part.member ?? part.name) }));
  const others = Object.entries(open && isRecord(input.body) ? input.body : {}).map(([name, value]): GivenPart => {
    const isBytes = [value].flat().every((item) => item instanceof Uint8Array);
    return { part: { name, kind: isBytes ? "file" : undefined, repeated: Array.isArray(value) }, value };
  });
  return [...named, ...others].filter(
    ({ part, value }) => value !== undefined && !(value === null && (part.kind === "file" || part.repeated)),
  );
}

function itemsOf({ part, value }: GivenPart): GivenPart[] {
  return part.repeated && Array.isArray(value) ? value.map((item) => ({ part, value: item })) : [{ part, value }];
}

async function writePart({ part, value }: GivenPart, uploads: Uploads, runtime: ClientRuntime): Promise<OutgoingPart> {
  const { name, member = name } = part;
  if (part.kind !== "file" && !isFileContent(value)) return { name, ...writeValue(member, value, part, runtime) };
  const file = await uploads.open(value, member, part.media);
  // Many servers take a part without a file name for a text field.
  return { ...file, name, filename: file.filename ?? name };
}

/** Without a stream among the parts the body is one Blob, which a browser sends without reading its files first. */
function joinParts(parts: readonly OutgoingPart[], subtype: string): OpenedFile {
  if (!parts.every(({ body }) => typeof body === "string" || body instanceof Blob)) {
    const body = writeMultipart(parts, { subtype });
    return { body, size: body.contentLength ?? undefined, mediaType: body.contentType };
  }
  const boundary = randomBoundary();
  const pieces = parts.flatMap((part) => [
    `--${boundary}\r\n${formatPartHeaders(part, "", true)}\r\n`,
    part.body as string | Blob,
    "\r\n",
  ]);
  return { body: new Blob([...pieces, `--${boundary}--\r\n`]), mediaType: formatContentType(subtype, boundary, {}) };
}
