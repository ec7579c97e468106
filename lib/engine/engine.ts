import type { IncomingMessage, ServerResponse } from "node:http";
import { misuse, ServiceCode, ServiceError } from "../errors.js";
import type { OpenApiDocument } from "../openapi/document.js";
import { finishedDocument, setOpenApiHandler, type OpenApiHandler } from "../openapi/publish.js";
import type { HttpServiceRequest } from "../request/http-service-request.js";
import { Target } from "../exchange/target.js";
import { RequestHead } from "../exchange/transport/head.js";
import { hostTransport } from "../exchange/transport/imitation.js";
import type { Transport } from "../exchange/transport/transport.js";
import { isThenable, type Eventual } from "../eventual.js";
import type { ServiceOptions } from "../rest/declare/service-options.js";
import { Service } from "../rest/route/service.js";
import { createFetch, type EngineFetch } from "./fetch.js";
import { generoOption, type GeneroOption } from "./genero-options.js";
import { resolveOptions, toDelay, type EngineOptions, type EngineSettings } from "./options.js";
import { poll, type Polled } from "./poll.js";
import { RequestQueue, Waiter, type EngineStats } from "./queue.js";
import { OwnServer } from "./server.js";
import { Services, type Mount } from "./services.js";
import type { TrackedRequest } from "./tracked-request.js";

/** What `handleRequest` did. */
export interface HandledRequest {
  /** A `ServiceCode`, not an HTTP status: `unregistered` when you must answer `request` yourself. */
  readonly status: number;
  /** A request that no registered service owns. */
  readonly request: HttpServiceRequest | null;
}

/**
 * An HTTP server: register services and call `serve()`, or take requests from its queue yourself. Any number of loops
 * may poll one engine, first come, first served, and a loop may take more requests before it answers the first. A
 * malformed request never reaches a loop.
 *
 * Timeouts are in seconds: fractions are allowed, 0 does not wait, and -1 waits for ever.
 *
 * @example
 * const engine = new WebServiceEngine({ port: 8090 });
 * await engine.start();
 * for await (const request of engine) request.sendTextResponse(200, null, request.getUrl());
 */
export class WebServiceEngine {
  readonly #settings: EngineSettings;
  readonly #queue: RequestQueue;
  readonly #services: Services;
  #server: OwnServer | null = null;
  #port: number;
  #starting: Promise<void> | null = null;
  #stopping: Promise<void> | null = null;

  /** Throws a `ServiceError` (`badOption`) for an option that is unknown or unusable. */
  constructor(options: EngineOptions = {}) {
    this.#settings = resolveOptions(options);
    this.#services = new Services(this.#settings);
    this.#queue = new RequestQueue(this.#settings);
    this.#port = this.#settings.port;
  }

  /** The port: after `start()`, the real one. */
  get port(): number {
    return this.#port;
  }

  /** Opens the port; `serve()` or a loop must then answer. Calling it again does nothing, unless it failed. */
  start(): Promise<void> {
    if (this.#stopping) return Promise.reject(misuse("The engine has been stopped; make a new one to listen again"));
    return (this.#starting ??= this.#listen());
  }

  /**
   * Stops accepting, lets queued and running requests finish, and cuts the rest after `timeoutSeconds.shutdown`.
   * It also waits for handlers whose client has left. Loops end when the queue is empty. Never closes a host's server.
   */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#shutDown());
  }

  /** How many requests are queued and running, and how many were refused. */
  stats(): EngineStats {
    return this.#queue.stats;
  }

  /** The next request, or `null` on timeout. Rejects with a `ServiceError` (`disconnected`) once the engine is stopped and its queue empty. */
  getHttpServiceRequest(timeout = -1): Promise<HttpServiceRequest | null> {
    return poll(this.#queue, timeout, (polled) => {
      if (polled !== "stopped") return polled === "timeout" ? null : polled.request;
      return Promise.reject(new ServiceError(ServiceCode.disconnected, "The engine has stopped"));
    });
  }

  /** Every request as it comes, until the engine is stopped and its queue empty. */
  [Symbol.asyncIterator](): AsyncIterator<HttpServiceRequest, undefined> {
    return {
      next: () =>
        poll<IteratorResult<HttpServiceRequest, undefined>>(this.#queue, -1, (polled) =>
          typeof polled === "string" ? { done: true, value: undefined } : { done: false, value: polled.request },
        ),
    };
  }

  /** Serves one request with the registered services, and resolves to a `ServiceCode` that says how it ended. */
  async processServices(timeout = -1): Promise<number> {
    const polled = await poll(this.#queue, timeout, beginWork);
    if (typeof polled === "string") return ServiceCode[polled];
    return this.#process(polled, this.#services.ownerOf(polled.exchange.target));
  }

  /** As `processServices`, except that a request which no service owns is returned for you to answer. */
  async handleRequest(timeout = -1): Promise<HandledRequest> {
    const polled = await poll(this.#queue, timeout, beginWork);
    if (typeof polled === "string") return { status: ServiceCode[polled], request: null };
    const mount = this.#services.ownerOf(polled.exchange.target);
    if (mount) return { status: await this.#process(polled, mount), request: null };
    polled.endWork();
    return { status: ServiceCode.unregistered, request: polled.request };
  }

  /**
   * Serves requests concurrently, and resolves when the engine has stopped. `fallback` gets those that no service
   * owns; what it throws is answered with a 500 without details, and goes to `onError`.
   */
  async serve(fallback?: (request: HttpServiceRequest) => unknown): Promise<void> {
    if (fallback !== undefined && typeof fallback !== "function")
      throw misuse("The fallback of serve must be a function");
    await new Promise<void>((drained) => {
      this.#queue.wait(new Waiter((tracked) => (tracked ? this.#serveOne(tracked, fallback) : drained()), true));
    });
    await this.#stopping;
  }

  /** Publishes a module's exported operations at `/<basePath>` and `/ws/r/<basePath>`. */
  registerRestService(module: object, basePath: string, options: ServiceOptions = {}): void {
    this.#services.add(Service.ofModule(module, basePath, options, this.#settings));
  }

  /** Publishes several modules as one service, each at `/<basePath>/<its key>`. */
  registerRestResources(
    modules: Readonly<Record<string, object>>,
    basePath: string,
    options: ServiceOptions = {},
  ): void {
    this.#services.add(Service.ofResources(modules, basePath, options, this.#settings));
  }

  /** Lets `handler` edit a registered service's OpenAPI document, each time that it is asked for. */
  registerRestOpenApiHandler(basePath: string, handler: OpenApiHandler): void {
    setOpenApiHandler(this.#services.named(basePath), handler);
  }

  /**
   * A registered service's OpenAPI document. It needs no server, and is given even when `openApi` is `false`.
   * `serverUrl` defaults to the service's path.
   */
  async describeRestService(
    basePath: string,
    options: { version?: string; serverUrl?: string } = {},
  ): Promise<OpenApiDocument> {
    const service = this.#services.named(basePath);
    return finishedDocument(service, options.version ?? null, options.serverUrl ?? (service.basePath || "/"));
  }

  /** Queues every request of a host server, as in `http.createServer(engine.listener)`. Needs no `start()`. */
  readonly listener = (request: IncomingMessage, response: ServerResponse): void => {
    this.#receive(hostTransport(request, response));
  };

  /** For Express or Connect: queues what a registered service owns, and passes on the rest. */
  readonly middleware = (request: IncomingMessage, response: ServerResponse, next: () => void): void => {
    if (this.owns(request)) this.listener(request, response);
    else next();
  };

  /** Serves a `Request`, or a URL and options, with no port: for tests, and for Hono, Next.js, Bun and Deno to mount. */
  readonly fetch: EngineFetch = createFetch(this.listener);

  /** Whether `middleware` would take this request, for a host that calls `listener` itself. */
  owns(request: IncomingMessage): boolean {
    const head = new RequestHead(request);
    const target = new Target(head);
    return this.#services.ownerOf(target) !== null || this.#services.asksForCatalog(target, head.method);
  }

  /** Sets one of Genero's server options. */
  setOption(name: GeneroOption, value: string | number): void {
    generoOption(name).set(this.#settings, value);
    this.#services.useDefaultFormat(this.#settings.restDefaultFormat);
    this.#server?.applyTimeouts();
    this.#queue.keepUpWith(this.#settings.timeoutSeconds);
  }

  /** One of Genero's server options, as text. */
  getOption(name: GeneroOption): string {
    return generoOption(name).get(this.#settings);
  }

  async #listen(): Promise<void> {
    const server = new OwnServer(this.#settings, {
      receive: (transport) => this.#receive(transport),
      countRefusal: () => this.#queue.countRefusal(),
    });
    try {
      this.#port = await server.listen();
      this.#server = server;
    } catch (error) {
      this.#starting = null;
      throw error;
    }
  }

  async #shutDown(): Promise<void> {
    const deadline = setTimeout(() => this.#queue.cutAll(), toDelay(this.#settings.timeoutSeconds.shutdown));
    this.#queue.announceStopping();
    if (this.#starting && !this.#server) await this.#starting.catch(() => {});
    if (this.#server) await this.#server.stopListening();
    await this.#queue.close();
    clearTimeout(deadline);
    await this.#server?.close();
  }

  #receive(transport: Transport): void {
    const tracked = this.#queue.track(transport);
    const { exchange } = tracked;
    if (!this.#services.asksForCatalog(exchange.target, exchange.method)) return this.#queue.enqueue(tracked);
    this.#queue.bypass(tracked);
    this.#services.answerCatalog(exchange);
  }

  #answer({ exchange, request, scope }: TrackedRequest, mount: Mount | null): Eventual<number> {
    return scope.runInAsyncScope(() => this.#services.answer(exchange, request, mount));
  }

  /** A handler that hangs must not hold up the loop once its request has ended. */
  #process(tracked: TrackedRequest, mount: Mount | null): Promise<number> {
    const { exchange } = tracked;
    return new Promise((resolve) => {
      exchange.onInterrupt(() => resolve(exchange.failure?.code ?? ServiceCode.clientGone));
      work(tracked, async () => resolve(await this.#answer(tracked, mount)));
    });
  }

  #serveOne(tracked: TrackedRequest, fallback: ((request: HttpServiceRequest) => unknown) | undefined): void {
    const { exchange, scope, request } = tracked;
    const mount = this.#services.ownerOf(exchange.target);
    exchange.transport.joinBatch(this.#queue.writes);
    tracked.beginWork();
    work(tracked, () =>
      mount || !fallback ? this.#answer(tracked, mount) : scope.runInAsyncScope(fallback, null, request),
    );
  }
}

/** Counts a handler from the moment that its request leaves the queue, so that many loops cannot pass the limit at once. */
function beginWork(polled: Polled): Polled {
  if (typeof polled !== "string") polled.beginWork();
  return polled;
}

/** Runs a handler, keeps what it throws inside its request, and ends its work when it settles. */
function work(tracked: TrackedRequest, handler: () => unknown): void {
  try {
    const result = handler();
    if (isThenable(result)) {
      return void result.then(
        () => tracked.endWork(),
        (error: unknown) => failWork(tracked, error),
      );
    }
  } catch (error) {
    return failWork(tracked, error);
  }
  tracked.endWork();
}

function failWork(tracked: TrackedRequest, error: unknown): void {
  tracked.exchange.fail(error);
  tracked.endWork();
}
