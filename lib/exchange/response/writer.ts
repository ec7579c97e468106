// The one writer of a response. It knows how far the answer is, and decides how a reply goes out: alone or as the root
// of a multipart body, compressed or not, in one write or in many.
import { misuse, type ServiceError } from "../../errors.js";
import type { Eventual } from "../../eventual.js";
import { toFieldValue } from "../../headers/field-values.js";
import { downloadDisposition } from "../../headers/disposition.js";
import { mediaTypeOfFile } from "../../headers/file-names.js";
import { OCTET_STREAM } from "../../headers/media-type.js";
import { PROBLEM_TYPE, problemDocument, standardReason } from "../problem.js";
import type { RequestSettings } from "../settings.js";
import type { Transport } from "../transport/transport.js";
import { ChunkSource } from "./chunk-source.js";
import { chooseCoding, compress, labelCoding, type ResponseCoding } from "./compress.js";
import type { Content } from "./content.js";
import { selectBytes } from "./file-conditions.js";
import { OpenFile } from "./file-source.js";
import { ResponseHeaders } from "./headers.js";
import type { MultipartResponse } from "./multipart-response.js";
import { Pump, SLICE_BYTES, slicesOf } from "./pump.js";
import { allowsContent, isFileToSend, isInHand, releaseContent, type FileToSend, type Reply } from "./reply.js";

/** What a writer needs of its exchange. */
export interface WriterOwner {
  readonly settings: RequestSettings;
  readonly failure: ServiceError | null;
  fail(thrown: unknown): number;
  /** Called when `isStreaming` has changed. */
  streamingChanged(): void;
}

type StatusLine = Pick<Reply, "status" | "reason">;

export class ResponseWriter {
  readonly headers = new ResponseHeaders();
  readonly #owner: WriterOwner;
  readonly #transport: Transport;
  #multipart: MultipartResponse | null = null;
  /** Set while an answer that takes more than one write is under way. */
  #pump: Pump | null = null;
  /** The program has yet to supply some of that answer. */
  #isOpen = false;

  constructor(owner: WriterOwner, transport: Transport) {
    this.#owner = owner;
    this.#transport = transport;
  }

  /** Whether it is too late to answer: an answer has been begun, by anyone, or the exchange has failed. */
  get isAnswered(): boolean {
    return this.#pump !== null || this.#transport.hasHead || this.#owner.failure !== null;
  }

  /** The status that was sent, once the head has been written. */
  get status(): number | null {
    return this.#transport.status;
  }

  /** Whether an answer is going out in many writes. */
  get isStreaming(): boolean {
    return this.#pump !== null;
  }

  /** Whether the answer needs nothing more of the program, and so goes out even if the program fails now. */
  get isWhole(): boolean {
    return this.#transport.isEnding || (this.#pump !== null && !this.#isOpen);
  }

  /** The multipart body of which the answer is to be the root. */
  get multipart(): MultipartResponse | null {
    return this.#multipart;
  }

  sendWithin(multipart: MultipartResponse | null): void {
    this.#multipart = multipart;
  }

  /** Throws for an impossible status or a second answer, and says whether anyone is left to hear one. */
  checkTurn(status: number): boolean {
    checkStatus(status);
    if (!this.isAnswered) return true;
    if (this.#owner.failure) return false;
    throw misuse("The request has already been answered");
  }

  /**
   * Sends a reply, and gives a promise only when that takes more than one write. After the exchange has failed, it only
   * releases a streamed content. If the content fails before its first byte, the request is left as it was, unanswered;
   * later, the connection is cut. Both reject. When the client leaves, the promise just resolves.
   */
  send(reply: Reply): Eventual<void> {
    return this.checkTurn(reply.status) ? this.#deliver(reply, false) : releaseContent(reply.content);
  }

  /** As `send`, when the program does nothing afterwards. It cannot block or exit, so the write may wait for a batch. */
  sendLast(reply: Reply): Eventual<void> {
    return this.checkTurn(reply.status) ? this.#deliver(reply, true) : releaseContent(reply.content);
  }

  /** As `send`, for chunks that the program supplies as it goes: a failure of the program cuts this answer. */
  sendOpen(reply: Reply): Eventual<void> {
    if (!this.checkTurn(reply.status)) return releaseContent(reply.content);
    const sending = this.#deliver(reply, false);
    this.#isOpen = this.#pump !== null;
    return sending;
  }

  /** Gives up the answer that is under way. */
  interrupt(): void {
    this.#pump?.cancel();
    this.#setPump(null);
  }

  /** Answers for a failed exchange, in place of what the program meant to send. */
  sendInstead(error: ServiceError, reply: Reply | undefined): Eventual<void> {
    const { status = 500, reason = null } = error;
    this.#multipart = null;
    this.headers.dropContentHeaders();
    if (status === 503) this.headers.set("Retry-After", "1");
    if (!reply) return this.#sendAtOnce({ status, reason }, PROBLEM_TYPE, problemDocument(error), true);
    checkStatus(reply.status);
    return this.#deliver(reply, true);
  }

  #deliver(reply: Reply, mayWait: boolean): Eventual<void> {
    const { content, headers } = reply;
    // Only content that has yet to be read can fail, and the headers then have to be taken back.
    const restoreHeaders =
      content && (isFileToSend(content) || !isInHand(content.body)) ? this.headers.remember() : null;
    if (headers) this.headers.setAllChecked(headers);
    if (content && isFileToSend(content))
      return this.#stream((pump) => this.#sendFile(reply, content, pump, mayWait), restoreHeaders);
    const whole = this.#multipart ? this.#multipart.around(content, this.headers) : content;
    if (!whole) return this.#sendAtOnce(reply, null, null, mayWait);
    const { type, body } = whole;
    const coding = this.#chooseCoding(reply.status, whole);
    if (!coding && isInHand(body) && body.length <= SLICE_BYTES) return this.#sendAtOnce(reply, type, body, mayWait);
    return this.#stream((pump) => this.#sendChunks(reply, whole, coding, pump), restoreHeaders);
  }

  #sendAtOnce(line: StatusLine, type: string | null, body: string | Uint8Array | null, mayWait: boolean): void {
    // A length on the answer to a HEAD is that of the GET's body, which is unknown without one (RFC 9110, 8.6).
    const emptyLength = this.#transport.head.method === "HEAD" ? null : 0;
    this.#writeHead(line, type, typeof body === "string" ? Buffer.byteLength(body) : (body?.length ?? emptyLength));
    this.#transport.end(this.#sendsBody(line.status) ? body : null, mayWait);
  }

  async #stream(send: (pump: Pump) => Promise<void>, restoreHeaders: (() => void) | null): Promise<void> {
    const pump = new Pump();
    this.#setPump(pump);
    try {
      await send(pump);
    } catch (error) {
      if (pump.isCancelled) throw error;
      this.#setPump(null);
      if (this.#transport.hasHead) this.#owner.fail(error);
      else restoreHeaders?.();
      throw error;
    }
    if (!pump.isCancelled) this.#setPump(null);
  }

  async #sendFile(
    line: StatusLine,
    { path, filename, contentType }: FileToSend,
    pump: Pump,
    mayWait: boolean,
  ): Promise<void> {
    const { headers } = this;
    const { head } = this.#transport;
    const file = await OpenFile.open(path);
    try {
      if (pump.isCancelled) return;
      headers.setDefault("Content-Disposition", downloadDisposition(filename));
      const isRetrieval = line.status === 200 && !this.#multipart && (head.method === "GET" || head.method === "HEAD");
      const wanted = isRetrieval ? selectBytes(head, headers, file.stats) : null;
      if (typeof wanted === "number") return this.#sendAtOnce({ status: wanted, reason: null }, null, null, false);

      const range = wanted ?? { start: 0, length: file.stats.size };
      const type = contentType ?? mediaTypeOfFile(filename) ?? OCTET_STREAM;
      const isSmall = range.length <= SLICE_BYTES && head.method !== "HEAD";
      // A retrieval has Accept-Ranges and so is never compressed: its chunks go to the transport as they are.
      const isLent = isRetrieval && !isSmall && this.#transport.canWriteThrough;
      const root = { type, body: isSmall ? await file.readWhole(range) : file.read(range, isLent), size: range.length };
      if (pump.isCancelled) return;
      const content = this.#multipart?.around(root, headers) ?? root;
      const coding = this.#chooseCoding(line.status, content);
      const outcome = wanted ? { status: 206, reason: null } : line;
      if (!coding && isInHand(content.body)) return this.#sendAtOnce(outcome, content.type, content.body, mayWait);
      await this.#sendChunks(outcome, content, coding, pump, isLent);
    } finally {
      await file.close();
    }
  }

  /** Releases the source of the chunks whatever happens. */
  async #sendChunks(
    line: StatusLine,
    content: Content,
    coding: ResponseCoding | null,
    pump: Pump,
    isLent = false,
  ): Promise<void> {
    const { type, body, isLive = false } = content;
    const size = isInHand(body) ? Buffer.byteLength(body) : (content.size ?? null);
    const source = new ChunkSource(isInHand(body) ? slicesOf(body) : body, size);
    const length = coding ? null : size;
    const writeHead = (): void => {
      if (coding) labelCoding(this.headers, line.status === 304 ? null : coding);
      this.#writeHead(line, type, length);
    };
    let chunks: AsyncIterator<Uint8Array> = source;
    try {
      if (!this.#sendsBody(line.status)) {
        writeHead();
        return this.#transport.end(null, false);
      }
      if (coding) chunks = compress(source, coding);
      await pump.run(this.#transport, { chunks, length, isLive, isLent, writeHead });
    } finally {
      source.destroy();
      chunks.return?.().catch(() => {});
    }
  }

  #writeHead({ status, reason }: StatusLine, type: string | null, length: number | null): void {
    const hasContent = allowsContent(status);
    if (type !== null && hasContent) this.headers.set("Content-Type", type);
    const standard = standardReason(status);
    const phrase = reason && reason !== standard ? toFieldValue(String(reason)) : standard;
    this.#transport.writeHead(status, phrase, this.headers, hasContent ? length : status === 205 ? 0 : null);
  }

  #sendsBody(status: number): boolean {
    return allowsContent(status) && this.#transport.head.method !== "HEAD";
  }

  #chooseCoding(status: number, { type, body, size, isLive }: Content): ResponseCoding | null {
    if (!this.#owner.settings.compression || isLive || !(allowsContent(status) || status === 304)) return null;
    const accepted = this.#transport.head.header("accept-encoding");
    return chooseCoding(this.headers, accepted, type, isInHand(body) ? body.length : size);
  }

  #setPump(pump: Pump | null): void {
    if (pump === this.#pump) return;
    this.#pump = pump;
    this.#isOpen = false;
    this.#owner.streamingChanged();
  }
}

function checkStatus(status: number): void {
  if (Number.isInteger(status) && status >= 200 && status <= 999) return;
  throw misuse(`The status of a response must be a whole number from 200 to 999, not ${String(status)}`);
}
