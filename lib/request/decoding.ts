// Bytes to documents, for whole bodies and for parts alike. The charset is the byte order mark's, else the one that
// was declared for the bytes, else what the document itself shows, else UTF-8.
import { binaryFromBytes } from "../formats/binary.js";
import { parseJson } from "../formats/json/parser.js";
import { parsePairs, percentDecode, type NameValue } from "../formats/form/urlencoded.js";
import { parseXml, type XmlElement } from "../formats/xml/parser.js";
import { decodeFragment, decodeText } from "../headers/charsets.js";
import { charsetFromMark, charsetFromXml, charsetFromZeros } from "../headers/unicode.js";
import type { Limits } from "../limits.js";

export function decodeJson(bytes: Uint8Array, charset: string | null, limits: Limits): unknown {
  return parseJson(decodeText(bytes, charsetFromZeros(bytes) ?? charset), limits.depth);
}

export function xmlCharset(start: Uint8Array, declared: string | null): string {
  return charsetFromMark(start) ?? charsetFromZeros(start) ?? declared ?? charsetFromXml(start) ?? "utf-8";
}

export function decodeXml(bytes: Uint8Array, charset: string | null, limits: Limits): XmlElement {
  return parseXml(decodeText(bytes, xmlCharset(bytes, charset)), limits.depth);
}

/** A form that names no charset may do so in a `_charset_` field, as browsers fill one in. */
export function decodeForm(
  bytes: Uint8Array,
  declared: string | null,
  fallback: string | null,
  limits: Limits,
): NameValue[] {
  const marked = charsetFromMark(bytes);
  const text = binaryFromBytes(marked === null ? bytes : Buffer.from(decodeText(bytes, marked)));
  const charset = marked === null ? (declared ?? /(?:^|&)_charset_=([\w.:-]+)/.exec(text)?.[1] ?? fallback) : null;
  const toText = (escaped: Uint8Array): string => decodeFragment(escaped, charset);
  return parsePairs(text, (escaped) => percentDecode(escaped, toText), limits.parts);
}

/** Never throws, so that no URL can end a loop: a name or value that is not in the charset keeps its escapes. */
export function decodeQuery(search: string, charset: string | null = null): NameValue[] {
  return parsePairs(search.slice(1), (escaped) => {
    try {
      return percentDecode(escaped, (bytes) => decodeFragment(bytes, charset));
    } catch {
      return escaped;
    }
  });
}
