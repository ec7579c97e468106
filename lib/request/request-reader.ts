// Genero's collected reading. The ordinary read methods give the body, or the root of a multipart body, whose other
// parts are gathered on the way: those with a file name on disk, the rest in memory.
import type { Format } from "../formats/format.js";
import { JSON_FORMAT } from "../formats/json/format.js";
import { XML } from "../formats/xml/format.js";
import { ANY } from "../schema/shape.js";
import type { NameValue } from "../formats/form/urlencoded.js";
import type { XmlElement } from "../formats/xml/parser.js";
import { badInput, misuse, quote, tooLarge } from "../errors.js";
import { after, attempt, type Eventual } from "../eventual.js";
import { alreadyRead } from "../exchange/body/body.js";
import { decodeText } from "../headers/charsets.js";
import { parseParameters } from "../headers/parameters.js";
import type { MultipartPart } from "../multipart/read/part.js";
import { FORM, parseForm, parseQuery } from "../formats/form/format.js";
import type { Exchange } from "../exchange/exchange.js";
import { receivedPart, type HttpPart } from "./http-part.js";
import { bracketed } from "../exchange/response/multipart-response.js";
import { storePart } from "../exchange/body/spool.js";
import { readXmlEvents, type XmlReader } from "./xml-reader.js";

/** A body or a root part, in memory. */
interface LabelledBytes {
  readonly bytes: Buffer;
  readonly charset: string | null;
}

const NO_BYTES: LabelledBytes = { bytes: Buffer.alloc(0), charset: null };

/** What a gathered part's headers may take up without counting against `limits.bodyBytes`, and the cost of keeping one. */
const FREE_HEADER_BYTES = 1024;
const HEADER_OVERHEAD_BYTES = 64;

function countedHeaderBytes({ headers }: MultipartPart): number {
  const bytes = headers.reduce((sum, { name, value }) => sum + name.length + value.length + HEADER_OVERHEAD_BYTES, 0);
  return Math.max(bytes - FREE_HEADER_BYTES, 0);
}

function takesFormat(mediaType: string | null, format: Format): boolean {
  return mediaType === null || format.claims(mediaType);
}

function checkFormat(mediaType: string | null, format: Format): void {
  if (takesFormat(mediaType, format)) return;
  throw badInput(`The Content-Type is ${quote(mediaType ?? "")}; send ${format.mediaType}`, { status: 415 });
}

export class RequestReader {
  readonly #exchange: Exchange;
  #parts: HttpPart[] | null = null;
  #wasRead = false;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  get multipartType(): string | null {
    const { mediaType } = this.#exchange.body;
    return mediaType?.startsWith("multipart/") ? mediaType.slice("multipart/".length) : null;
  }

  get parts(): readonly HttpPart[] {
    if (this.#parts || this.multipartType === null) return this.#parts ?? [];
    throw misuse("The parts are known once the root has been read: await readTextRequest or another read method first");
  }

  bytes(): Eventual<Buffer> {
    const { body } = this.#exchange;
    // A body that an operation will bind is given whole, which is what a signature covers.
    if (this.multipartType !== null && !body.awaitsBinding) return this.#read(null, ({ bytes }) => bytes);
    this.#claim();
    return body.collectExact();
  }

  stream(): AsyncIterableIterator<Buffer> {
    this.#claim();
    return this.#exchange.body.stream();
  }

  streamParts(): AsyncIterableIterator<MultipartPart> {
    this.#claim();
    return this.#exchange.body.parts();
  }

  text(): Eventual<string | null> {
    const { defaultCharset } = this.#exchange.settings;
    return this.#read(null, ({ bytes, charset }) => decodeText(bytes, charset ?? defaultCharset) || null);
  }

  json(keepLargeIntegers: boolean): Eventual<unknown> {
    const { reading } = this.#exchange.settings;
    return this.#read(JSON_FORMAT, ({ bytes, charset }) =>
      bytes.length === 0 ? null : JSON_FORMAT.read(bytes, charset, ANY, { ...reading, keepLargeIntegers }),
    );
  }

  xml(): Eventual<XmlElement | null> {
    const { reading } = this.#exchange.settings;
    return this.#read(XML, ({ bytes, charset }) =>
      bytes.length === 0 ? null : XML.documents.parse(bytes, charset, reading),
    );
  }

  xmlEvents(): XmlReader {
    const { body } = this.#exchange;
    return readXmlEvents(this.#exchange, async () => {
      if (this.multipartType !== null) return this.#read(XML, ({ bytes, charset }) => ({ chunks: [bytes], charset }));
      checkFormat(body.mediaType, XML);
      return { chunks: this.stream(), charset: body.charset };
    });
  }

  form(convertsCharset: boolean): Eventual<NameValue[]> {
    const { method, target, settings } = this.#exchange;
    const unconverted = convertsCharset ? null : "latin1";
    if (method === "GET" || method === "HEAD") return parseQuery(target.search, settings.reading.decode, unconverted);
    return this.#read(FORM, ({ bytes, charset }) => parseForm(bytes, unconverted ?? charset, settings.reading));
  }

  /** A body is read once, except that each interceptor and hook may read one that an operation has yet to bind. */
  #claim(): void {
    const exchange = this.#exchange;
    exchange.body.checkIsReadable();
    if (this.#wasRead && !exchange.body.awaitsBinding) throw alreadyRead();
    this.#wasRead = true;
  }

  /** Reads into memory, then decodes. A fault in either step is answered before it is thrown. */
  #read<Result>(format: Format | null, decode: (labelled: LabelledBytes) => Result): Eventual<Result> {
    this.#claim();
    return attempt(
      () => after(this.multipartType === null ? this.#collect(format) : this.#collectRoot(), decode),
      (error) => {
        throw this.#exchange.failRead(error);
      },
    );
  }

  #collect(format: Format | null): Eventual<LabelledBytes> {
    const { body } = this.#exchange;
    const collect = (): Eventual<LabelledBytes> => after(body.collect(), (bytes) => ({ bytes, charset: body.charset }));
    if (!format || takesFormat(body.mediaType, format)) return collect();
    return after(body.isEmpty(), (isEmpty) => {
      if (!isEmpty) checkFormat(body.mediaType, format);
      return collect();
    });
  }

  async #collectRoot(): Promise<LabelledBytes> {
    const { body } = this.#exchange;
    if (body.awaitsBinding) await body.collect();
    return (await this.#gather(async (part) => ({ bytes: await part.bytes(), charset: part.charset }))) ?? NO_BYTES;
  }

  async file(): Promise<string> {
    const { body, files } = this.#exchange;
    this.#claim();
    try {
      if (this.multipartType === null) return (await files.store(body.stream())).path;
      const root = await this.#gather((part) => storePart(this.#exchange, part));
      return (root ?? (await files.store([]))).path;
    } catch (error) {
      throw this.#exchange.failRead(error);
    }
  }

  /** The root is the part that the `start` parameter names (RFC 2387), else the first. */
  async #gather<Root>(readRoot: (part: MultipartPart) => Promise<Root>): Promise<Root | null> {
    const exchange = this.#exchange;
    const start = parseParameters(exchange.header("content-type") ?? "").get("start");
    const { limits } = exchange.settings;
    const parts: HttpPart[] = [];
    let root: Root | null = null;
    let hasRoot = false;
    let headerBytes = 0;
    const isEmpty = await exchange.body.isEmpty();
    for await (const part of isEmpty ? [] : exchange.body.parts()) {
      if (!hasRoot && (!start || hasContentId(part.getHeader("Content-ID"), start))) {
        hasRoot = true;
        root = await readRoot(part);
        continue;
      }
      const counted = countedHeaderBytes(part);
      exchange.body.hold(counted + FREE_HEADER_BYTES);
      if ((headerBytes += counted) > limits.bodyBytes) {
        throw tooLarge(`The parts' headers are over the limit of ${limits.bodyBytes} bytes (limits.bodyBytes)`);
      }
      const content = part.filename === null ? { bytes: await part.bytes() } : await storePart(exchange, part);
      if (content) parts.push(receivedPart(content, part.headers, part.charset, exchange.settings));
    }
    if (start && !hasRoot && !isEmpty)
      throw badInput(`No part has the Content-ID ${quote(start)} that the start parameter names`);
    this.#parts = parts;
    return root;
  }
}

/** Compares Content-IDs with or without their angle brackets. */
export function hasContentId(header: string | null, id: string): boolean {
  return header !== null && bracketed(header) === bracketed(id);
}
