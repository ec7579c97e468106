// A request's body as bytes: read once, decompressed and held to the limits. A fault found here has already been
// answered by the time the read rejects.
import { Readable } from "node:stream";
import { misuse, ServiceError, tooLarge } from "../../errors.js";
import { charsetOf, mediaTypeOf } from "../../headers/media-type.js";
import type { MultipartPart } from "../../multipart/read/part.js";
import { openMultipart } from "../../multipart/read.js";
import { ChunkReader } from "./chunk-reader.js";
import { decompress, parseCoding } from "./content-coding.js";
import type { Exchange } from "../exchange.js";
import { recoverHostBody, wasReadByHost } from "./host-body.js";

type LimitName = "bodyBytes" | "uploadBytes";

/** How much of an unwanted body is read and dropped, so that a client still sending gets to see the answer. */
const MOST_DISCARDED_BYTES = 256 * 1024 * 1024;
/** A multipart body up to this size is parsed even when its length is over the limit, so that the 413 names a field. */
const WORTH_PARSING_BYTES = 16 * 1024 * 1024;
const EMPTY = Buffer.alloc(0);

export class RequestBody {
  /** The Content-Length, 0 without a body, or `null` when the body is chunked. */
  readonly declaredLength: number | null;
  readonly #exchange: Exchange;
  #reader: ChunkReader | null = null;
  #taken = false;
  /** Every byte has been read, although Node may not have marked the request complete yet. */
  #isInHand = false;
  /** Set when the bytes come from the host server: whether they were rewritten as UTF-8. */
  #rewrittenByHost: boolean | null = null;
  #afterDiscard: ((complete: boolean) => void) | null = null;

  constructor(exchange: Exchange) {
    const { headers } = exchange.incoming;
    this.#exchange = exchange;
    this.declaredLength = headers["transfer-encoding"] === undefined ? Number(headers["content-length"] ?? 0) : null;
  }

  /** The bare media type, or `null` when the request names none. */
  get mediaType(): string | null {
    const contentType = this.#exchange.header("content-type");
    return contentType ? mediaTypeOf(contentType) : null;
  }

  /** The charset that the request names for the bytes that were read. */
  get charset(): string | null {
    return this.#rewrittenByHost ? "utf-8" : charsetOf(this.#exchange.header("content-type"));
  }

  /** Whether the client has more to send. */
  get isArriving(): boolean {
    return !this.#exchange.incoming.complete && this.declaredLength !== 0 && !this.#isInHand;
  }

  get isBeingReceived(): boolean {
    return this.#reader !== null && this.isArriving && this.#exchange.answer !== "written";
  }

  get isAwaited(): boolean {
    return this.#reader?.isWaiting ?? false;
  }

  get isBeingDiscarded(): boolean {
    return this.#afterDiscard !== null;
  }

  /** Whether there are no bytes. For a chunked body this waits for the first, without taking it. */
  isEmpty(): boolean | Promise<boolean> {
    if (this.declaredLength !== null) return this.declaredLength === 0;
    return this.#guard(() => this.#open().hasMore()).then((more) => !more);
  }

  /** The whole body in memory. */
  collect(): Buffer | Promise<Buffer> {
    return this.#takeAtOnce("bodyBytes") ?? concatenate(this.stream("bodyBytes"));
  }

  stream(limitName: LimitName = "uploadBytes"): AsyncGenerator<Buffer> {
    this.#take();
    return this.#limited(
      this.#guard(() => this.#decoded(limitName, 0)),
      limitName,
    );
  }

  parts(): AsyncIterableIterator<MultipartPart> {
    const exchange = this.#exchange;
    const { multipartParser: parser, limits, defaultCharset } = exchange.settings;
    const whole = this.#takeAtOnce("uploadBytes");
    if (!whole) this.#take();
    const tolerated = exchange.awaitsContinue ? 0 : WORTH_PARSING_BYTES;
    const source = whole ? [whole] : this.#guard(() => this.#decoded("uploadBytes", tolerated));
    const onFault = (error: unknown): void => void exchange.failRead(error);
    const settings = { parser, limits, defaultCharset, onFault };
    return openMultipart(source, exchange.header("content-type") ?? "", settings);
  }

  /** Makes reads reject, because the exchange is over. */
  abandon(): void {
    this.#reader?.abort(() => this.#endedError());
  }

  /** Reads and drops what the client is still sending, within bounds, then says whether that was all of it. */
  discard(then: (complete: boolean) => void): void {
    const { incoming } = this.#exchange;
    let discarded = 0;
    this.abandon();
    this.#afterDiscard = then;
    incoming.on("data", (chunk: Buffer) => {
      if ((discarded += chunk.length) > MOST_DISCARDED_BYTES) this.stopDiscarding();
    });
    incoming.on("end", () => this.stopDiscarding()).resume();
  }

  stopDiscarding(): void {
    const then = this.#afterDiscard;
    this.#afterDiscard = null;
    then?.(this.#exchange.incoming.complete);
  }

  /** A plain body that has already arrived, which spares a small request its listeners and promises. */
  #takeAtOnce(limitName: LimitName): Buffer | null {
    const { incoming, settings } = this.#exchange;
    const hasArrived = incoming.complete || incoming.readableLength === this.declaredLength;
    if (!hasArrived || this.#reader || wasReadByHost(incoming) || incoming.headers["content-encoding"]) return null;
    if (incoming.readableLength > settings.limits[limitName]) return null;
    this.#take();
    this.#isInHand = true;
    return (incoming.read() as Buffer | null) ?? EMPTY;
  }

  #take(): void {
    if (this.#exchange.failure || this.#exchange.answer === "written") throw this.#endedError();
    if (this.#taken) throw misuse("The request body has already been read, and can be read only once");
    this.#taken = true;
  }

  #endedError(): ServiceError {
    return this.#exchange.failure ?? misuse("The request body is dropped once the answer is sent; read it first");
  }

  #open(): ChunkReader {
    if (this.#reader) return this.#reader;
    const exchange = this.#exchange;
    if (exchange.failure) throw exchange.failure;
    if (wasReadByHost(exchange.incoming)) {
      const { bytes, rewritten } = recoverHostBody(exchange.incoming, exchange.settings.limits.depth);
      this.#rewrittenByHost = rewritten;
      return (this.#reader = new ChunkReader(Readable.from(bytes.length > 0 ? [bytes] : [])));
    }
    if (exchange.awaitsContinue && !exchange.outgoing.headersSent) exchange.outgoing.writeContinue();
    exchange.awaitsContinue = false;
    return (this.#reader = new ChunkReader(exchange.incoming));
  }

  /** Opens the body, unless its headers already show that it must be refused. */
  #decoded(limitName: LimitName, tolerated: number): AsyncIterable<Buffer> {
    const { limits } = this.#exchange.settings;
    const coding = parseCoding(this.#exchange.header("content-encoding"));
    if (!coding && (this.declaredLength ?? 0) > Math.max(limits[limitName], tolerated))
      throw this.#overLimit(limitName);
    const reader = this.#open();
    // Hosts inflate what they read.
    if (!coding || this.#rewrittenByHost !== null) return reader;
    // Compressed bytes have a limit too, since they can inflate to nothing for ever.
    return decompress(
      this.#limited(reader, limits.uploadBytes >= limits.bodyBytes ? "uploadBytes" : "bodyBytes", 1024),
      coding,
    );
  }

  async *#limited(source: AsyncIterable<Buffer>, limitName: LimitName, slack = 0): AsyncGenerator<Buffer> {
    let allowed = this.#exchange.settings.limits[limitName] + slack;
    try {
      for await (const chunk of source) {
        if ((allowed -= chunk.length) < 0) throw this.#overLimit(limitName);
        yield chunk;
      }
    } catch (error) {
      throw this.#exchange.failRead(error);
    }
  }

  #overLimit(limitName: LimitName): ServiceError {
    const limit = this.#exchange.settings.limits[limitName];
    return tooLarge(`The request body is larger than the limit of ${limit} bytes (limits.${limitName})`);
  }

  #guard<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      throw this.#exchange.failRead(error);
    }
  }
}

/** Joins chunks. Tiny ones are joined as they come, because each costs a hundred bytes or so to hold. */
async function concatenate(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const blocks: Buffer[] = [];
  let loose: Buffer[] = [];
  for await (const chunk of chunks) {
    if (loose.push(chunk) < 1024) continue;
    blocks.push(Buffer.concat(loose));
    loose = [];
  }
  return blocks.length === 0 && loose.length === 1 ? loose[0] : Buffer.concat([...blocks, ...loose]);
}
