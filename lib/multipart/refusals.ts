// Why a body is refused, in words that its sender can act on.
import { badInput, quote, tooLarge, type ServiceError } from "../errors.js";
import type { Limits } from "../limits.js";

/** What a message needs to point at a part. */
export interface PartIdentity {
  readonly name: string | null;
  readonly filename: string | null;
}

/** A part as messages call it: `the field "photo"`. */
export function describePart({ name, filename }: PartIdentity): string {
  if (name !== null) return `the field ${quote(name)}`;
  return filename ? `the file ${quote(filename)}` : "a part without a name";
}

/** The body went over a limit, at `part` if one was being read. */
export function overLimit(limit: keyof Limits, limits: Limits, part: PartIdentity | null): ServiceError {
  const place = part === null ? "" : ` at ${describePart(part)}`;
  return tooLarge(`The multipart body goes over limits.${limit} (${limits[limit]})${place}`);
}

/** A delimiter or a header ends in LF alone. */
export function bareLineFeed(): ServiceError {
  return badInput("The multipart body has LF line ends; delimiters and part headers must end in CRLF");
}

/** The input stopped before the closing delimiter. */
export function endedEarly(boundary: string, part: PartIdentity | null): ServiceError {
  const place = part === null ? "" : `, in ${describePart(part)}`;
  return badInput(
    `The multipart body ended early${place}: the closing delimiter ${quote(`--${boundary}--`)} never came`,
  );
}

/** No delimiter opened a part. `opening` is the first bytes of the input, which usually show why. */
export function boundaryNotFound(boundary: string, opening: string): ServiceError {
  const lines = opening.split("\n");
  // The last line has no line end; in any other, a CR would still be there.
  if (lines.slice(0, -1).includes(`--${boundary}`) || lines.includes(`--${boundary}--`)) return bareLineFeed();
  const other = /^--([ -~]+)$/m.exec(opening)?.[1];
  const hint = other === undefined || `${boundary}--`.startsWith(other) ? "" : `; it seems to use ${quote(other)}`;
  return badInput(`The body ended, and the boundary ${quote(boundary)} was never found at the start of a part${hint}`);
}

/** A delimiter came where a header or the blank line after the headers was due. */
export function unfinishedHeaders(): ServiceError {
  return badInput("A part's headers are incomplete: a line that starts like a delimiter comes before their blank line");
}
