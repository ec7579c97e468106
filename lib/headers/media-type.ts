import { parseParameters } from "./parameters.js";

export const OCTET_STREAM = "application/octet-stream";
export const FORM_DATA = "multipart/form-data";

/** The `type/subtype` of a Content-Type header, in lower case and without parameters. */
export function mediaTypeOf(contentType: string): string {
  const end = contentType.indexOf(";");
  return (end === -1 ? contentType : contentType.slice(0, end)).trim().toLowerCase();
}

/** The `charset` parameter of a Content-Type header. */
export function charsetOf(contentType: string | null): string | null {
  return contentType?.includes(";") ? parseParameters(contentType).get("charset") || null : null;
}

// These go by the type and subtype of a bare media type.

export function isJsonType(mediaType: string): boolean {
  return mediaType.endsWith("/json") || mediaType.endsWith("+json");
}

export function isXmlType(mediaType: string): boolean {
  return mediaType.endsWith("/xml") || mediaType.endsWith("+xml");
}

export function isFormType(mediaType: string): boolean {
  return mediaType === "application/x-www-form-urlencoded";
}

export function isMultipartType(mediaType: string): boolean {
  return mediaType.startsWith("multipart/");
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
