import { Duplex } from "node:stream";

/** What one end holds unread before the other end's writes wait. It stands in for the kernel's buffers. */
const BUFFER_BYTES = 256 * 1024;

/**
 * One end of a connection within the process. Unlike an end of `stream.duplexPair`, it counts its bytes, which is how
 * the timeouts see progress, and its peer hears when it closes.
 */
export class MemorySocket extends Duplex {
  bytesRead = 0;
  #peer!: MemorySocket;
  /** Completes the peer's write that filled this end's buffer. */
  #resumePeer: (() => void) | null = null;

  static pair(): { client: MemorySocket; server: MemorySocket } {
    const client = new MemorySocket({ highWaterMark: BUFFER_BYTES });
    const server = new MemorySocket({ highWaterMark: BUFFER_BYTES });
    client.#peer = server;
    server.#peer = client;
    // A client can still read what the server wrote before it closed. A server has no use for a departed client's bytes.
    server.once("close", () => setImmediate(() => client.push(null)));
    client.once("close", () => setImmediate(() => server.destroy()));
    return { client, server };
  }

  /** As on a TCP socket, this includes the bytes that are waiting to go. */
  get bytesWritten(): number {
    return this.#peer.bytesRead + this.writableLength;
  }

  override _writev(writes: { chunk: Buffer }[], done: () => void): void {
    // The bytes are copied, since a writer may fill its buffer again once the write is done.
    const bytes = Buffer.concat(writes.map(({ chunk }) => chunk));
    // Delivery takes a turn of the event loop, or an endless stream would keep timers and other requests from running.
    setImmediate(() => this.#peer.#receive(bytes, done));
  }

  override _final(done: () => void): void {
    this.#peer.push(null);
    done();
  }

  override _read(): void {
    const resume = this.#resumePeer;
    this.#resumePeer = null;
    resume?.();
  }

  #receive(bytes: Buffer, done: () => void): void {
    if (this.destroyed) return done();
    this.bytesRead += bytes.length;
    if (this.push(bytes)) done();
    else this.#resumePeer = done;
  }
}
