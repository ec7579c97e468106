import { badInput, misuse, ServiceError } from "../../errors.js";
import { handled } from "../../eventual.js";
import { decodeText } from "../../headers/charsets.js";
import { charsetOf, mediaTypeOf } from "../../headers/media-type.js";
import { isUtf8Label, mayBeUtf16 } from "../../headers/unicode.js";
import { ChunkFeed } from "../feeds/feed.js";
import { saveChunks } from "../feeds/save.js";
import { DONE, toIteratorResult, type Turns } from "../feeds/turns.js";
import { describePart } from "../refusals.js";
import { findHeader, parsePartHeaders, type PartHead, type PartHeader } from "./part-headers.js";

/**
 * One part of a multipart body. Its content can be read once, in one way, before the loop moves on: iterate over it
 * for views of the input, or call one of the methods. Base64 and quoted-printable are decoded. A read succeeds only
 * once the delimiter after the part has arrived.
 */
export interface MultipartPart extends AsyncIterable<Buffer> {
  /** The field's name. */
  readonly name: string | null;
  /** The file's name, decoded and without its folders. Empty for a file input that was left blank. */
  readonly filename: string | null;
  /** The file's name as it was sent, with its folders, escapes and encoding left in. */
  readonly rawFilename: string | null;
  /** The declared `type/subtype`, in lower case. */
  readonly mediaType: string | null;
  /** What `text()` goes by: the part's own charset, else an earlier `_charset_` field, else `defaultCharset`. */
  readonly charset: string | null;
  /** Every header, in wire order and wire case. */
  readonly headers: readonly PartHeader[];
  /** The first header by that name, in any case. */
  getHeader(name: string): string | null;
  /** The content as text, in `charset` or else UTF-8. Counts against `limits.bodyBytes`. */
  text(): Promise<string>;
  /** The content, in a buffer of its own. Counts against `limits.bodyBytes`. */
  bytes(): Promise<Buffer>;
  /** Streams the content to a file and gives its size. A failure leaves `path` as it was. */
  saveTo(path: string): Promise<number>;
  /** The parts of a part that is itself multipart. */
  parts(): AsyncIterableIterator<MultipartPart>;
}

/** What a part needs of its reader. */
export interface PartOwner {
  /** Where reads take their turns. */
  readonly turns: Turns;
  /** The part's next bytes; null at its end; undefined while input is awaited. */
  takeContent(head: PartHead): Buffer | null | undefined;
  /** Counts bytes that are held in memory, and throws past the limit. */
  countCollected(head: PartHead, bytes: number): void;
  /** Tells `onFault` of an error that is the sender's fault, and gives the error back. */
  report(error: unknown): unknown;
  /** Keeps the loop from moving on until `saving` has settled. */
  waitFor(saving: Promise<unknown>): void;
  /** A reader for the part's content that shares this one's limits. */
  openNested(head: PartHead, content: ChunkFeed): AsyncIterableIterator<MultipartPart>;
}

const NO_BYTES = Buffer.alloc(0);
/** Whoever keeps a part's content keeps its name, and so its header block. More of that than this counts as content. */
const FREE_HEADER_BYTES = 1024;
const SHORT_FIELD_BYTES = 4096;

/** A plain object in place of a stream: it holds no content, and asks its reader for each piece. */
export class Part implements MultipartPart {
  readonly name: string | null;
  readonly filename: string | null;
  readonly rawFilename: string | null;
  readonly #owner: PartOwner;
  readonly #head: PartHead;
  readonly #formCharset: string | null;
  #headers: PartHeader[] | null = null;
  #wasRead = false;

  constructor(owner: PartOwner, head: PartHead, formCharset: string | null) {
    this.name = head.name;
    this.filename = head.filename;
    this.rawFilename = head.rawFilename;
    this.#owner = owner;
    this.#head = head;
    this.#formCharset = formCharset;
  }

  get mediaType(): string | null {
    return this.#head.contentType === null ? null : mediaTypeOf(this.#head.contentType) || null;
  }

  get charset(): string | null {
    return charsetOf(this.#head.contentType) ?? this.#formCharset;
  }

  get headers(): readonly PartHeader[] {
    return (this.#headers ??= parsePartHeaders(this.#head.block));
  }

  getHeader(name: string): string | null {
    return findHeader(this.headers, name);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<Buffer> {
    return new ContentFeed(this.#owner, this.#head, this.#claim());
  }

  text(): Promise<string> {
    return this.#collect((content) => {
      try {
        return toText(content, this.charset, this.#head);
      } catch (error) {
        throw this.#owner.report(error);
      }
    });
  }

  bytes(): Promise<Buffer> {
    return this.#collect(ownBuffer);
  }

  /** `bytes()`, except that short, plain UTF-8 comes as text. That spares a form's usual field a buffer of its own. */
  static textOrBytes(this: void, part: MultipartPart): Promise<string | Buffer> {
    if (!(#head in part)) return part.bytes();
    return part.#collect((content, isView) => {
      const isCandidate = content.length <= SHORT_FIELD_BYTES && !mayBeUtf16(content);
      const text = isCandidate ? plainText(content, part.charset) : null;
      return text ?? ownBuffer(content, isView);
    });
  }

  saveTo(path: string): Promise<number> {
    if (!this.#claim()) return Promise.reject(alreadyRead(this.#head));
    const saving = saveChunks(new ContentFeed(this.#owner, this.#head, true), path);
    this.#owner.waitFor(saving);
    return saving;
  }

  parts(): AsyncIterableIterator<MultipartPart> {
    return this.#owner.openNested(this.#head, new ContentFeed(this.#owner, this.#head, this.#claim()));
  }

  /** Whether this is the first read. */
  #claim(): boolean {
    const isFirst = !this.#wasRead;
    this.#wasRead = true;
    return isFirst;
  }

  /** Gathers the content in one buffer that doubles, so that a trickle of tiny chunks costs no more than its bytes. */
  #collect<Result>(finish: (content: Buffer, isView: boolean) => Result): Promise<Result> {
    if (!this.#claim()) return Promise.reject(alreadyRead(this.#head));
    let store: Buffer = NO_BYTES;
    let length = 0;
    let isView = true;
    return this.#owner.turns.run(() => {
      for (;;) {
        const piece = this.#owner.takeContent(this.#head);
        if (piece === undefined) return undefined;
        if (piece === null) {
          const headerBytes = this.#head.block.length - FREE_HEADER_BYTES;
          if (headerBytes > 0) this.#owner.countCollected(this.#head, headerBytes);
          return finish(isView ? store : store.subarray(0, length), isView);
        }
        this.#owner.countCollected(this.#head, piece.length);
        if (length === 0) {
          store = piece;
        } else {
          const needed = length + piece.length;
          if (needed > store.length) store = copyInto(Math.max(needed, 2 * length), store.subarray(0, length));
          store.set(piece, length);
          isView = false;
        }
        length += piece.length;
      }
    });
  }
}

/** The content of one part. Its reads take their turns with all others on the same body. */
class ContentFeed extends ChunkFeed {
  readonly #owner: PartOwner;
  readonly #head: PartHead;
  readonly #isFirstRead: boolean;
  #hasEnded = false;
  /** Set while `take` is waiting for its turn. */
  #onReady: (() => void) | null = null;
  /** What that turn brought. */
  #arrived: Buffer | undefined;

  constructor(owner: PartOwner, head: PartHead, isFirstRead: boolean) {
    super();
    this.#owner = owner;
    this.#head = head;
    this.#isFirstRead = isFirstRead;
  }

  take(onReady: () => void): Buffer | null | undefined {
    const { turns } = this.#owner;
    const chunk = turns.isIdle || this.#arrived !== undefined || this.#hasEnded ? this.#read() : undefined;
    if (chunk !== undefined) return chunk;
    if (this.#onReady === null) {
      // A failure need not be kept, since the next read meets it again.
      const announce = (): void => this.#announce();
      turns.enqueue({ attempt: () => this.#readAhead(), resolve: announce, reject: announce });
    }
    this.#onReady = onReady;
    return undefined;
  }

  // `Turns.run`, spelt out: where V8 sees the literal that a promise is resolved with, it skips the look for `then`.
  override next(): Promise<IteratorResult<Buffer, undefined>> {
    const { turns } = this.#owner;
    try {
      const value = turns.isIdle ? this.#read() : undefined;
      if (value === undefined) return turns.wait(() => toIteratorResult(this.#read()));
      return value === null ? DONE : Promise.resolve({ done: false, value });
    } catch (error) {
      return handled(Promise.reject(error));
    }
  }

  #read(): Buffer | null | undefined {
    if (!this.#isFirstRead) throw alreadyRead(this.#head);
    const chunk = this.#arrived ?? (this.#hasEnded ? null : this.#owner.takeContent(this.#head));
    this.#arrived = undefined;
    this.#hasEnded = chunk === null;
    return chunk;
  }

  #readAhead(): Buffer | null | undefined {
    const chunk = this.#read();
    this.#arrived = chunk ?? undefined;
    return chunk;
  }

  #announce(): void {
    const onReady = this.#onReady;
    this.#onReady = null;
    onReady?.();
  }
}

function alreadyRead(head: PartHead): Error {
  return misuse(`The content of ${describePart(head)} has already been read; keep the result of the first read`);
}

/** A view would keep its whole chunk alive, and with it memory that no limit has counted. */
function ownBuffer(content: Buffer, isView: boolean): Buffer {
  return isView ? copyInto(content.length, content) : content;
}

/** A new buffer that starts with `content`. It is not from Node's pool, of which a few bytes would keep 8 KiB alive. */
function copyInto(capacity: number, content: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(capacity);
  copy.set(content);
  return copy;
}

/** The lenient native decoder is the faster one. Gives `null` where its result shows that the strict one is needed. */
function plainText(content: Buffer, charset: string | null): string | null {
  if (charset !== null && !isUtf8Label(charset)) return null;
  const text = content.toString();
  return text.startsWith("\ufeff") || text.includes("\ufffd") ? null : text;
}

function toText(content: Buffer, charset: string | null, head: PartHead): string {
  try {
    return plainText(content, charset) ?? decodeText(content, charset);
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    throw badInput(`${error.message} (in ${describePart(head)})`, { status: error.status });
  }
}
