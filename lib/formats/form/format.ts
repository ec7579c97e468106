import { isFormType } from "../../headers/media-type.js";
import { charsetFromMark } from "../../headers/unicode.js";
import { binaryFromBytes } from "../binary.js";
import type { CharsetDecoder, Format, ReadOptions } from "../format.js";
import { decodeWhole } from "../text/format.js";
import { fromPairs, toPairs } from "./named-values.js";
import { formatPairs, parsePairs, percentDecode, type NameValue } from "./urlencoded.js";

/** The pairs of a form. One that names no charset may do so in a `_charset_` field, as browsers fill one in. */
export function parseForm(bytes: Uint8Array, labelled: string | null, options: ReadOptions): NameValue[] {
  const { decode, defaultCharset = null } = options;
  const marked = charsetFromMark(bytes);
  const text = binaryFromBytes(marked === null ? bytes : new TextEncoder().encode(decodeWhole(bytes, marked, decode)));
  const charset =
    marked === null ? (labelled ?? /(?:^|&)_charset_=([\w.:-]+)/.exec(text)?.[1] ?? defaultCharset) : null;
  return parsePairs(text, (escaped) => percentDecode(escaped, (one) => decode(one, charset)), options.pairs);
}

/** Never throws, so that no URL can end a loop: a name or value that is not in the charset keeps its escapes. */
export function parseQuery(search: string, decode: CharsetDecoder, charset: string | null = null): NameValue[] {
  return parsePairs(search.slice(1), (escaped) => {
    try {
      return percentDecode(escaped, (bytes) => decode(bytes, charset));
    } catch {
      return escaped;
    }
  });
}

export const FORM = {
  mediaType: "application/x-www-form-urlencoded",
  carriesStructures: true,
  hasCharset: false,
  documents: null,
  claims: isFormType,
  read: (bytes, charset, shape, options) => fromPairs(parseForm(bytes, charset, options), shape, options),
  write: (value, { shape }) => formatPairs(toPairs(value, shape)),
} satisfies Format;
