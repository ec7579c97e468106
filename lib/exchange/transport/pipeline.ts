// Requests that a client has sent before reading the answers to its earlier ones. `node:http` hands them all over at
// once, and gives each response the socket when the one before it has gone out.
import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** With more requests held than this, the socket is left unread. Until then, a client that leaves is noticed at once. */
const MOST_HELD_WHILE_READING = 64;

/** An answer that has this much waiting for its turn is probably being held in memory as a whole. */
const LARGE_ANSWER_BYTES = 64 * 1024;

const pipelines = new WeakMap<Socket, Pipeline>();

export class Pipeline {
  readonly #socket: Socket;
  /** What lets each held request proceed, in order. */
  readonly #held: (() => void)[] = [];
  /** Responses that wait for the socket, whether or not their requests are held. */
  readonly #behind: ServerResponse[] = [];
  #deferredCount = 0;
  #isPaused = false;

  static of(socket: Socket): Pipeline {
    const pipeline = pipelines.get(socket) ?? new Pipeline(socket);
    pipelines.set(socket, pipeline);
    return pipeline;
  }

  private constructor(socket: Socket) {
    this.#socket = socket;
    // Node resumes the socket for reasons of its own.
    socket.on("resume", () => this.#isPaused && socket.pause());
  }

  /** Says whether a request may run now, as one of `limit` at most. If not, `proceed` is called when it may. */
  join(outgoing: ServerResponse, limit: number, proceed: () => void): boolean {
    outgoing.once("socket", this.#advance);
    if (this.#behind.push(outgoing) < limit) return true;
    if (this.#held.push(proceed) > MOST_HELD_WHILE_READING && !this.#isPaused) {
      this.#isPaused = true;
      this.#socket.pause();
    }
    return false;
  }

  /**
   * Says whether a request that is about to run had better wait, because a large answer before it is still unread. If so,
   * `proceed` is called when it is first in line.
   */
  defer(outgoing: ServerResponse, proceed: () => void): boolean {
    const earlier = this.#behind.slice(0, this.#behind.indexOf(outgoing));
    const isBackedUp = earlier.some(({ writableLength }) => writableLength >= LARGE_ANSWER_BYTES);
    if (!isBackedUp && !this.#socket.writableNeedDrain && this.#deferredCount === 0) return false;
    this.#deferredCount++;
    outgoing.once("socket", () => {
      this.#deferredCount--;
      proceed();
    });
    return true;
  }

  readonly #advance = (): void => {
    this.#behind.shift();
    this.#held.shift()?.();
    if (!this.#isPaused || this.#held.length > 0) return;
    this.#isPaused = false;
    this.#socket.resume();
  };
}
