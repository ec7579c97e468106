import { parseDisposition } from "../../headers/disposition.js";
import { mediaTypeOf } from "../../headers/media-type.js";
import { writeMultipart, type OutgoingPart, type WriteMultipartOptions } from "../../multipart/write/write.js";
import { ChunkSource } from "./chunk-source.js";
import type { Content } from "./content.js";
import type { ResponseHeaders } from "./headers.js";

/** Lays parts out as the content of a response. Releasing that content releases each part's source. */
export function multipartContent(parts: readonly OutgoingPart[], options?: WriteMultipartOptions): Content {
  const written = writeMultipart(parts, options);
  const destroy = (): void => {
    for (const { body } of parts) if (body instanceof ChunkSource) body.destroy();
  };
  const body = { [Symbol.asyncIterator]: () => written[Symbol.asyncIterator](), destroy };
  return { type: written.contentType, body, size: written.contentLength ?? undefined };
}

/** Content as the body of a part. */
export function partOf({ type, body, size }: Content): OutgoingPart {
  if (typeof body === "string" || body instanceof Uint8Array) return { mediaType: type, body };
  return { mediaType: type, body: new ChunkSource(body, null), size };
}

export const bracketed = (id: string): string => (/^<.*>$/s.test(id) ? id : `<${id}>`);

/** Genero's multipart response: the root, which an ordinary send supplies, then the parts that were added. */
export class MultipartResponse {
  readonly parts: OutgoingPart[];
  readonly #options: WriteMultipartOptions;
  readonly #start: string | null;

  constructor(type: string, start: string | null, boundary: string | null, parts: OutgoingPart[] = []) {
    this.parts = parts;
    this.#options = { subtype: type.replace(/^multipart\//i, "").toLowerCase(), ...(boundary ? { boundary } : {}) };
    this.#start = start ? bracketed(start) : null;
    // Throws now, rather than at the send, for what cannot be written.
    writeMultipart([], { ...this.#options, parameters: this.#start ? { start: this.#start } : {} });
  }

  /** The headers that describe the root move from the response to its part. */
  around(root: Content | null, headers: ResponseHeaders): Content {
    const parts = [...this.parts];
    const parameters: Record<string, string> = {};
    if (root) {
      const own: Record<string, string> = {};
      for (const name of ["Content-Disposition", "Content-ID"]) {
        const value = (name === "Content-ID" && this.#start) || headers.get(name);
        if (value) own[name] = value;
        headers.delete(name);
      }
      parts.unshift({ ...partOf(root), headers: own });
      if (this.#options.subtype === "related") parameters.type = mediaTypeOf(root.type);
      if (this.#start) parameters.start = this.#start;
    }
    const isForm = this.#options.subtype === "form-data";
    return multipartContent(isForm ? parts.map(asFormField) : parts, { ...this.#options, parameters });
  }
}

/** Every part of a form needs a name. One without gets Genero's default for its position. */
function asFormField(part: OutgoingPart, position: number): OutgoingPart {
  const entries = Object.entries(part.headers ?? {});
  const disposition = entries.find(([name]) => name.toLowerCase() === "content-disposition");
  const { name, filename } = parseDisposition(Buffer.from(disposition?.[1] ?? "").toString("latin1"));
  if (name !== null) return part;
  const headers = Object.fromEntries(entries.filter((entry) => entry !== disposition));
  return { ...part, headers, name: `rv${position}`, filename: filename ?? undefined };
}
