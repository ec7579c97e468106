import type Iconv from "iconv-lite";
import { badInput, badOutput, misuse, quote, type ServiceError } from "../errors.js";
import { loadIconv } from "../dependencies.js";
import { decodeWhole, isUtf8Label } from "./unicode.js";

// Node 20's TextDecoder reads windows-1252 as ISO-8859-1 and cannot encode, so legacy charsets go to iconv-lite.
const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** A label is looked up for each value of a form, so a long one is not looked up at all. */
const LONGEST_LABEL = 64;

/** The web reads these ISO charsets as Windows' own, which have letters such as `€` in place of unused controls. */
const WINDOWS_SUPERSETS: readonly (readonly [labels: RegExp, superset: Iconv.Encoding])[] = [
  [/^(?:iso[-_]?8859[-_]?1(?::1987)?|(?:csiso)?latin[-_]?1|l1|(?:cp|ibm)-?819|iso-ir-100)$/i, "windows-1252"],
  [/^(?:iso[-_]?8859[-_]?9(?::1989)?|(?:csiso)?latin[-_]?5|l5|iso-ir-148)$/i, "windows-1254"],
  [/^(?:iso[-_]?8859[-_]?11|tis[-_]?620)$/i, "windows-874"],
];
const supersetTables = new Map<string, string>();

/** Whether iconv-lite has a charset by this label. It also answers to Buffer's encodings, which are none. */
function isIconvCharset(label: string): boolean {
  return !/hex|base[\W_]*64|internal/i.test(label) && loadIconv().encodingExists(label);
}

function invalidText(charset: string): ServiceError {
  return badInput(`The text is not valid ${charset}; send UTF-8, or name the charset in the Content-Type`);
}

function unknownCharset(charset: string): ServiceError {
  return badInput(`The charset ${quote(charset)} is not supported; send UTF-8`, { status: 415 });
}

/** The bytes that Windows leaves without a letter stay the controls that they are in the ISO charset. */
function decodeSuperset(bytes: Uint8Array, superset: Iconv.Encoding, label: string): string {
  let table = supersetTables.get(superset);
  if (table === undefined) {
    table = loadIconv()
      .decode(Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)), superset)
      .replace(/\ufffd/g, (unknown, byte: number) => (byte < 0xa0 ? String.fromCharCode(byte) : unknown));
    supersetTables.set(superset, table);
  }
  const units = Buffer.allocUnsafe(bytes.length * 2);
  for (let index = 0; index < bytes.length; index++) {
    const unit = table.charCodeAt(bytes[index]);
    if (unit === 0xfffd) throw invalidText(label);
    units[index * 2] = unit;
    units[index * 2 + 1] = unit >> 8;
  }
  return units.toString("utf16le");
}

/** Turns the next bytes into text. A call without bytes ends the input. */
export type TextStreamDecoder = (bytes?: Uint8Array) => string;

/** A strict decoder that drops a leading byte order mark. An unknown charset is 415, and invalid bytes are 400. */
export function createTextDecoder(charset: string): TextStreamDecoder {
  if (charset.length > LONGEST_LABEL) throw unknownCharset(charset);
  const superset = WINDOWS_SUPERSETS.find(([labels]) => labels.test(charset))?.[1];
  if (superset) return (bytes) => (bytes ? decodeSuperset(bytes, superset, charset) : "");
  if (!isUtf8Label(charset) && !/^utf-16[lb]e$/i.test(charset) && isIconvCharset(charset)) {
    const decoder = loadIconv().getDecoder(charset as Iconv.Encoding);
    // iconv-lite drops half a code unit at the end without a word.
    const unit = /^(?:utf[\W_]*16|ucs[\W_]*2)/i.test(charset) ? 2 : 1;
    let length = 0;
    return (bytes) => {
      length += bytes?.length ?? 0;
      if (!bytes && length % unit !== 0) throw invalidText(charset);
      const text = bytes ? decoder.write(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)) : decoder.end();
      if (text?.includes("\ufffd")) throw invalidText(charset);
      return text ?? "";
    };
  }
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(isUtf8Label(charset) ? "utf-8" : charset, { fatal: true });
  } catch {
    throw unknownCharset(charset);
  }
  return (bytes) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw invalidText(charset);
    }
  };
}

/** Decodes a whole text: by its byte order mark, else as `charset`, else as UTF-8. Never yields a garbled one. */
export function decodeText(bytes: Uint8Array, charset: string | null): string {
  return decodeWhole(bytes, charset, decodeFragment);
}

/** Decodes a piece of a text, such as one value of a form, whose first bytes are content even if they look like a mark. */
export function decodeFragment(bytes: Uint8Array, charset: string | null): string {
  if (charset !== null && !isUtf8Label(charset)) {
    const decode = createTextDecoder(charset);
    return decode(bytes) + decode();
  }
  try {
    return utf8.decode(bytes);
  } catch {
    throw invalidText("UTF-8");
  }
}

/** Refuses a label that `encodeText` could not write. */
export function checkWritableCharset(charset: string): void {
  if (isUtf8Label(charset) || (/^[\w.:-]+$/.test(charset) && isIconvCharset(charset))) return;
  throw misuse(`Text cannot be written in the charset ${quote(charset)}; use a label such as UTF-8 or ISO-8859-1`);
}

/** Encodes text, and throws rather than put `?` for a character that the charset lacks. */
export function encodeText(text: string, charset: string): Buffer {
  if (isUtf8Label(charset)) return Buffer.from(text);
  checkWritableCharset(charset);
  const label = charset as Iconv.Encoding;
  const survives = (sample: string): boolean =>
    loadIconv().decode(loadIconv().encode(sample, label), label) === sample.replace(/^\ufeff/, "");
  if (survives(text)) return loadIconv().encode(text, label);
  const lost = Array.from(new Set(text)).find((character) => !survives(character)) ?? text;
  throw badOutput(`The charset ${charset} has no ${quote(lost)}; send this text as UTF-8`);
}
