// Content-Disposition: written as RFC 6266 has it, and read as clients write it, which is only sometimes the same.
// Runs in a browser too: nothing here needs Node.
import { firstUnescapedQuote, parseParameters, type Quoting } from "./parameters.js";

/** What a Content-Disposition header says. */
export interface Disposition {
  /** `form-data`, `attachment` or the like, in lower case. */
  type: string;
  /** The field's name. */
  name: string | null;
  /** The file's name, decoded and without its folders. Empty for a file input that was left blank. */
  filename: string | null;
  /** The parameter that `filename` came from, with its folders, escapes and encoding left in. */
  rawFilename: string | null;
}

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const ENCODED_WORD = /^=\?([\w.:-]+)(?:\*[\w-]*)?\?([bq])\?([^?\s]*)\?=$/i;
const EXTENDED_VALUE = /^([\w.:-]*)'[\w-]*'(.*)$/s;
const PARAMETER_END = /[ \t]*(?:;|$)/y;
/** Escapes stay in until it is known how the value is encoded. */
const AS_SENT: Quoting = { closingQuote, unescape: (value) => value };

/** Reads a header that holds one character per wire byte, as `node:http` and `fetch` give it. Never throws. */
export function parseDisposition(header: string): Disposition {
  const semicolon = header.indexOf(";");
  const lead = semicolon === -1 ? header : header.slice(0, semicolon);
  // Some servers send a bare `filename=a.txt`.
  const hasType = !lead.includes("=");
  const parameters = parseParameters(hasType ? header : `;${header}`, AS_SENT);
  const file = decodeParameter(parameters.get("filename"), parameters.get("filename*"));
  return {
    type: hasType ? lead.trim().toLowerCase() : "",
    name: decodeParameter(parameters.get("name"), parameters.get("name*"))?.text ?? null,
    filename: file ? baseName(file.text) : null,
    rawFilename: file ? decodeWireText(file.raw) : null,
  };
}

/** The header for a file that is a whole body: an ASCII `filename`, and `filename*` when that is not exact. */
export function downloadDisposition(filename: string): string {
  const name = baseName(filename.replace(/\p{Surrogate}/gu, "\ufffd").replace(/\p{Control}/gu, "_"));
  if (name === "") return "attachment";
  // Readers take `=?` for the start of an encoded word (RFC 2047), and some undo percent escapes.
  const ascii = name
    .normalize("NFD")
    .replace(/\p{Mark}/gu, "")
    .replace(/[^\x20-\x7e]|"|(?<==)\?/gu, "_");
  const plain = `attachment; filename="${ascii}"`;
  if (ascii === name && !/%[\da-f]{2}/i.test(name)) return plain;
  const escaped = encodeURIComponent(name).replace(
    /['()*]/g,
    (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `${plain}; filename*=UTF-8''${escaped}`;
}

/** Reads one character per byte as UTF-8, and leaves it as Latin-1 where it is not. */
export function decodeWireText(wire: string): string {
  return /[\x80-\xff]/.test(wire) && !/[\u0100-\uffff]/.test(wire) ? (decodeAs("utf-8", wire) ?? wire) : wire;
}

/**
 * Takes the RFC's reading where it ends the parameter. Otherwise the sender escapes nothing, as in `"a"b.txt"` or
 * `"C:\docs\"`, and the value runs to the first quote that does end it.
 */
function closingQuote(header: string, start: number): number {
  let position = firstUnescapedQuote(header, start);
  if (position !== -1 && endsParameter(header, position + 1)) return position;
  position = header.indexOf('"', start);
  while (position !== -1 && !endsParameter(header, position + 1)) position = header.indexOf('"', position + 1);
  return position;
}

function endsParameter(header: string, position: number): boolean {
  PARAMETER_END.lastIndex = position;
  return PARAMETER_END.test(header);
}

/** The extended form wins (RFC 6266, 4.3), unless it is unreadable and the plain one is there. */
function decodeParameter(plain?: string, extended?: string): { text: string; raw: string } | null {
  if (extended !== undefined) {
    const [, charset, escaped = extended] = EXTENDED_VALUE.exec(extended) ?? [];
    const bytes = unescapeBytes(escaped, /%([\da-f]{2})/gi);
    const text = charset ? decodeAs(charset, bytes) : null;
    if (text || plain === undefined) return { text: text ?? decodeWireText(bytes), raw: extended };
  }
  return plain === undefined ? null : { text: decodeEncodedWord(plain) ?? decodePlain(plain), raw: plain };
}

/** Undoes only what senders escape, so that `C:\docs` and `10%.pdf` survive. */
function decodePlain(value: string): string {
  const unescaped = value.includes("\\") ? value.replace(/\\(["\\])/g, "$1") : value;
  return decodeWireText(unescaped.includes("%") ? unescapeBytes(unescaped, /%(22|0D|0A)/gi) : unescaped);
}

/** A value that is one RFC 2047 word, which is how .NET and PowerShell send what is not ASCII. */
function decodeEncodedWord(value: string): string | null {
  const word = ENCODED_WORD.exec(value);
  if (word === null) return null;
  const [, charset, encoding, text] = word;
  if (/q/i.test(encoding)) return decodeAs(charset, unescapeBytes(text.replaceAll("_", " "), /=([\da-f]{2})/gi));
  try {
    return decodeAs(charset, atob(text));
  } catch {
    return null;
  }
}

function unescapeBytes(text: string, escape: RegExp): string {
  return text.replace(escape, (_, digits: string) => String.fromCharCode(parseInt(digits, 16)));
}

/** Null when the charset is unknown or the bytes are not in it. */
function decodeAs(charset: string, wire: string): string | null {
  const bytes = new Uint8Array(wire.length);
  for (let index = 0; index < wire.length; index++) bytes[index] = wire.charCodeAt(index);
  try {
    return (/^utf-?8$/i.test(charset) ? utf8 : new TextDecoder(charset, { fatal: true })).decode(bytes);
  } catch {
    return null;
  }
}

function baseName(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
  return name === "." || name === ".." ? "" : name;
}
