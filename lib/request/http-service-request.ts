import type { IncomingMessage, ServerResponse } from "node:http";
import { basename } from "node:path";
import { stringifyJson } from "../formats/json/write.js";
import type { NameValue } from "../formats/form/urlencoded.js";
import type { XmlElement } from "../formats/xml/parser.js";
import { serializeXml, type XmlElementInit } from "../formats/xml/serializer.js";
import { misuse, ServiceCode, ServiceError } from "../errors.js";
import { checkWritableCharset } from "../headers/charsets.js";
import { decodeCookie, findRawCookie, formatSetCookie, type ResponseCookie } from "../headers/cookies.js";
import { OCTET_STREAM } from "../headers/media-type.js";
import type { MultipartPart } from "../multipart/read/part.js";
import type { Chunks } from "../exchange/response/chunk-source.js";
import { charsetFor, textContent, withCharset, xmlType, type Content } from "../exchange/response/content.js";
import { parseQuery } from "../formats/form/format.js";
import type { HttpExchange } from "../exchange/http-exchange.js";
import { outgoingPart, type HttpPart } from "./http-part.js";
import { MultipartResponse } from "../exchange/response/multipart-response.js";
import { hasContentId, RequestReader } from "./request-reader.js";
import type { Reply } from "../exchange/response/reply.js";
import { outcomeOf } from "./outcome.js";
import type { XmlReader } from "./xml-reader.js";
import { StreamingXmlWriter, type XmlWriter } from "./xml-writer.js";

const JSON_TYPE = "application/json; charset=utf-8";
const TEXT_TYPE = "text/plain; charset=utf-8";

/** Makes the program's view of an exchange. */
export let requestFor: (exchange: HttpExchange) => HttpServiceRequest;

/**
 * One request, and the means to answer it. Positions count from 1, and `null` means absent.
 *
 * The body can be read once, except by the interceptors and hooks of an operation that binds it.
 *
 * When the client is at fault (too large, malformed, too slow), the engine answers it and
 * the read rejects with a `ServiceError`. Sending to a client that has gone, or that the engine has answered, does
 * nothing; a second answer throws. A send method's second argument is the reason phrase, or `null` for the
 * standard one.
 */
export class HttpServiceRequest {
  readonly #exchange: HttpExchange;
  #cachedReader: RequestReader | null = null;
  #charset: string | null = null;

  private constructor(exchange: HttpExchange) {
    this.#exchange = exchange;
  }

  static {
    requestFor = (exchange) => new HttpServiceRequest(exchange);
  }

  get #reader(): RequestReader {
    return (this.#cachedReader ??= new RequestReader(this.#exchange));
  }

  /** Aborted when the client goes away before the answer ends, or the answer is overdue (504), and only then. */
  get signal(): AbortSignal {
    return this.#exchange.signal;
  }

  /** Node's own request and response. */
  get raw(): { request: IncomingMessage; response: ServerResponse } {
    return this.#exchange.transport.share();
  }

  // The request line, headers and cookies

  /** The verb, in upper case. */
  getMethod(): string {
    return this.#exchange.method;
  }

  /** `1.0` or `1.1`. */
  getRequestVersion(): string {
    return this.#exchange.transport.head.version;
  }

  /** Whether the client wants the connection kept after the answer. */
  hasRequestKeepConnection(): boolean {
    const connection = this.#exchange.header("connection") ?? "";
    return this.getRequestVersion() === "1.0" ? /\bkeep-alive\b/i.test(connection) : !/\bclose\b/i.test(connection);
  }

  /** The absolute URL with its query, not decoded. */
  getUrl(): string {
    const { path, search } = this.#exchange.target;
    return this.#exchange.urlOf(path === "*" ? "" : path + search);
  }

  /** The URL's host, without the port. */
  getUrlHost(): string {
    return this.#exchange.location.host;
  }

  /** The URL's port, or `null` when it names none. */
  getUrlPort(): number | null {
    return this.#exchange.location.port;
  }

  /** The URL's whole path, not decoded. */
  getUrlPath(): string {
    return this.getMountPath() + this.#exchange.target.path;
  }

  /** The start of the path under which a host server or a trusted proxy has mounted the engine; usually empty. */
  getMountPath(): string {
    const exchange = this.#exchange;
    return exchange.transport.isShared || exchange.settings.trustedHops > 0 ? exchange.location.mountPath : "";
  }

  /** The query's decoded pairs, in order. Never throws: a name or value that is not UTF-8 keeps its escapes. */
  getUrlQuery(): NameValue[] {
    return parseQuery(this.#exchange.target.search, this.#exchange.settings.reading.decode);
  }

  /** The client's IP address; with `trustProxy`, the one that the proxies report. */
  getRemoteAddress(): string | null {
    return this.#exchange.target.remoteAddress(this.#exchange.settings.trustedHops);
  }

  /** A header's value, by its name in any case. Repeated headers are joined as `node:http` joins them. */
  getRequestHeader(name: string): string | null {
    return this.#exchange.header(name.toLowerCase());
  }

  /** How many header lines came in. */
  getRequestHeaderCount(): number {
    return this.#exchange.transport.head.rawHeaders.length / 2;
  }

  /** The name at a position, in wire order and wire case. */
  getRequestHeaderName(position: number): string | null {
    return Number.isInteger(position) ? (this.#exchange.transport.head.rawHeaders[position * 2 - 2] ?? null) : null;
  }

  /** The value at a position. */
  getRequestHeaderValue(position: number): string | null {
    return Number.isInteger(position) ? (this.#exchange.transport.head.rawHeaders[position * 2 - 1] ?? null) : null;
  }

  /** A cookie's value, percent-decoded. */
  findRequestCookie(name: string): string | null {
    const raw = findRawCookie(this.#exchange.header("cookie"), name);
    return raw === null ? null : decodeCookie(raw);
  }

  // Reading the body. Of a multipart body, the `read` methods give the root and gather the other parts.

  /** The body as text, or `null` when it is empty. */
  readTextRequest(): Promise<string | null> {
    return outcomeOf(this.#exchange, () => this.#reader.text());
  }

  /** The body as bytes. */
  readDataRequest(): Promise<Buffer> {
    return outcomeOf(this.#exchange, () => this.#reader.bytes());
  }

  /** Stores the body in a temporary file and gives its path. The file goes when the response ends, unless moved. */
  readFileRequest(): Promise<string> {
    return outcomeOf(this.#exchange, () => this.#reader.file());
  }

  /** A JSON body's value, or `null` when it is empty. An integer beyond 2^53 is refused, or with `bigint` kept exact. */
  readJsonRequest(options?: { bigint?: boolean }): Promise<unknown> {
    return outcomeOf(this.#exchange, () => this.#reader.json(options?.bigint ?? false));
  }

  /** An XML body's root element, or `null` when it is empty. A DOCTYPE is refused. */
  readXmlRequest(): Promise<XmlElement | null> {
    return outcomeOf(this.#exchange, () => this.#reader.xml());
  }

  /** Starts reading an XML body as a stream of events. */
  beginXmlRequest(): XmlReader {
    return this.#reader.xmlEvents();
  }

  /** Closes a reader from `beginXmlRequest`. What it has not read is dropped. */
  endXmlRequest(reader: XmlReader): void {
    void reader.return?.();
  }

  /** The decoded pairs of a URL-encoded body, or of the query of a GET or HEAD. */
  readFormRequest(): Promise<NameValue[]> {
    return outcomeOf(this.#exchange, () => this.#reader.form(true));
  }

  /**
   * The same pairs as one string, `a=1&b=2`, in which a name's or value's own `&` and `=` are doubled; `null` when
   * there are none. With `utf8` false or 0, each byte becomes one character.
   */
  readFormEncodedRequest(utf8: boolean | number = true): Promise<string | null> {
    const doubled = (text: string): string => text.replace(/[&=]/g, "$&$&");
    return outcomeOf(this.#exchange, async () => {
      const pairs = await this.#reader.form(Boolean(utf8));
      return pairs.map(({ name, value }) => `${doubled(name)}=${doubled(value)}`).join("&") || null;
    });
  }

  /** The whole body as it arrives, decompressed, within `limits.uploadBytes`. */
  readStreamRequest(): AsyncIterableIterator<Buffer> {
    return this.#reader.stream();
  }

  /** Every part of a multipart body as it arrives, in wire order. Nothing touches the disk. */
  parts(): AsyncIterableIterator<MultipartPart> {
    return this.#reader.streamParts();
  }

  /** The subtype of a multipart request, such as `form-data`, or `null` for any other. */
  getRequestMultipartType(): string | null {
    return this.#reader.multipartType;
  }

  /** How many parts there are besides the root. The root must have been read. */
  getRequestPartCount(): number {
    return this.#reader.parts.length;
  }

  /** The part at a position, not counting the root. Throws a `ServiceError` (`partOutOfRange`) when there is none. */
  getRequestPart(position: number): HttpPart {
    const { parts } = this.#reader;
    if (parts[position - 1]) return parts[position - 1];
    throw new ServiceError(
      ServiceCode.partOutOfRange,
      `There is no part ${position}: the request has ${parts.length} besides its root`,
    );
  }

  /** The part with a Content-ID, given with or without its angle brackets. */
  getRequestPartFromID(id: string): HttpPart | null {
    return this.#reader.parts.find((part) => hasContentId(part.getHeader("Content-ID"), id)) ?? null;
  }

  // Preparing the response

  /**
   * Adds or replaces a header; each Set-Cookie is added, and Vary keeps what the engine has put there. Content-Length and Transfer-Encoding follow from the body and
   * are ignored. Control characters and those beyond Latin-1 are percent-encoded.
   */
  setResponseHeader(name: string, value: string): void {
    this.#exchange.response.headers.setChecked(name, String(value));
  }

  /** With `1.0`, the body is not chunked and the connection closes after it. The status line still says 1.1. */
  setResponseVersion(version: "1.0" | "1.1"): void {
    if (version !== "1.0" && version !== "1.1")
      throw misuse(`The HTTP version must be "1.0" or "1.1", not ${String(version)}`);
    this.#exchange.transport.speakHttp10(version === "1.0");
  }

  /** The charset of text, JSON and XML responses. Default: the one in the response's Content-Type, else UTF-8. */
  setResponseCharset(charset: string): void {
    checkWritableCharset(charset);
    this.#charset = charset;
  }

  /** Adds cookies to the response. Throws a `ServiceError` (`badCookie`), and adds none, if one is invalid. */
  setResponseCookies(cookies: readonly ResponseCookie[]): void {
    for (const header of cookies.map(formatSetCookie)) this.#exchange.response.headers.append("Set-Cookie", header);
  }

  /**
   * Makes the response multipart, with the body that you then send as its root part; `null` undoes that. `start` is the
   * root's Content-ID.
   */
  setResponseMultipartType(type: string | null, start: string | null = null, boundary: string | null = null): void {
    const { response } = this.#exchange;
    response.sendWithin(type === null ? null : new MultipartResponse(type, start, boundary, response.multipart?.parts));
  }

  /** Queues a part, as it is now, to follow the root. */
  addResponsePart(part: HttpPart): void {
    const { multipart } = this.#exchange.response;
    if (!multipart) throw misuse("Call setResponseMultipartType before addResponsePart");
    multipart.parts.push(outgoingPart(part));
  }

  // Sending. A Content-Type that the program has set replaces the default one.

  /** Answers without a body. */
  sendResponse(status: number, reason: string | null = null): void {
    this.#sendWhole(status, reason, null);
  }

  /** Answers with text, as `text/plain`. */
  sendTextResponse(status: number, reason: string | null, text: string | null): void {
    if (this.#exchange.response.checkTurn(status)) this.#sendText(status, reason, String(text ?? ""), TEXT_TYPE);
  }

  /** Answers with a value, as `application/json`. A `bigint` is written exactly. */
  sendJsonResponse(status: number, reason: string | null, value: unknown): void {
    if (this.#exchange.response.checkTurn(status)) this.#sendText(status, reason, stringifyJson(value), JSON_TYPE);
  }

  /** Answers with an element tree, as `text/xml`. A Content-Type that you set must be an XML type. */
  sendXmlResponse(status: number, reason: string | null, document: XmlElementInit): void {
    if (!this.#exchange.response.checkTurn(status)) return;
    const type = xmlType(this.#chosenType());
    this.#sendText(status, reason, serializeXml(document, charsetFor(type, this.#charset)), type);
  }

  /** Answers with bytes, as `application/octet-stream`. */
  sendDataResponse(status: number, reason: string | null, data: Uint8Array): void {
    if (!(data instanceof Uint8Array)) throw misuse("sendDataResponse takes a Buffer or Uint8Array");
    this.#sendWhole(status, reason, { type: this.#chosenType() ?? OCTET_STREAM, body: data });
  }

  /**
   * Answers with a file as a download, typed by its extension. A 200 to a GET honours Range and conditional headers.
   * If the file cannot be read, the promise rejects and the request can still be answered.
   */
  sendFileResponse(status: number, reason: string | null, path: string): Promise<void> {
    return outcomeOf(this.#exchange, () => {
      const content = { path, filename: basename(path), contentType: this.#chosenType() };
      return this.#exchange.response.send(toReply(status, reason, content));
    });
  }

  /**
   * Answers with chunks as they are produced, as `application/octet-stream`. If the source fails, the promise rejects:
   * before its first chunk the request can still be answered, and after it the connection is cut.
   */
  sendStreamResponse(status: number, reason: string | null, source: Chunks): Promise<void> {
    const content = { type: this.#chosenType() ?? OCTET_STREAM, body: source };
    return outcomeOf(this.#exchange, () => this.#exchange.response.sendOpen(toReply(status, reason, content)));
  }

  /** Starts an XML answer that is written piece by piece. */
  beginXmlResponse(status: number, reason: string | null = null): XmlWriter {
    const exchange = this.#exchange;
    exchange.response.checkTurn(status);
    const chosen = xmlType(this.#chosenType());
    const charset = charsetFor(chosen, this.#charset);
    const type = withCharset(chosen, charset);
    return new StreamingXmlWriter(charset, async (body) => {
      try {
        await exchange.response.sendOpen(toReply(status, reason, { type, body }));
      } catch (error) {
        exchange.fail(error);
      }
    });
  }

  /** Closes the writer's open elements and finishes the answer. The promise, which never rejects, waits until it is sent. */
  endXmlResponse(writer: XmlWriter): Promise<void> {
    if (writer instanceof StreamingXmlWriter) return writer.end();
    throw misuse("endXmlResponse takes the writer that beginXmlResponse gave");
  }

  #chosenType(): string | null {
    return this.#exchange.response.headers.get("Content-Type");
  }

  #sendText(status: number, reason: string | null, text: string, defaultType: string): void {
    const type = this.#chosenType() ?? defaultType;
    // The usual answer needs no look at its Content-Type's parameters.
    const isUsual = this.#charset === null && (type === JSON_TYPE || type === TEXT_TYPE);
    this.#sendWhole(status, reason, isUsual ? { type, body: text } : textContent(text, type, this.#charset));
  }

  /** Sends content that is wholly in hand. Should it fail on its way, the engine deals with that. */
  #sendWhole(status: number, reason: string | null, content: Content | null): void {
    const sending = this.#exchange.response.send(toReply(status, reason, content));
    if (sending) sending.then(null, (error: unknown) => this.#exchange.fail(error));
  }
}

/** Catches the habit of other frameworks, where the body comes second. */
function toReply(status: number, reason: string | null, content: Reply["content"]): Reply {
  if (typeof reason !== "object" || reason === null) return { status, reason, content };
  throw misuse("The second argument of a send method is the reason phrase; pass null, and then the body");
}
