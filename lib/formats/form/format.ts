import { badInput } from "../../errors.js";
import { isFormType } from "../../headers/media-type.js";
import { charsetFromMark, decodeWhole } from "../../headers/unicode.js";
import { withTally } from "../../schema/values.js";
import { binaryFromBytes } from "../binary.js";
import { decoderOf } from "../charset.js";
import type { CharsetDecoder, Format, ReadOptions } from "../format.js";
import { toPairs } from "./writer.js";
import type { NamedValue } from "./names.js";
import { fromPairs } from "./reader.js";
import { formatPairs, formDecode, parseNamedValues, parsePairs, type NameValue } from "./urlencoded.js";

/**
 * A form's text, with a character for each byte, and the decoder of its names and values. A form that names no charset
 * may do so in a `_charset_` field, as browsers fill one in.
 */
function openForm(bytes: Uint8Array, labelled: string | null, options: ReadOptions) {
  const decode = decoderOf(options);
  const isMarked = charsetFromMark(bytes) !== null;
  const text = binaryFromBytes(isMarked ? new TextEncoder().encode(decodeWhole(bytes, null, decode)) : bytes);
  const named = labelled ?? (text.includes("_charset_=") ? /(?:^|&)_charset_=([\w.:-]+)/.exec(text)?.[1] : undefined);
  const charset = isMarked ? "utf-8" : (named ?? options.defaultCharset ?? null);
  const toText = (unescaped: Uint8Array): string => decode(unescaped, charset);
  return { text, decode: (escaped: string) => formDecode(escaped, toText) };
}

/** Every pair of a form, for a program that reads them itself. */
export function parseForm(bytes: Uint8Array, labelled: string | null, options: ReadOptions): NameValue[] {
  const { text, decode } = openForm(bytes, labelled, options);
  return parsePairs(text, decode, options.pairs);
}

/** The pairs of a form, for a schema. A document would be read as one name that no schema declares, and so is refused. */
export function parseFormValues(bytes: Uint8Array, labelled: string | null, options: ReadOptions): NamedValue[] {
  const { text, decode } = openForm(bytes, labelled, options);
  const format = documentIn(text.trim());
  if (format === null) return parseNamedValues(text, decode, options.pairs);
  throw badInput(
    `it is labelled application/x-www-form-urlencoded, but holds ${format}; send it with Content-Type: application/${format.toLowerCase()}`,
  );
}

/** A document may be cut short, escaped as if it were a name, or in the quotes that Windows' shell leaves on it. */
function documentIn(text: string): "JSON" | "XML" | null {
  const ends = text.charAt(0) + text.slice(-1);
  if (ends === "<>" || /^'?<\?xml/.test(text)) return "XML";
  // `[0]=a&b=[c]` is a form.
  const isWhole = ends === "{}" || (ends === "[]" && !/^\[[\w-]*\][^=&]*=/.test(text));
  return isWhole || /^(?:'[[{]|(?:\[\s*)?\{\s*"|(?:%5B)?%7B%22)/i.test(text) ? "JSON" : null;
}

/** Never throws, so that no URL can end a loop: a name or value that is not in the charset keeps its escapes. */
export function parseQuery(search: string, decode: CharsetDecoder, charset: string | null = null): NameValue[] {
  return parsePairs(search.slice(1), (escaped) => {
    try {
      return formDecode(escaped, (bytes) => decode(bytes, charset));
    } catch {
      return escaped.replaceAll("+", " ");
    }
  });
}

export const FORM = {
  mediaType: "application/x-www-form-urlencoded",
  carriesStructures: true,
  hasCharset: false,
  documents: null,
  claims: isFormType,
  read: (bytes, charset, shape, options) =>
    fromPairs(parseFormValues(bytes, charset, options), shape, withTally(options)),
  write: (value, { shape }) => formatPairs(toPairs(value, shape)),
} satisfies Format;
