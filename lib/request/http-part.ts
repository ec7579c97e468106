import { readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { XmlElement } from "../formats/xml/parser.js";
import { serializeXml, type XmlElementInit } from "../formats/xml/serializer.js";
import { misuse, quote, tooLarge } from "../errors.js";
import { decodeFragment, decodeText } from "../headers/charsets.js";
import { toFieldValue } from "../headers/field-values.js";
import { downloadDisposition } from "../headers/disposition.js";
import { mediaTypeOfFile } from "../headers/file-names.js";
import { charsetOf, OCTET_STREAM } from "../headers/media-type.js";
import { isToken } from "../headers/parameters.js";
import { DEFAULT_LIMITS, DEFAULT_VALUES } from "../limits.js";
import type { RequestSettings } from "../exchange/settings.js";
import type { OutgoingPart } from "../multipart/write/write.js";
import { charsetFor, textContent } from "../exchange/response/content.js";
import { XML } from "../formats/xml/format.js";
import { fileContent, measureFileSync } from "../exchange/response/file-source.js";
import type { StoredFile } from "../exchange/body/temporary-files.js";

type PartContent = { text: string } | { document: XmlElementInit } | { bytes: Buffer } | StoredFile;
type Header = { readonly name: string; readonly value: string };
type PartSettings = Pick<RequestSettings, "limits" | "reading">;

/** For a part that the program has made. */
const DEFAULT_SETTINGS: PartSettings = {
  limits: DEFAULT_LIMITS,
  reading: { decode: decodeFragment, depth: DEFAULT_LIMITS.depth, values: DEFAULT_VALUES },
};

/** Builds a part that came with a request. */
export let receivedPart: (
  content: PartContent,
  headers: readonly Header[],
  charset: string | null,
  settings: PartSettings,
) => HttpPart;
/** A part as it stands now, ready to be written. */
export let outgoingPart: (part: HttpPart) => OutgoingPart;

/** A part of a multipart request or response, other than its root. Header positions count from 1. */
export class HttpPart {
  readonly #content: PartContent;
  #headers: Header[] = [];
  #charset: string | null = null;
  #settings = DEFAULT_SETTINGS;

  private constructor(content: PartContent, contentType?: string, transferEncoding?: string) {
    this.#content = content;
    if (contentType) this.setHeader("Content-Type", contentType);
    if (transferEncoding) this.setHeader("Content-Transfer-Encoding", transferEncoding);
  }

  /** A `text/plain` part. It goes out as UTF-8 unless its Content-Type names another charset. */
  static createFromString(text: string): HttpPart {
    return new HttpPart({ text }, "text/plain; charset=utf-8", "8bit");
  }

  /** A `text/xml` part. */
  static createFromDomDocument(document: XmlElementInit): HttpPart {
    return new HttpPart({ document }, "text/xml; charset=utf-8", "8bit");
  }

  /** An `application/octet-stream` part. */
  static createFromData(data: Uint8Array): HttpPart {
    return new HttpPart({ bytes: Buffer.from(data.buffer, data.byteOffset, data.length) }, OCTET_STREAM, "binary");
  }

  /** A part for a file, typed by its extension and streamed when the response is sent. Throws if there is no such file. */
  static createAttachment(path: string): HttpPart {
    const part = new HttpPart(
      { path: resolve(path), size: measureFileSync(path).size },
      mediaTypeOfFile(basename(path)) ?? OCTET_STREAM,
      "binary",
    );
    part.setHeader("Content-Disposition", downloadDisposition(basename(path)));
    return part;
  }

  /** The absolute path of a part that is a file, else `null`. A received file goes when the response ends, unless moved. */
  getAttachment(): string | null {
    return "path" in this.#content ? this.#content.path : null;
  }

  /** The content as text. A file is read at once, within `limits.bodyBytes`. */
  getContentAsString(): string {
    return "text" in this.#content ? this.#content.text : decodeText(this.getContentAsData(), this.#readingCharset());
  }

  /** The content as an XML element tree. */
  getContentAsDomDocument(): XmlElement {
    return XML.documents.parse(this.getContentAsData(), this.#readingCharset(), this.#settings.reading);
  }

  /** The content as bytes, with any base64 or quoted-printable undone. A file is read at once, within `limits.bodyBytes`. */
  getContentAsData(): Buffer {
    const content = this.#content;
    if ("bytes" in content) return content.bytes;
    if (!("path" in content)) return Buffer.from(this.#encode(content).body as string);
    const { bodyBytes } = this.#settings.limits;
    if (content.size <= bodyBytes) return readFileSync(content.path);
    throw tooLarge(`The part is over the limit of ${bodyBytes} bytes in memory (limits.bodyBytes); use getAttachment`);
  }

  /** A header's value, by its name in any case, or `null`. */
  getHeader(name: string): string | null {
    return this.#headers.find((header) => sameName(header.name, name))?.value ?? null;
  }

  /** How many headers the part has. */
  getHeaderCount(): number {
    return this.#headers.length;
  }

  /** The name of the header at a position, or `null`. */
  getHeaderName(position: number): string | null {
    return this.#headers[position - 1]?.name ?? null;
  }

  /** The value of the header at a position, or `null`. */
  getHeaderValue(position: number): string | null {
    return this.#headers[position - 1]?.value ?? null;
  }

  /** Adds or replaces a header. Line breaks and other control characters in the value are percent-encoded. */
  setHeader(name: string, value: string): void {
    if (!isToken(name)) throw misuse(`${quote(name)} is not a valid header name`);
    const header = { name, value: String(value).replace(/[\0-\x1f\x7f]+/g, toFieldValue) };
    const index = this.#headers.findIndex((known) => sameName(known.name, name));
    this.removeHeader(name);
    this.#headers.splice(index === -1 ? this.#headers.length : index, 0, header);
  }

  /** Drops a header. */
  removeHeader(name: string): void {
    this.#headers = this.#headers.filter((header) => !sameName(header.name, name));
  }

  /** Drops every header, Content-Type included. */
  clearHeaders(): void {
    this.#headers = [];
  }

  #readingCharset(): string | null {
    return this.#charset ?? charsetOf(this.getHeader("Content-Type"));
  }

  #encode(content: { text: string } | { document: XmlElementInit }): ReturnType<typeof textContent> {
    const type = this.getHeader("Content-Type") ?? "";
    return textContent(
      "text" in content ? content.text : serializeXml(content.document, charsetFor(type, null)),
      type,
      null,
    );
  }

  #toOutgoing(): OutgoingPart {
    // The content is always written as it is, so a received part's base64 label would now be untrue.
    const isStale = ({ name, value }: Header): boolean =>
      sameName(name, "Content-Transfer-Encoding") && /^(?:base64|quoted-printable)$/i.test(value);
    const headers = Object.fromEntries(
      this.#headers.filter((one) => !isStale(one)).map(({ name, value }) => [name, value]),
    );
    const content = this.#content;
    if ("bytes" in content) return { headers, body: content.bytes };
    if ("path" in content) return { headers, ...fileContent(content.path, measureFileSync(content.path)) };
    const { type, body } = this.#encode(content);
    const typeName = Object.keys(headers).find((name) => sameName(name, "Content-Type"));
    if (typeName) headers[typeName] = type;
    return { headers, body: body as string | Uint8Array };
  }

  // Gives this module's own functions a way in, without adding public members.
  static {
    outgoingPart = (part) => part.#toOutgoing();
    receivedPart = (content, headers, charset, settings) => {
      const part = new HttpPart(content);
      part.#headers = [...headers];
      part.#charset = charset;
      part.#settings = settings;
      return part;
    };
  }
}

function sameName(first: string, second: string): boolean {
  return first.toLowerCase() === second.toLowerCase();
}
