import { performance } from "node:perf_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Transport } from "../transport/transport.js";

/** The most that is handed to the socket at a time. A larger write would hide a slow reader's progress. */
export const SLICE_BYTES = 64 * 1024;
/** How long a source that is always ready, and a client that always keeps up, may have the event loop to themselves. */
const TURN_MILLISECONDS = 10;

/** Content in hand, as chunks. Text is encoded a slice at a time, so that a slow client does not have it held twice. */
export function* slicesOf(content: string | Uint8Array): Generator<string | Uint8Array> {
  if (typeof content !== "string") return yield content;
  for (let start = 0, end; start < content.length; start = end) {
    end = start + SLICE_BYTES;
    // A surrogate pair stays together.
    if ((content.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    yield content.slice(start, end);
  }
}

/** A body that takes more than one write. */
export interface PumpedBody {
  readonly chunks: AsyncIterator<Uint8Array>;
  /** What the chunks add up to, when that is known. */
  readonly length: number | null;
  readonly isLive: boolean;
  /** Each chunk is overwritten by the next, and must have left by then. */
  readonly isLent: boolean;
  writeHead(): void;
}

/** Moves one answer's chunks to the transport, as fast as the client takes them, unless it is cancelled. */
export class Pump {
  #isCancelled = false;
  #onCancel: (() => void) | null = null;

  get isCancelled(): boolean {
    return this.#isCancelled;
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#onCancel?.();
  }

  /**
   * Resolves when the response has been ended, and at once when cancelled. Unless the body is live, the head waits for
   * the first chunk, so that a source which fails at once leaves the request unanswered.
   */
  run(transport: Transport, body: PumpedBody): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#onCancel = resolve;
      this.#move(transport, body).then(resolve, reject);
    });
  }

  async #move(transport: Transport, body: PumpedBody): Promise<void> {
    const { chunks, length, isLive, isLent } = body;
    let sent = 0;
    let turnEnd = performance.now() + TURN_MILLISECONDS;
    // The slice that completes a known length waits until the source has ended, in case it goes on or fails.
    let last: Uint8Array | null = null;
    let hasHead = isLive;
    if (isLive) {
      body.writeHead();
      transport.flushHead();
    }
    for (let step = await chunks.next(); !this.#isCancelled; step = await chunks.next()) {
      if (!hasHead) body.writeHead();
      hasHead = true;
      if (step.done) return transport.end(last, false);
      const chunk = step.value;
      sent += chunk.length;
      if (sent === 0 && length === null) transport.flushHead();
      for (let offset = 0; offset < chunk.length && !this.#isCancelled; offset += SLICE_BYTES) {
        const slice = chunk.subarray(offset, offset + SLICE_BYTES);
        if (sent === length && offset + SLICE_BYTES >= chunk.length) last = slice;
        else await (isLent ? transport.writeThrough(slice) : transport.write(slice, isLive));
      }
      if (performance.now() > turnEnd) {
        await nextTurn();
        turnEnd = performance.now() + TURN_MILLISECONDS;
      }
      if (this.#isCancelled) return;
    }
  }
}
