// Adapters such as serverless-http, light-my-request and fetch-to-node pass imitations of Node's request and response.
// Behind them is no connection to watch or to drop, so only their stream interface is relied on.
import type { IncomingMessage, ServerResponse } from "node:http";
import { clientGone } from "../problem.js";
import { isImitation } from "./head.js";
import { Transport, type OutgoingHeaders } from "./transport.js";

/** The transport for a request that a host has handed over. */
export function hostTransport(incoming: IncomingMessage, outgoing: ServerResponse): Transport {
  return new (isImitation(incoming) ? ImitationTransport : Transport)(incoming, outgoing, null);
}

class ImitationTransport extends Transport {
  override get isPipelined(): boolean {
    return false;
  }

  override get isDisconnected(): boolean {
    return false;
  }

  override get bytesReceived(): number {
    return this.bodyInUse?.bytesReceived ?? 0;
  }

  override get sendingProgress(): null {
    return null;
  }

  override get isFlushed(): boolean {
    return this.outgoing.writableEnded;
  }

  /** An imitation may never close its response, and raises errors where a socket would just close. */
  protected override listen(close: () => void): void {
    super.listen(close);
    this.outgoing.prependListener("finish", close);
    this.incoming.on("error", () => this.listener?.cut(clientGone()));
  }

  /** Adapters take an error on the response for the loss of the connection. */
  override destroy(reason: Error): void {
    this.outgoing.emit("error", reason);
    this.outgoing.destroy(reason);
  }

  // The rest is for fetch-to-node, whose response has no socket at all.

  override writeHead(status: number, phrase: string, headers: OutgoingHeaders, length: number | null): void {
    super.writeHead(status, phrase, headers, length);
    // A response that is corked before its head has gone would never be uncorked.
    if (!this.outgoing.socket) this.outgoing.flushHeaders();
  }

  override flushHead(): void {
    if (this.outgoing.socket) super.flushHead();
  }

  override write(bytes: Uint8Array, isUrgent: boolean): Promise<void> | null {
    if (this.outgoing.socket) return super.write(bytes, isUrgent);
    this.#corked(() => this.outgoing.write(bytes));
    return null;
  }

  override endNow(): void {
    if (this.outgoing.socket) super.endNow();
    else this.#corked(() => super.endNow());
  }

  /** A write throws once the reader has left. Uncorked, it would do so from the adapter's own timer, and end the process. */
  #corked(write: () => unknown): void {
    try {
      this.outgoing.cork();
      write();
      this.outgoing.uncork();
    } catch {
      this.listener?.cut(clientGone());
    }
  }
}
