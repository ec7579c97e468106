// A part's header block, parsed in one place for both parsers. Runs in a browser too: nothing here needs Node.
import { badInput, quote, type ServiceError } from "../../errors.js";
import { decodeWireText, parseDisposition } from "../../headers/disposition.js";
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

// Any other block is checked and searched as a whole, so that thousands of headers that nobody reads cost little.
/** A line end, unless a blank follows and so continues the line (RFC 5322, 2.2.3). */
const HEADER_END = /\r\n(?![ \t])/;
/** A NUL, half a line end, or a header that does not start with a token and a colon, or starts like a delimiter. */
const FAULT = /\0|\r(?!\n)|(?<!\r)\n|(?:^|\r\n(?![ \t]))(?:--|(?![!#$%&'*+.^`|~\w-]+:))/;
const DISPOSITION = /(?:^|\r\n)content-disposition:/i;
const CONTENT_TYPE = /(?:^|\r\n)content-type:/i;
const TRANSFER_ENCODING = /(?:^|\r\n)content-transfer-encoding:/i;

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
  if (block !== "" && FAULT.test(block)) throw malformed(block);
  const { name, filename, rawFilename } = parseDisposition(firstValue(block, DISPOSITION) ?? "");
  const contentType = firstValue(block, CONTENT_TYPE) || null;
  const transferEncoding = firstValue(block, TRANSFER_ENCODING)?.toLowerCase() ?? null;
  return { block, name, filename, rawFilename, contentType, transferEncoding };
}

/** Every header of a block that `parsePartHead` has accepted, in wire order. */
export function parsePartHeaders(block: string): PartHeader[] {
  if (block === "") return [];
  return block.split(HEADER_END).map((header) => {
    const colon = header.indexOf(":");
    return { name: header.slice(0, colon), value: decodeWireText(unfoldValue(header.slice(colon + 1))) };
  });
}

/** The value of the first header by that name, in any case. */
export function findHeader(headers: readonly PartHeader[], name: string): string | null {
  const wanted = name.toLowerCase();
  return headers.find((header) => header.name.toLowerCase() === wanted)?.value ?? null;
}

function firstValue(block: string, name: RegExp): string | null {
  const found = name.exec(block);
  return found && unfoldValue(block.slice(found.index + found[0].length).split(HEADER_END, 1)[0]);
}

/** Joins a value's lines and trims it. `String.trim` would also take 0xA0, which is the last byte of "à" in UTF-8. */
function unfoldValue(folded: string): string {
  const value = folded.replaceAll("\r\n", "");
  let start = 0;
  let end = value.length;
  while (value[start] === " " || value[start] === "\t") start++;
  while (end > start && (value[end - 1] === " " || value[end - 1] === "\t")) end--;
  return value.slice(start, end);
}

/** Names the first faulty header of a block. */
function malformed(block: string): ServiceError {
  const header = block.split(HEADER_END).find((one) => FAULT.test(one)) ?? block;
  const line = header.replaceAll("\r\n", "");
  if (line.includes("\n")) return bareLineFeed();
  if (line.startsWith("--")) return unfinishedHeaders();
  return badInput(`The part header ${quote(line)} is malformed; write "Name: value", and a blank line after the last`);
}
