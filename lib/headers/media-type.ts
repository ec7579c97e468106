import { parseParameters } from "./parameters.js";

/** The formats that a codec exists for. Anything else is `bytes`. */
export type Format = "json" | "xml" | "form" | "text" | "multipart" | "bytes";

/** The `type/subtype` of a Content-Type header, in lower case and without parameters. */
export function mediaTypeOf(contentType: string): string {
  const end = contentType.indexOf(";");
  return (end === -1 ? contentType : contentType.slice(0, end)).trim().toLowerCase();
}

/** The `charset` parameter of a Content-Type header. */
export function charsetOf(contentType: string | null): string | null {
  return contentType?.includes(";") ? parseParameters(contentType).get("charset") || null : null;
}

/** The format of a bare media type, going by type and subtype alone. */
export function formatOf(mediaType: string): Format {
  if (mediaType.endsWith("/json") || mediaType.endsWith("+json")) return "json";
  if (mediaType.endsWith("/xml") || mediaType.endsWith("+xml")) return "xml";
  if (mediaType === "application/x-www-form-urlencoded") return "form";
  if (mediaType.startsWith("text/")) return "text";
  return mediaType.startsWith("multipart/") ? "multipart" : "bytes";
}

/** Whether a range such as `image/*`, `application/*+json` or `text/plain` takes in a bare media type. */
export function rangeCovers(range: string, mediaType: string): boolean {
  if (range === mediaType || range === "*/*") return true;
  const star = range.indexOf("/*");
  return star !== -1 && mediaType.startsWith(range.slice(0, star + 1)) && mediaType.endsWith(range.slice(star + 2));
}

/** Whether a media type is concrete rather than a range. */
export function isConcrete(mediaType: string): boolean {
  return !mediaType.includes("*");
}
