// What a response or one of its parts carries, and how text becomes that.
import { misuse, quote } from "../../errors.js";
import { encodeText } from "../../headers/charsets.js";
import { charsetOf, isXmlType, mediaTypeOf } from "../../headers/media-type.js";
import { isUtf8Label } from "../../headers/unicode.js";
import type { Chunks } from "./chunk-source.js";

export interface Content {
  /** The whole Content-Type. */
  readonly type: string;
  /** A string stands for its UTF-8 bytes. */
  readonly body: string | Uint8Array | Chunks;
  /** The size of a body in chunks, when it is known. */
  readonly size?: number | undefined;
  /** For an event stream: the head goes at once, and each chunk as it comes, uncompressed. */
  readonly isLive?: boolean;
}

/** The charset that text takes under a Content-Type, unless the program has `chosen` one. */
export function charsetFor(contentType: string, chosen: string | null): string {
  return chosen ?? charsetOf(contentType) ?? "utf-8";
}

/** Makes a Content-Type name a charset. */
export function withCharset(contentType: string, charset: string): string {
  const named = charsetOf(contentType);
  if (named === charset) return contentType;
  const others = named === null ? contentType : contentType.replace(/;\s*charset\s*=[^;]*/i, "");
  return `${others}; charset=${charset}`;
}

export function textContent(text: string, contentType: string, chosenCharset: string | null): Content {
  const charset = charsetFor(contentType, chosenCharset);
  return { type: withCharset(contentType, charset), body: isUtf8Label(charset) ? text : encodeText(text, charset) };
}

/** The Content-Type for XML: the program's own, which must be an XML one, or Genero's default. */
export function xmlType(chosen: string | null): string {
  if (chosen === null || isXmlType(mediaTypeOf(chosen))) return chosen ?? "text/xml";
  throw misuse(`XML cannot be sent as ${quote(chosen)}; use a Content-Type that ends in /xml or +xml`);
}
