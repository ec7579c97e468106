import type { Stats } from "node:fs";
import { checkPreconditions, selectRange, type ByteRange } from "../../headers/conditions.js";
import { downloadDisposition, mediaTypeOfFile, OCTET_STREAM } from "../../headers/file-names.js";
import type { Exchange } from "../exchange.js";
import { openFile, type OpenFile } from "./file-source.js";
import { send } from "./response.js";

export interface Download {
  readonly path: string;
  /** The name that the client is offered. Folders in it are dropped. */
  readonly filename: string;
  readonly contentType: string | null;
}

/** Streams a file. If it cannot be read at all, the promise rejects and the request is left as it was, unanswered. */
export async function sendFile(
  exchange: Exchange,
  status: number,
  reason: string | null,
  file: Download,
): Promise<void> {
  const { headers } = exchange;
  const before = [...headers.list];
  exchange.answer = "given";
  let source: OpenFile | undefined;
  try {
    source = await openFile(file.path);
    const { stats } = source;
    if (exchange.failure) return;
    headers.setDefault("Content-Disposition", downloadDisposition(file.filename));
    const type = file.contentType ?? mediaTypeOfFile(file.filename) ?? OCTET_STREAM;
    const isRetrieval = status === 200 && !exchange.multipart && /^(?:GET|HEAD)$/.test(exchange.method);
    const wanted = isRetrieval ? selectBytes(exchange, stats) : null;
    if (typeof wanted === "number") return await send(exchange, wanted, null, null, "given");

    const range = wanted ?? { start: 0, length: stats.size };
    const content = { type, body: source.read(range), size: range.length };
    await send(exchange, wanted ? 206 : status, wanted ? null : reason, content, "given");
  } catch (error) {
    if (!exchange.outgoing.headersSent) {
      exchange.answer = "none";
      headers.list = before;
    }
    throw error;
  } finally {
    await source?.close();
  }
}

/** Applies the request's conditions and range: gives a status to answer with, a range, or `null` for the whole file. */
function selectBytes(exchange: Exchange, { size, mtime, mtimeMs }: Stats): ByteRange | number | null {
  const { headers } = exchange;
  const etag = headers.get("ETag") ?? `"${size.toString(36)}-${Math.round(mtimeMs * 1000).toString(36)}"`;
  const lastModified = headers.get("Last-Modified") ?? mtime.toUTCString();
  headers.set("ETag", etag);
  headers.set("Last-Modified", lastModified);
  headers.setDefault("Accept-Ranges", "bytes");

  const header = (name: string): string | null => exchange.header(name);
  const takesRanges = exchange.method === "GET" && headers.get("Accept-Ranges") === "bytes";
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
