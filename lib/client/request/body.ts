// The body of a request, and the headers that describe it.
import { badOutput } from "../../errors.js";
import { charsetOf } from "../../headers/media-type.js";
import { getMember, within, type Members } from "../../schema/values.js";
import type { ContentDescription } from "../description.js";
import type { CallRuntime, ChosenBody, EncodedBody } from "../runtime.js";
import { isStructure } from "../values/text.js";

/** Gives `null` when there is nothing to send. */
export async function buildBody(
  { body: content, otherBodies = [] }: ChosenBody,
  input: Members,
  call: CallRuntime,
): Promise<EncodedBody | null> {
  if (!content) return null;
  if (content.kind === "parts") return call.writeParts(content, input, call, otherBodies);
  if (content.kind === "file") return call.writeFile(content, input, call, otherBodies);
  const { member = "body" } = content;
  const value = getMember(input, member);
  if (value === undefined) return null;
  const { body, mediaType = "text/plain; charset=utf-8" } = writeValue(member, value, content, call);
  return { body, headers: { "content-type": mediaType } };
}

/** Whether a value can only be the content of a file. Bytes do not count, since they may be meant as base64. */
export function isFileContent(value: unknown): boolean {
  if (value instanceof Blob || value instanceof ArrayBuffer || value instanceof ReadableStream) return true;
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

/** Writes a value in the format of its media type. Without one, a structure is JSON and a scalar is unlabelled text. */
export function writeValue(
  member: string,
  value: unknown,
  content: ContentDescription,
  { values }: CallRuntime,
): { body: string | Blob; mediaType: string | undefined } {
  const declared = content.media?.[0] ?? (isStructure(value) ? "application/json" : undefined);
  const needsCharset = declared?.startsWith("text/") && charsetOf(declared) === null;
  try {
    if (isFileContent(value)) throw badOutput(`a file cannot be sent where ${declared} is declared`);
    const written = values.write(value, content.kind === "text" ? "" : (declared ?? ""), { root: member, ...content });
    const body = typeof written === "string" ? written : new Blob([written]);
    return { body, mediaType: needsCharset ? `${declared}; charset=utf-8` : declared };
  } catch (error) {
    throw within(member, error);
  }
}
