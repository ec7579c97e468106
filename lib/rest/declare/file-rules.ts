// What an attachment or a stream accepts: its name, its type and its size. The first two are tested before any byte.
import { badInput, quote, ServiceCode, ServiceError, tooLarge, type ServiceErrorOptions } from "../../errors.js";
import { mediaTypeOfFile } from "../../headers/file-names.js";
import { isBlankLabel, isVagueLabel, nameAmong } from "../../headers/file-types.js";
import { isConcrete, OCTET_STREAM } from "../../headers/media-type.js";
import { limitBytes } from "../../multipart/feeds/filters.js";
import type { FilePayload } from "./payloads.js";

/** The types that a payload's extensions stand for. */
export function typesOfExtensions({ extensions }: FilePayload): string[] {
  return extensions.map((extension) => mediaTypeOfFile(`file${extension}`) ?? OCTET_STREAM);
}

/** The type that a file is taken to have, or `null` when the payload takes no such file. */
export function acceptedType(payload: FilePayload, declared: string | null, filename: string | null): string | null {
  const { media, extensions } = payload;
  // Some tools copy a range such as `image/*` from the description into the header.
  const label = declared !== null && isConcrete(declared) ? declared : null;
  const byLabel = label === null || label === OCTET_STREAM ? null : nameAmong(media, label);
  if (byLabel !== null) return byLabel;

  const name = filename?.toLowerCase() ?? "";
  const byName = mediaTypeOfFile(name);
  if (extensions.some((extension) => name.endsWith(extension))) return byName ?? label ?? OCTET_STREAM;
  const taken = byName !== null && (label === null || isVagueLabel(label)) ? nameAmong(media, byName) : null;
  if (taken !== null) return taken;
  // As in Genero, a header that is absent is not tested.
  if (label === null && byName === null) return OCTET_STREAM;
  // A file without an extension is judged by the types that the extensions stand for.
  const ranges = name.includes(".") ? media : [...media, ...typesOfExtensions(payload)];
  return nameAmong(ranges, label === null || isBlankLabel(label) ? OCTET_STREAM : label);
}

/** Refuses a file by its name or type, or gives the type that it is taken to have. */
export function checkFile(payload: FilePayload, label: string | null, filename: string | null): string {
  const { name, nameRule, pattern } = payload;
  if (nameRule instanceof ServiceError) throw nameRule;
  if (nameRule && !nameRule(filename ?? "")) {
    const subject = filename
      ? `The file name ${quote(filename)} does not`
      : "A file name, in Content-Disposition, must";
    const message = `${subject} match ${pattern} (in ${quote(name)})`;
    const options = { status: 400, reason: "File name does not match template", ...about(name, message) };
    throw new ServiceError(ServiceCode.attachmentName, message, options);
  }
  const mediaType = acceptedType(payload, label, filename);
  if (mediaType !== null) return mediaType;
  const given = label ?? mediaTypeOfFile(filename ?? "") ?? OCTET_STREAM;
  throw wrongType(name, given, [...payload.media, ...payload.extensions]);
}

export function wrongType(name: string, given: string, expected: readonly string[]): ServiceError {
  const message = `The part ${quote(name)} has the type ${quote(given)}; expected ${expected.join(", ")}`;
  return badInput(message, about(name, message, { expected }));
}

function about(name: string, message: string, details?: object): ServiceErrorOptions {
  return { details: { parameter: name, ...details }, issues: [{ in: "body", name, path: [], message }] };
}

export function overMaxBytes({ name, maxBytes }: FilePayload): ServiceError {
  return tooLarge(`The file ${quote(name)} is larger than its limit of ${maxBytes} bytes (maxBytes)`);
}

/** Passes chunks on until they are over the payload's size. */
export function withinMaxBytes(chunks: AsyncIterable<Buffer>, payload: FilePayload): AsyncIterable<Buffer> {
  return limitBytes(chunks, payload.maxBytes, () => overMaxBytes(payload));
}
