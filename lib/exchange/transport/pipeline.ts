// Requests that a client has sent before reading the answers to its earlier ones. `node:http` hands them all over at
// once, and gives each response the socket when the one before it has gone out.
import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** With more requests held than this, the socket is left unread. Until then, a client that leaves is noticed at once. */
const MOST_HELD_WHILE_READING = 64;

const pipelines = new WeakMap<Socket, Pipeline>();

export class Pipeline {
  readonly #socket: Socket;
  /** What lets each held request proceed, in order. */
  readonly #held: (() => void)[] = [];
  /** Responses that wait for the socket, whether or not their requests are held. */
  #behind = 0;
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
    if (++this.#behind < limit) return true;
    if (this.#held.push(proceed) > MOST_HELD_WHILE_READING && !this.#isPaused) {
      this.#isPaused = true;
      this.#socket.pause();
    }
    return false;
  }

  readonly #advance = (): void => {
    this.#behind--;
    this.#held.shift()?.();
    if (!this.#isPaused || this.#held.length > 0) return;
    this.#isPaused = false;
    this.#socket.resume();
  };
}
