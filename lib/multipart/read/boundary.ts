import { badInput, quote } from "../../errors.js";
import { mediaTypeOf } from "../../headers/media-type.js";
import { parseParameters } from "../../headers/parameters.js";
import { describePart, type PartIdentity } from "../refusals.js";

/** RFC 2046 allows 70 characters. Reading takes more, up to what keeps an offset into the delimiter in one byte. */
const LONGEST_BOUNDARY = 250;
/** What nearly every client sends; matching it spares a small form the general parameter parser. */
const USUAL_CONTENT_TYPE = /^multipart\/form-data; boundary=([\w-]{1,70})$/;

/**
 * The boundary that the Content-Type of a body, or of the `part` that holds one, names. It never holds a CR, which the
 * delimiter search relies on.
 */
export function boundaryOf(contentType: string, part: PartIdentity | null = null): string {
  const usual = USUAL_CONTENT_TYPE.exec(contentType);
  if (usual !== null) return usual[1];

  const subject = `The Content-Type ${quote(contentType)}${part === null ? "" : ` of ${describePart(part)}`}`;
  if (!mediaTypeOf(contentType).startsWith("multipart/")) {
    throw badInput(`${subject} is not multipart; send a multipart type with a boundary`);
  }
  const boundary = parseParameters(contentType).get("boundary");
  if (!boundary) throw badInput(`${subject} has no boundary parameter; let the code that writes the body set it`);
  if (boundary.length > LONGEST_BOUNDARY || /[^ -~]/.test(boundary)) {
    throw badInput(`The boundary ${quote(boundary)} must be at most ${LONGEST_BOUNDARY} printable ASCII characters`);
  }
  return boundary;
}
