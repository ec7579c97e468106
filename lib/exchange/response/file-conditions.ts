import type { Stats } from "node:fs";
import { checkPreconditions, selectRange, type ByteRange } from "../../headers/conditions.js";
import type { RequestHead } from "../transport/head.js";
import type { ResponseHeaders } from "./headers.js";

/** Applies the request's conditions and range: gives a status to answer with, a range, or `null` for the whole file. */
export function selectBytes(
  head: RequestHead,
  headers: ResponseHeaders,
  { size, mtime, mtimeMs }: Stats,
): ByteRange | number | null {
  const etag = headers.get("ETag") ?? `"${size.toString(36)}-${Math.round(mtimeMs * 1000).toString(36)}"`;
  const lastModified = headers.get("Last-Modified") ?? mtime.toUTCString();
  headers.set("ETag", etag);
  headers.set("Last-Modified", lastModified);
  headers.setDefault("Accept-Ranges", "bytes");

  const header = (name: string): string | null => head.header(name);
  const takesRanges = head.method === "GET" && headers.get("Accept-Ranges") === "bytes";
  const validators = { etag, lastModified };
  const outcome =
    checkPreconditions(header, validators) ?? (takesRanges ? selectRange(header, size, validators) : null);
  if (outcome === null) return null;
  if (typeof outcome === "object") {
    headers.set("Content-Range", `bytes ${outcome.start}-${outcome.start + outcome.length - 1}/${size}`);
    return outcome;
  }
  headers.delete("Content-Type");
  headers.delete("Content-Disposition");
  if (outcome === "unsatisfiable") headers.set("Content-Range", `bytes */${size}`);
  return outcome === "unsatisfiable" ? 416 : outcome;
}
