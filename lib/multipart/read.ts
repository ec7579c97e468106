import { misuse } from "../errors.js";
import { createTextDecoder } from "../headers/charsets.js";
import { resolveLimits, type Limits } from "../limits.js";
import { badOption, checkKeys, chooseOption } from "../options.js";
import { feedOf, type ByteSource } from "./feeds/sources.js";
import type { MultipartPart } from "./read/part.js";
import { MultipartReader, type MultipartParser, type MultipartSettings } from "./read/reader.js";

export type { MultipartParser, MultipartSettings };

/** The options of `readMultipart`. */
export interface ReadMultipartOptions {
  /** What finds the delimiters. Default: `"dicer"`. `"scanner"` is faster, and also reads bodies that dicer refuses. */
  parser?: MultipartParser;
  /** What the body may cost. */
  limits?: Partial<Limits>;
  /** The charset of names, and of text that names none, in a form without a `_charset_` field. Default: UTF-8. */
  defaultCharset?: string;
}

const OPTION_NAMES = ["parser", "limits", "defaultCharset"];
const PARSERS: readonly MultipartParser[] = ["dicer", "scanner"];

/**
 * Reads a multipart body of any subtype, part by part, asking `source` for bytes only as they are needed.
 * Moving to the next part discards the rest of this one, and leaving the loop releases the source.
 * A malformed body rejects with a 400 `ServiceError`, and one over a limit with a 413.
 *
 * @example
 * for await (const part of readMultipart(request, request.headers["content-type"])) {
 *   if (part.filename) await part.saveTo(join(folder, randomUUID()));
 *   else fields.set(part.name, await part.text());
 * }
 */
export function readMultipart(
  source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  contentType: string | null | undefined,
  options: ReadMultipartOptions = {},
): AsyncIterableIterator<MultipartPart> {
  if (typeof source !== "object" || source === null || !(Symbol.asyncIterator in source || Symbol.iterator in source)) {
    throw misuse("The source of readMultipart must be an iterable or async iterable of Uint8Array");
  }
  checkKeys("the options of readMultipart", options, OPTION_NAMES);
  // A request may lack the header, which is its sender's fault and so a 400.
  return openMultipart(source, contentType ?? "", {
    parser: chooseOption("parser", options.parser, PARSERS),
    limits: resolveLimits(options.limits),
    defaultCharset: options.defaultCharset === undefined ? null : checkCharset(options.defaultCharset),
  });
}

/** `readMultipart` for a caller that has checked its settings once and for all. */
export function openMultipart(
  source: ByteSource,
  contentType: string,
  settings: MultipartSettings,
): AsyncIterableIterator<MultipartPart> {
  return new MultipartReader(feedOf(source), contentType, settings);
}

/** Checks the `defaultCharset` option. */
export function checkCharset(charset: string): string {
  try {
    createTextDecoder(charset);
    return charset;
  } catch {
    throw badOption("defaultCharset", "a known charset", charset);
  }
}
