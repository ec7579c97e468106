// The body of a request, and the headers that describe it.
import { badOutput } from "../../errors.js";
import { TEXT } from "../../formats/text/format.js";
import { downloadDisposition } from "../../headers/disposition.js";
import { charsetOf } from "../../headers/media-type.js";
import { getMember, isRecord, within, type Members } from "../../schema/values.js";
import type { ContentDescription } from "../description.js";
import type { ChosenBody, ClientRuntime } from "../runtime.js";
import { gather, streamOf } from "../streams.js";
import { inForm } from "./styles.js";
import { isFileContent, type OpenedFile, type Uploads } from "./uploads.js";

export interface EncodedBody {
  body: string | Blob | ReadableStream<Uint8Array> | null;
  headers: Record<string, string>;
}

const NO_BODY: EncodedBody = { body: null, headers: {} };

export async function buildBody(
  { body: content, otherBodies = [] }: ChosenBody,
  input: Members,
  uploads: Uploads,
  runtime: ClientRuntime,
): Promise<EncodedBody> {
  if (!content) return NO_BODY;
  if (content.kind === "parts") {
    const written = await runtime.writeParts(content, otherBodies, input, uploads, runtime);
    return written ? asFileBody(written, runtime) : NO_BODY;
  }
  const { member = "body" } = content;
  const value = getMember(input, member);
  if (value === undefined) return NO_BODY;
  if (content.kind === "file") return asFileBody(await uploads.open(value, member, content.media), runtime);
  const { body, mediaType = "text/plain; charset=utf-8" } = writeValue(member, value, content, runtime);
  return { body, headers: { "content-type": mediaType } };
}

async function asFileBody(
  { body, size, filename, mediaType }: OpenedFile,
  runtime: ClientRuntime,
): Promise<EncodedBody> {
  const headers: Record<string, string> = {};
  if (mediaType) headers["content-type"] = mediaType;
  if (filename) headers["content-disposition"] = downloadDisposition(filename);
  if (body instanceof Blob) return { body, headers };
  if (!runtime.platform.streamsRequests) return { body: await gather(body), headers };
  if (size !== undefined) headers["content-length"] = String(size);
  return { body: streamOf(body), headers };
}

/** Writes a value in the format of its media type. Without one, a structure is JSON and a scalar is unlabelled text. */
export function writeValue(
  member: string,
  value: unknown,
  { media, kind, schema = true, root = member, fields }: ContentDescription,
  { compiler, formatOf }: ClientRuntime,
): { body: string | Blob; mediaType: string | undefined } {
  const declared = media?.[0] ?? (isRecord(value) || Array.isArray(value) ? "application/json" : undefined);
  const format = kind === "text" ? TEXT : formatOf(declared ?? "");
  const needsCharset = declared?.startsWith("text/") && charsetOf(declared) === null;
  try {
    if (isFileContent(value)) throw badOutput(`a file cannot be sent where ${declared} is declared`);
    const node = compiler.node(schema);
    const written = fields ? inForm(fields, value, node.shape) : format.write(value, node, { root, charset: "utf-8" });
    const body = typeof written === "string" ? written : new Blob([written]);
    return { body, mediaType: needsCharset ? `${declared}; charset=utf-8` : declared };
  } catch (error) {
    throw within(member, error);
  }
}
