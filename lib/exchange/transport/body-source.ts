import type { IncomingMessage } from "node:http";
import type { RequestHead } from "./head.js";
import { HostBody } from "./host-body.js";
import { IncomingChunks } from "./incoming-chunks.js";

/** How much of an unwanted body is read and dropped, so that a client still sending gets to see the answer. */
const MOST_DISCARDED_BYTES = 256 * 1024 * 1024;
const NO_BYTES = Buffer.alloc(0);

/** The client has sent the whole body, has fallen silent in the middle of it, or has gone on for too long. */
type DiscardOutcome = "complete" | "silent" | "endless";

/** Where a request's body comes from: Node's buffer, the wire, or a host server that has read it already. */
export class BodySource {
  readonly declaredLength: number | null;
  readonly #incoming: IncomingMessage;
  readonly #isImitation: boolean;
  #chunks: IncomingChunks | null = null;
  #hostBody: HostBody | null = null;
  /** Every byte has been taken at once, although Node may not have marked the request complete yet. */
  #wasTakenWhole = false;
  #afterDiscard: ((outcome: DiscardOutcome) => void) | null = null;

  constructor(incoming: IncomingMessage, head: RequestHead) {
    this.declaredLength = head.declaredLength;
    this.#incoming = incoming;
    this.#isImitation = head.isImitation;
  }

  /** Whether the client has more to send on a connection. */
  get isArriving(): boolean {
    return !this.#incoming.complete && this.declaredLength !== 0 && !this.#wasTakenWhole && !this.#isImitation;
  }

  /** Whether reading has begun and the last byte has not come. */
  get isBeingReceived(): boolean {
    return this.#chunks !== null && (this.#isImitation ? !this.#chunks.hasEnded : this.isArriving);
  }

  /** Whether a read is waiting for the client. */
  get isAwaited(): boolean {
    return this.#chunks?.isAwaited ?? false;
  }

  get isBeingDiscarded(): boolean {
    return this.#afterDiscard !== null;
  }

  get bytesReceived(): number {
    return this.#chunks?.bytesReceived ?? 0;
  }

  /** Whether the body has turned out to have no bytes. Reads nothing. */
  get isKnownEmpty(): boolean {
    const incoming = this.#incoming;
    if (this.declaredLength !== null) return this.declaredLength === 0;
    const isComplete = incoming.readableEnded || (incoming.complete && !this.#isImitation);
    return isComplete && !incoming.readableDidRead && incoming.readableLength === 0;
  }

  /** What is left of the body, if somebody else has taken its bytes from the request. */
  get hostBody(): HostBody | null {
    const incoming = this.#incoming;
    if (this.#hostBody || this.#chunks || this.#wasTakenWhole) return this.#hostBody;
    return incoming.readableDidRead || incoming.readableEnded ? (this.#hostBody = new HostBody(incoming)) : null;
  }

  /** A body that lies whole in Node's buffer, which spares a small request its listeners and promises. */
  takeWhole(mostBytes: number): Buffer | null {
    const incoming = this.#incoming;
    if (this.declaredLength === 0) return NO_BYTES;
    if (this.#chunks || this.#isImitation || this.hostBody) return null;
    const { complete, readableLength } = incoming;
    if (readableLength > mostBytes || !(complete || readableLength === this.declaredLength)) return null;
    this.#wasTakenWhole = true;
    return (incoming.read() as Buffer | null) ?? NO_BYTES;
  }

  open(): IncomingChunks {
    return (this.#chunks ??= new IncomingChunks(this.#incoming));
  }

  /** Makes reads throw. */
  abort(error: () => Error): void {
    this.#chunks?.abort(error);
  }

  /** Reads and drops what the client is still sending, within bounds, then says how that ended. */
  discard(then: (outcome: DiscardOutcome) => void): void {
    let discarded = 0;
    this.#afterDiscard = then;
    this.#incoming.on("data", (chunk: Buffer) => {
      if ((discarded += chunk.length) > MOST_DISCARDED_BYTES) this.stopDiscarding("endless");
    });
    this.#incoming.on("end", () => this.stopDiscarding("complete")).resume();
  }

  stopDiscarding(outcome: DiscardOutcome): void {
    const then = this.#afterDiscard;
    this.#afterDiscard = null;
    then?.(this.#incoming.complete ? "complete" : outcome);
  }
}
