import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { Server as TcpServer, type AddressInfo, type Socket } from "node:net";
import { messageOf, ServiceCode, ServiceError } from "../errors.js";
import { Connection } from "../exchange/transport/connection.js";
import type { Transport } from "../exchange/transport/transport.js";
import { checkPeriod, toDelay, type EngineSettings } from "./options.js";

/**
 * A client may be sending on a connection that looks idle. After the listener closes, such a request has this long to
 * arrive and be served, instead of meeting a reset.
 */
const GRACE_MILLISECONDS = 100;

/** An idle connection outlasts its announced time by this much, so that the client is the one to close it. */
const KEEP_ALIVE_MARGIN_MILLISECONDS = 1000;

/** Node keeps the requests that follow a connection's last answer until it closes. Beyond this many in all, it is cut. */
const MOST_IGNORED_REQUESTS = 10_000;

/** Where a server's requests go. */
export interface Reception {
  receive(transport: Transport): void;
  /** Notes a request that was refused before it could be parsed. */
  countRefusal(): void;
}

/** The `node:http` server that `start()` runs. */
export class OwnServer {
  readonly #settings: EngineSettings;
  readonly #reception: Reception;
  readonly #server: Server;
  readonly #connections = new Map<Socket, Connection>();
  readonly #keepAliveHint: string | null;
  #ignoredRequests = 0;
  #idleSweeper: NodeJS.Timeout | undefined;
  #onLastClose: (() => void) | null = null;

  constructor(settings: EngineSettings, reception: Reception) {
    this.#settings = settings;
    this.#reception = reception;
    const { keepAlive } = settings.timeoutSeconds;
    this.#keepAliveHint = keepAlive === Infinity ? null : `timeout=${Math.floor(keepAlive)}`;
    this.#server = createServer({
      // The engine times a body by its progress, and says itself what is wrong with a Host header.
      requestTimeout: 0,
      requireHostHeader: false,
      // Node would set and clear a timer for each request, which costs a twentieth of a small one. One sweep does instead.
      keepAliveTimeout: 0,
      connectionsCheckingInterval: checkPeriod(settings.timeoutSeconds),
    });
    // The head's size is limited anyway; a count would drop the later headers without a word.
    this.#server.maxHeadersCount = 0;
    this.applyTimeouts();
    this.#server
      .on("connection", (socket) => this.#open(socket))
      .on("request", (incoming, outgoing) => this.#receive(incoming, outgoing, false))
      .on("checkContinue", (incoming, outgoing) => this.#receive(incoming, outgoing, true))
      .on("checkExpectation", (incoming, outgoing) => this.#receive(incoming, outgoing, false))
      .on("clientError", (error, socket) => {
        if (this.#connections.get(socket as Socket)?.reject(error)) reception.countRefusal();
      });
  }

  /** Listens, and gives the port. */
  async listen(): Promise<number> {
    const { port, host, onError } = this.#settings;
    try {
      await once(this.#server.listen({ port, host }), "listening");
    } catch (cause) {
      const message =
        (cause as NodeJS.ErrnoException).code === "EADDRINUSE"
          ? `Port ${port} on ${host} is already in use; stop what holds it, or choose another with the option port`
          : `The engine cannot listen on ${host}, port ${port}: ${messageOf(cause)}`;
      throw new ServiceError(ServiceCode.notStarted, message, { cause });
    }
    this.#server.on("error", (error) => onError(error, null));
    // The sweep waits for the poll phase, so that a request which came while the process was busy is seen first.
    const sweep = (): unknown => setImmediate(() => this.#closeIdleConnections());
    this.#idleSweeper = setInterval(sweep, KEEP_ALIVE_MARGIN_MILLISECONDS / 2).unref();
    return (this.#server.address() as AddressInfo).port;
  }

  applyTimeouts(): void {
    const { readWrite } = this.#settings.timeoutSeconds;
    // To Node, 0 means no timeout.
    this.#server.headersTimeout = readWrite === Infinity ? 0 : Math.max(toDelay(readWrite), 1);
  }

  /** Takes no more connections, and resolves when the open ones have had their chance to send a last request. */
  async stopListening(): Promise<void> {
    // The HTTP server's own `close` would drop the idle connections at once.
    TcpServer.prototype.close.call(this.#server);
    for (const connection of this.#connections.values()) connection.announceEnd();
    await this.#allClosed(GRACE_MILLISECONDS);
    // Lets the requests that are already in the sockets be read, however late the timer was.
    await new Promise(setImmediate);
    for (const connection of this.#connections.values()) connection.closeWhenIdle();
  }

  /** Drops whatever is left. */
  async close(): Promise<void> {
    clearInterval(this.#idleSweeper);
    for (const socket of this.#connections.keys()) socket.destroy();
    this.#server.close();
    await this.#allClosed(GRACE_MILLISECONDS);
  }

  #closeIdleConnections(): void {
    const milliseconds = this.#settings.timeoutSeconds.keepAlive * 1000 + KEEP_ALIVE_MARGIN_MILLISECONDS;
    const now = performance.now();
    for (const connection of this.#connections.values()) connection.closeIfIdleFor(milliseconds, now);
  }

  #allClosed(mostMilliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.#connections.size === 0) return resolve();
      const timer = setTimeout(resolve, mostMilliseconds);
      this.#onLastClose = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  #open(socket: Socket): void {
    const connection = new Connection(socket, this.#keepAliveHint);
    this.#connections.set(socket, connection);
    socket.on("close", () => {
      this.#ignoredRequests -= connection.ignoredRequests;
      this.#connections.delete(socket);
      if (this.#connections.size === 0) this.#onLastClose?.();
    });
  }

  #receive(incoming: IncomingMessage, outgoing: ServerResponse, awaitsContinue: boolean): void {
    const connection = this.#connections.get(incoming.socket);
    const transport = connection?.carry(incoming, outgoing, awaitsContinue);
    if (transport) this.#reception.receive(transport);
    else if (connection && ++this.#ignoredRequests > MOST_IGNORED_REQUESTS) connection.destroy();
  }
}
