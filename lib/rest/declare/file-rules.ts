// What an attachment or a stream accepts: its name, its type and its size. The first two are tested before any byte.
import { badInput, quote, ServiceCode, ServiceError, tooLarge } from "../../errors.js";
import { mediaTypeOfFile, OCTET_STREAM } from "../../headers/file-names.js";
import { isConcrete } from "../../headers/media-type.js";
import { closeness } from "../../headers/negotiation.js";
import type { FilePayload } from "./payloads.js";

/** Labels that clients put on files they know nothing about. Windows calls a CSV file Excel's when that is installed. */
const VAGUE_TYPES = new Set([
  OCTET_STREAM,
  "application/vnd.ms-excel",
  "application/x-www-form-urlencoded",
  "text/plain",
]);

/** The type that a file is taken to have, or `null` when the payload takes no such file. */
export function acceptedType(payload: FilePayload, declared: string | null, filename: string | null): string | null {
  // Some tools copy a range such as `image/*` from the description into the header.
  const label = declared !== null && isConcrete(declared) ? declared : null;
  const takes = (type: string): boolean => closeness(payload.media, type) > 0;
  const isUnlabelled = label === null || label === OCTET_STREAM;
  if (!isUnlabelled && takes(label)) return label;
  const byName = mediaTypeOfFile(filename ?? "");
  const lowerCaseName = filename?.toLowerCase() ?? "";
  if (payload.extensions.some((extension) => lowerCaseName.endsWith(extension))) return byName ?? label ?? OCTET_STREAM;
  if (byName !== null && (label === null || VAGUE_TYPES.has(label)) && takes(byName)) return byName;
  // As in Genero, a header that is absent is not tested.
  return (label === null && byName === null) || (isUnlabelled && takes(OCTET_STREAM)) ? OCTET_STREAM : null;
}

/** Refuses a file by its name or type, or gives the type that it is taken to have. */
export function checkFile(payload: FilePayload, label: string | null, filename: string | null): string {
  const { name, nameRule, pattern } = payload;
  if (nameRule instanceof ServiceError) throw nameRule;
  if (nameRule && !nameRule(filename ?? "")) {
    const subject = filename
      ? `The file name ${quote(filename)} does not`
      : "A file name, in Content-Disposition, must";
    throw new ServiceError(ServiceCode.attachmentName, `${subject} match ${pattern} (in ${quote(name)})`, {
      status: 400,
      reason: "File name does not match template",
      details: { parameter: name },
    });
  }
  const mediaType = acceptedType(payload, label, filename);
  if (mediaType !== null) return mediaType;
  throw wrongType(name, label ?? mediaTypeOfFile(filename ?? "") ?? OCTET_STREAM, [
    ...payload.media,
    ...payload.extensions,
  ]);
}

export function wrongType(name: string, given: string, expected: readonly string[]): ServiceError {
  const message = `The part ${quote(name)} is ${quote(given)}; expected ${expected.join(", ")}`;
  return badInput(message, { details: { parameter: name, expected } });
}

export function overMaxBytes({ name, maxBytes }: FilePayload): ServiceError {
  return tooLarge(`The file ${quote(name)} is larger than its limit of ${maxBytes} bytes (maxBytes)`);
}

/** Passes chunks on until they are over the payload's size. */
export function withinMaxBytes(chunks: AsyncIterable<Buffer>, payload: FilePayload): AsyncIterable<Buffer> {
  async function* counted(): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of chunks) {
      if ((size += chunk.length) > payload.maxBytes) throw overMaxBytes(payload);
      yield chunk;
    }
  }
  return payload.maxBytes === Infinity ? chunks : counted();
}
