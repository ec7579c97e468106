// A request's body as bytes: decompressed and held to the limits. It comes off the wire once, and can be read again
// only from what `collect` has kept. A fault found here has already been answered by the time the read rejects.
import { misuse, tooLarge, type ServiceError } from "../../errors.js";
import { charsetOf, mediaTypeOf } from "../../headers/media-type.js";
import { limitBytes } from "../../multipart/feeds/filters.js";
import type { ByteSource } from "../../multipart/feeds/sources.js";
import type { MultipartPart } from "../../multipart/read/part.js";
import { openMultipart } from "../../multipart/read.js";
import { answeredFirst } from "../problem.js";
import type { RequestSettings } from "../settings.js";
import type { BodySource } from "../transport/body-source.js";
import type { IncomingChunks } from "../transport/incoming-chunks.js";
import type { Transport } from "../transport/transport.js";
import { BodyFeed, type FeedOwner } from "./feed.js";
import { inflate, parseCoding } from "./inflate.js";
import type { MemoryBudget } from "./memory-budget.js";
import { MemoryShare } from "./memory-share.js";

type LimitName = "bodyBytes" | "uploadBytes";

/** A multipart body up to this size is parsed even when its length is over the limit, so that the 413 names a field. */
const WORTH_PARSING_BYTES = 16 * 1024 * 1024;
/** How much longer than its limit a body may be while it is still compressed. */
const COMPRESSION_SLACK_BYTES = 1024;

/** What a body needs of its exchange. */
export interface BodyOwner extends FeedOwner {
  readonly settings: RequestSettings;
  readonly failure: ServiceError | null;
  refuse(error: ServiceError): void;
}

export function alreadyRead(): ServiceError {
  return misuse("The request body has already been read, and can be read only once");
}

export class RequestBody {
  readonly #owner: BodyOwner;
  readonly #transport: Transport;
  readonly #source: BodySource;
  readonly #budget: MemoryBudget;
  #share: MemoryShare | null = null;
  #collected: Buffer | Promise<Buffer> | null = null;
  #isTaken = false;
  #awaitsBinding = false;

  constructor(owner: BodyOwner, transport: Transport, budget: MemoryBudget) {
    this.#owner = owner;
    this.#transport = transport;
    this.#source = transport.body;
    this.#budget = budget;
  }

  /** The Content-Length, 0 without a body, or `null` when the body is chunked. */
  get declaredLength(): number | null {
    return this.#source.declaredLength;
  }

  /** Whether there is a body, as far as is known without reading. */
  get isPresent(): boolean {
    return !this.#source.isKnownEmpty;
  }

  /** The bare media type, or `null` when the request names none. */
  get mediaType(): string | null {
    const contentType = this.#transport.head.header("content-type");
    return contentType ? mediaTypeOf(contentType) : null;
  }

  /** The charset that the request names for the bytes that were read. */
  get charset(): string | null {
    return this.#source.hostBody?.isRewritten ? "utf-8" : charsetOf(this.#transport.head.header("content-type"));
  }

  /** Whether the declared length is that of compressed bytes. Throws 415 for a coding that is not supported. */
  get isCompressed(): boolean {
    return parseCoding(this.#transport.head.header("content-encoding")) !== null;
  }

  /** Whether the client holds the body back until it is read, so that a refusal spares it the upload. */
  get awaitsContinue(): boolean {
    return this.#transport.awaitsContinue;
  }

  /** Whether an operation is going to bind this body, after its interceptors and hooks have had their look. */
  get awaitsBinding(): boolean {
    return this.#awaitsBinding;
  }

  /** Has the program's own reads keep a multipart body whole, so that its parts can still be bound. */
  keepForBinding(): void {
    this.#awaitsBinding = true;
  }

  /** Throws once the exchange has failed or the answer has been sent. */
  checkIsReadable(): void {
    if (this.#owner.failure || this.#transport.isEnding) throw this.#endedError();
  }

  /** Whether there are no bytes. For a chunked body this waits for the first, without taking it. */
  isEmpty(): boolean | Promise<boolean> {
    if (this.declaredLength !== null) return this.declaredLength === 0;
    if (this.#collected) return Promise.resolve(this.#collected).then(({ length }) => length === 0);
    return this.#source.hostBody?.isEmpty ?? this.#guard(() => this.#openWire()).isEmpty();
  }

  /** The whole body in memory, to be parsed: it may have been written again from a value that a host has parsed. */
  collect(): Buffer | Promise<Buffer> {
    this.checkIsReadable();
    if (this.#collected) return this.#collected;
    const whole = this.#takeWhole("bodyBytes");
    if (whole) return (this.#collected = whole);
    const feed = this.#feed(this.#open("bodyBytes", 0), "bodyBytes");
    if (this.declaredLength !== null && !this.#isInflated) this.#memory.expect(this.declaredLength);
    return (this.#collected = feed.collect());
  }

  /** As `collect`, for a caller that wants the very bytes that were sent. */
  collectExact(): Buffer | Promise<Buffer> {
    this.#checkIsExact();
    return this.collect();
  }

  stream(): AsyncIterableIterator<Buffer> {
    this.#checkIsExact();
    return this.#feed(this.#replay() ?? this.#open("uploadBytes", 0), "uploadBytes");
  }

  parts(): AsyncIterableIterator<MultipartPart> {
    const owner = this.#owner;
    const { multipartParser: parser, limits, defaultCharset } = owner.settings;
    const contentType = this.#transport.head.header("content-type") ?? "";
    const onFault = (error: unknown): void => void owner.failRead(error);
    const whole = this.#collected ? null : this.#takeWhole("uploadBytes");
    if (whole) return openMultipart([whole], contentType, { parser, limits, defaultCharset, onFault });
    const tolerated = this.#transport.awaitsContinue ? 0 : WORTH_PARSING_BYTES;
    // The multipart reader counts the bytes itself, so that its 413 can name a field.
    const feed = this.#feed(this.#replay() ?? this.#open("uploadBytes", tolerated), null);
    const onCollect = (bytes: number): void => this.hold(bytes);
    return openMultipart(feed, contentType, { parser, limits, defaultCharset, onFault, onCollect });
  }

  /** Counts bytes that a reader of `stream` keeps in memory, or with a negative number has let go. */
  hold(bytes: number): void {
    this.#memory.add(bytes);
  }

  /** Makes reads reject, because the exchange is over. */
  abandon(): void {
    this.#source.abort(() => this.#endedError());
    this.#share?.abandon();
  }

  /** Gives the memory back, once no handler has a use for the body. */
  release(): void {
    this.#collected = null;
    this.#share?.release();
  }

  get #memory(): MemoryShare {
    const source = this.#source;
    return (this.#share ??= new MemoryShare(this.#budget, {
      progress: () => (source.isAwaited ? source.bytesReceived : null),
      refuse: (error) => this.#owner.refuse(error),
    }));
  }

  /** Hosts inflate what they read. */
  get #isInflated(): boolean {
    return this.isCompressed || this.#source.hostBody !== null;
  }

  #takeWhole(limitName: LimitName): Buffer | null {
    this.checkIsReadable();
    if (this.#isTaken || this.#transport.head.header("content-encoding") !== null) return null;
    const whole = this.#source.takeWhole(this.#owner.settings.limits[limitName]);
    this.#isTaken = whole !== null;
    return whole;
  }

  /** What `collect` has kept, or is about to. */
  #replay(): ByteSource | null {
    this.checkIsReadable();
    const collected = this.#collected;
    if (collected === null) return null;
    return (async function* () {
      const bytes = await collected;
      if (bytes.length > 0) yield bytes;
    })();
  }

  /** Opens the body, unless its headers already show that it must be refused. */
  #open(limitName: LimitName, tolerated: number): ByteSource {
    if (this.#isTaken) throw alreadyRead();
    this.#isTaken = true;
    return this.#guard(() => {
      const { limits } = this.#owner.settings;
      const coding = parseCoding(this.#transport.head.header("content-encoding"));
      const isTooLong = !coding && (this.declaredLength ?? 0) > Math.max(limits[limitName], tolerated);
      if (isTooLong) throw this.#overLimit(limitName);
      const kept = this.#source.hostBody?.recover(limits.depth);
      if (kept) return kept.length > 0 ? [kept] : [];
      if (!coding) return this.#openWire();
      // Compressed bytes have a limit too, since they can inflate to nothing for ever.
      const wider = limits.uploadBytes >= limits.bodyBytes ? "uploadBytes" : "bodyBytes";
      const wire = limitBytes(this.#openWire(), limits[wider] + COMPRESSION_SLACK_BYTES, () => this.#overLimit(wider));
      return inflate(wire, coding, this.#memory);
    });
  }

  #openWire(): IncomingChunks {
    if (this.#owner.failure) throw this.#owner.failure;
    this.#transport.inviteBody();
    return this.#source.open();
  }

  #feed(source: ByteSource, limitName: LimitName | null): BodyFeed {
    const limit = limitName ? this.#owner.settings.limits[limitName] : Infinity;
    return new BodyFeed(source, this.#owner, this.#memory, limit, () => this.#overLimit(limitName ?? "uploadBytes"));
  }

  #checkIsExact(): void {
    const { hostBody } = this.#source;
    if (hostBody) this.#guard(() => hostBody.checkIsExact());
  }

  #endedError(): ServiceError {
    return this.#owner.failure ?? answeredFirst();
  }

  #overLimit(limitName: LimitName): ServiceError {
    const limit = this.#owner.settings.limits[limitName];
    return tooLarge(`The request body is larger than the limit of ${limit} bytes (limits.${limitName})`);
  }

  #guard<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      throw this.#owner.failRead(error);
    }
  }
}
