// A part's header block, parsed in one place for both parsers. Runs in a browser too: nothing here needs Node.
import { badInput, quote } from "../../errors.js";
import { decodeWireText, parseDisposition } from "../../headers/disposition.js";
import { isToken } from "../../headers/parameters.js";
import { bareLineFeed, unfinishedHeaders } from "../refusals.js";

/** One header of a part. */
export interface PartHeader {
  /** The name, in its wire case. */
  readonly name: string;
  /** The value, unfolded and trimmed: UTF-8 where it is valid, else the form's charset, else Latin-1. */
  readonly value: string;
}

/** What a header block says about its part. */
export interface PartHead {
  /** The block itself, for `parsePartHeaders`. */
  readonly block: string;
  /** The field's name. */
  readonly name: string | null;
  /** The file's base name. */
  readonly filename: string | null;
  /** The file's name as it was sent. */
  readonly rawFilename: string | null;
  /** The whole Content-Type value. */
  readonly contentType: string | null;
  /** The Content-Transfer-Encoding, in lower case. */
  readonly transferEncoding: string | null;
}

// The block that browsers, curl and fetch write, with names that need no decoding: printable ASCII without
// `"`, `%`, `=` and `\`, and for a file also without `/` or a leading dot. One match stands in for the general parse.
const USUAL_BLOCK =
  /^Content-Disposition: form-data; name="([ !#$&-<>-[\]-~]*)"(?:; filename="(?!\.)([ !#$&-.0-<>-[\]-~]*)")?(?:\r\nContent-Type: ([!-~][ -~]*)(?<! ))?$/;
/** The same for a plain field, whose name can be cut out without the cost of captures. */
const USUAL_FIELD = /^Content-Disposition: form-data; name="[ !#$&-<>-[\]-~]*"$/;
const NAME_START = 'Content-Disposition: form-data; name="'.length;

/**
 * Reads a header block: one character per wire byte, from the first header to the end of the last, without the
 * line ends that follow. A malformed block is a 400. The first of a repeated header wins.
 */
export function parsePartHead(block: string): PartHead {
  if (USUAL_FIELD.test(block)) {
    const name = block.slice(NAME_START, -1);
    return { block, name, filename: null, rawFilename: null, contentType: null, transferEncoding: null };
  }
  const usual = USUAL_BLOCK.exec(block);
  if (usual !== null) {
    const filename = usual[2] ?? null;
    const contentType = usual[3] ?? null;
    return { block, name: usual[1], filename, rawFilename: filename, contentType, transferEncoding: null };
  }
  const headers = splitHeaders(block);
  const { name, filename, rawFilename } = parseDisposition(findHeader(headers, "content-disposition") ?? "");
  const contentType = findHeader(headers, "content-type") || null;
  const transferEncoding = findHeader(headers, "content-transfer-encoding")?.toLowerCase() ?? null;
  return { block, name, filename, rawFilename, contentType, transferEncoding };
}

/** Every header of a block, in wire order. */
export function parsePartHeaders(block: string): PartHeader[] {
  return splitHeaders(block).map(({ name, value }) => ({ name, value: decodeWireText(value) }));
}

/** The value of the first header by that name, in any case. */
export function findHeader(headers: readonly PartHeader[], name: string): string | null {
  const wanted = name.toLowerCase();
  return headers.find((header) => header.name.toLowerCase() === wanted)?.value ?? null;
}

function splitHeaders(block: string): PartHeader[] {
  if (block === "") return [];
  // A line that starts with a blank continues the one before (RFC 5322, 2.2.3).
  return block.split(/\r\n(?![ \t])/).map((folded) => {
    const line = folded.replaceAll("\r\n", "");
    if (line.includes("\n")) throw bareLineFeed();
    if (line.startsWith("--")) throw unfinishedHeaders();
    const colon = line.indexOf(":");
    const name = line.slice(0, Math.max(colon, 0));
    if (!isToken(name) || /[\0\r]/.test(line)) {
      throw badInput(
        `The part header ${quote(line)} is malformed; write "Name: value", and a blank line after the last`,
      );
    }
    return { name, value: trimBlanks(line, colon + 1) };
  });
}

/** `String.trim` would also take 0xA0, which is the last byte of "à" in UTF-8. */
function trimBlanks(line: string, start: number): string {
  let end = line.length;
  while (line[start] === " " || line[start] === "\t") start++;
  while (end > start && (line[end - 1] === " " || line[end - 1] === "\t")) end--;
  return line.slice(start, end);
}
