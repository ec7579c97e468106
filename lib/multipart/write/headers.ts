// The headers of an outgoing body and of its parts. Runs in a browser too: nothing here needs Node.
import { misuse, quote } from "../../errors.js";
import { isToken } from "../../headers/parameters.js";

/** What the header block of an outgoing part is made from. */
export interface OutgoingHead {
  /** The field's name. Every part of a form needs one. */
  name?: string;
  /** The file's name. */
  filename?: string;
  /**
   * A whole Content-Type value. Default: a Blob's type; `application/octet-stream` for a file; UTF-8 plain text for a
   * string that is not ASCII, outside a form; else none.
   */
  mediaType?: string;
  /** Further headers. A Content-Disposition or Content-Type here replaces the generated one. */
  headers?: Record<string, string>;
}

/** RFC 2046, 5.1.1. */
const BOUNDARY = /^[\w'()+,./:=? -]{0,69}[\w'()+,./:=?-]$/;
const CONTROL_CHARACTER = /[\0-\x08\n-\x1f\x7f]/;

/** A boundary that no content will hold by chance or by design. */
export function randomBoundary(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(18));
  return `----${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** The Content-Type of a whole body. */
export function formatContentType(subtype: string, boundary: string, parameters: Record<string, string>): string {
  if (!isToken(subtype)) throw misuse(`${quote(subtype)} is not a multipart subtype; use one such as "mixed"`);
  if (!BOUNDARY.test(boundary)) {
    throw misuse(`The boundary ${quote(boundary)} must be 1 to 70 letters, digits or '()+_,-./:=? and inner spaces`);
  }
  let contentType = `multipart/${subtype}; boundary=${formatValue(boundary)}`;
  for (const [name, value] of Object.entries(parameters)) {
    if (!isToken(name) || name.toLowerCase() === "boundary" || typeof value !== "string" || /[^ -~]/.test(value)) {
      throw misuse(`The multipart parameter ${quote(name)} must be a token other than boundary, with ASCII text`);
    }
    contentType += `; ${name}=${formatValue(value)}`;
  }
  return contentType;
}

/** The header lines of a part, each with its CRLF. `ownType` is the type that its body declares, or empty. */
export function formatPartHeaders(head: OutgoingHead, ownType: string, isForm: boolean): string {
  const given = Object.entries(head.headers ?? {});
  const lacks = (wanted: string): boolean => !given.some(([name]) => name.toLowerCase() === wanted);
  const disposition = lacks("content-disposition") ? formatDisposition(head, isForm) : "";
  const type = head.mediaType || ownType || (head.filename === undefined ? "" : "application/octet-stream");
  return (
    (disposition && formatHeader("Content-Disposition", disposition)) +
    (type && lacks("content-type") ? formatHeader("Content-Type", type) : "") +
    given.map(([name, value]) => formatHeader(name, value)).join("")
  );
}

function formatHeader(name: string, value: string): string {
  // A line that starts with two hyphens could be a delimiter.
  if (!isToken(name) || name.startsWith("--")) throw misuse(`${quote(name)} cannot be the name of a part header`);
  if (typeof value !== "string" || CONTROL_CHARACTER.test(value)) {
    throw misuse(`The part header ${name} must be text without control characters, not ${quote(String(value))}`);
  }
  return `${name}: ${value}\r\n`;
}

function formatDisposition({ name, filename }: OutgoingHead, isForm: boolean): string {
  if (isForm && name === undefined) throw misuse("Every part of multipart/form-data needs a name");
  const parameters = formatName("name", name) + formatName("filename", filename);
  if (parameters === "") return "";
  return (isForm ? "form-data" : filename === undefined ? "inline" : "attachment") + parameters;
}

/**
 * Writes a name as browsers do: raw UTF-8 with quotes and line ends percent-escaped, and never `filename*`
 * (RFC 7578, 4.2). Unlike them it doubles a backslash that a reader would take for an escape, such as a last one.
 */
function formatName(parameter: string, name: string | undefined): string {
  if (name === undefined) return "";
  if (typeof name !== "string") throw misuse(`A part's ${parameter} must be a string, not ${String(name)}`);
  return `; ${parameter}="${name.replace(/["\r\n]/g, encodeURIComponent).replace(/\\(?=\\|$)/g, "\\\\")}"`;
}

function formatValue(value: string): string {
  return isToken(value) ? value : `"${value.replace(/["\\]/g, "\\$&")}"`;
}
