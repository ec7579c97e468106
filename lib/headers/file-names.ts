import { loadContentDisposition, loadMimeTypes } from "../dependencies.js";

export const OCTET_STREAM = "application/octet-stream";

/** The media type that goes with a file name's extension. */
export function mediaTypeOfFile(name: string): string | null {
  // Without a dot, mime-types would take the whole name for an extension.
  return (name.includes(".") && loadMimeTypes().lookup(name)) || null;
}

/** The Content-Disposition of a download: an ASCII `filename`, and `filename*` when that is not exact (RFC 6266). */
export function downloadDisposition(filename: string): string {
  const name = filename.replace(/\p{Surrogate}/gu, "\ufffd").replace(/\p{Control}/gu, "_");
  const baseName = name.slice(Math.max(name.lastIndexOf("/"), name.lastIndexOf("\\")) + 1);
  if (baseName === "") return "attachment";
  // Readers take `=?` for the start of an encoded word (RFC 2047).
  const fallback = baseName
    .normalize("NFD")
    .replace(/\p{Mark}/gu, "")
    .replace(/[^\x20-\x7e]|"|(?<==)\?/gu, "_");
  return loadContentDisposition()(baseName, { fallback });
}
