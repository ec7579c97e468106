// One request and its response, from arrival to release. Whatever happens in between, an exchange closes exactly once,
// and then gives back all that it holds.
import { ServiceError } from "../errors.js";
import { RequestBody } from "./body/body.js";
import type { MemoryBudget } from "./body/memory-budget.js";
import { TemporaryFiles } from "./body/temporary-files.js";
import type { Exchange, FailureMap, RequestLabels } from "./exchange.js";
import { answerByMap } from "./mapped-failure.js";
import { clientGone, isClientFault, neutralError } from "./problem.js";
import { ResponseWriter } from "./response/writer.js";
import { withOwnLimits, type OwnLimits, type RequestSettings } from "./settings.js";
import { Target, type Location } from "./target.js";
import type { Transport, TransportListener } from "./transport/transport.js";

/** The engine, as an exchange sees it. */
export interface Supervisor {
  readonly memory: MemoryBudget;
  readonly isStopping: boolean;
  report(error: unknown): void;
  /** Called when the answer begins or ceases to stream. */
  streamingChanged(): void;
  /** Called when the exchange has got timeouts of its own. */
  timeoutsChanged(): void;
  /** Called once the exchange has closed and its temporary files are gone. */
  released(): void;
  /** Called at the moment of closing: after `released`, unless there are files to remove. */
  closed(): void;
}

export class HttpExchange implements Exchange, TransportListener {
  readonly transport: Transport;
  readonly target: Target;
  readonly response: ResponseWriter;
  readonly #supervisor: Supervisor;
  #settings: RequestSettings;
  #failure: ServiceError | null = null;
  #isClosed = false;
  #isAborted = false;
  #labels: RequestLabels | null = null;
  #map: FailureMap | null = null;
  #location: Location | null = null;
  #body: RequestBody | null = null;
  #files: TemporaryFiles | null = null;
  #abort: AbortController | null = null;
  #onInterrupt: (() => void)[] | null = null;
  #onStopping: (() => void)[] | null = null;

  constructor(transport: Transport, settings: RequestSettings, supervisor: Supervisor) {
    this.transport = transport;
    this.target = new Target(transport.head);
    this.response = new ResponseWriter(this, transport);
    this.#supervisor = supervisor;
    this.#settings = settings;
    transport.attach(this);
  }

  get method(): string {
    return this.transport.head.method;
  }

  get settings(): RequestSettings {
    return this.#settings;
  }

  get failure(): ServiceError | null {
    return this.#failure;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  get labels(): RequestLabels | null {
    return this.#labels;
  }

  get location(): Location {
    return (this.#location ??= this.target.locate(this.#settings.trustedHops));
  }

  get body(): RequestBody {
    return (this.#body ??= new RequestBody(this, this.transport, this.#supervisor.memory));
  }

  get files(): TemporaryFiles {
    return (this.#files ??= new TemporaryFiles(this.#settings.tempDir, this.#isClosed));
  }

  get signal(): AbortSignal {
    this.#abort ??= new AbortController();
    if (this.#isAborted) this.#abort.abort(this.#failure);
    return this.#abort.signal;
  }

  header(lowerCaseName: string): string | null {
    return this.transport.head.header(lowerCaseName);
  }

  urlOf(path: string): string {
    return this.location.origin + this.location.mountPath + path;
  }

  describe(labels: RequestLabels): void {
    this.#labels = labels;
  }

  useLimits(limits: OwnLimits): void {
    this.#settings = withOwnLimits(this.#settings, limits);
    if (limits.responseSeconds !== undefined) this.#supervisor.timeoutsChanged();
  }

  mapFailures(map: FailureMap): void {
    this.#map = map;
  }

  report(error: unknown): void {
    this.#supervisor.report(error);
  }

  streamingChanged(): void {
    this.#supervisor.streamingChanged();
  }

  onInterrupt(listener: () => void): void {
    if (this.#failure) listener();
    else (this.#onInterrupt ??= []).push(listener);
  }

  onStopping(listener: () => void): void {
    if (this.#supervisor.isStopping) listener();
    else (this.#onStopping ??= []).push(listener);
  }

  announceStopping(): void {
    this.#notify(this.#onStopping?.splice(0));
  }

  fail(thrown: unknown): number {
    const earlier = this.#failure;
    const isUnexpected = !isClientFault(thrown) && !(earlier && stemsFrom(thrown, earlier));
    const error = earlier ?? (isClientFault(thrown) ? thrown : neutralError(thrown));
    if (!this.response.isWhole) this.#answerFailure(error, thrown, isUnexpected);
    else if (isUnexpected) this.report(thrown);
    return error.code;
  }

  failRead(error: unknown): unknown {
    if (error instanceof ServiceError && error.status !== undefined) this.fail(error);
    return error;
  }

  /** Answers with an error of the engine's own, or cuts the connection if an answer has started. */
  refuse(error: ServiceError): void {
    this.#answerFailure(error, error, false);
  }

  /** Refuses a request whose handler has taken too long, reports that, and tells the handler to stop. */
  giveUp(error: ServiceError): void {
    this.#answerFailure(error, error, true);
    this.#abortSignal();
  }

  /** Drops the connection, so that an unfinished answer cannot pass for a whole one. */
  cut(error: ServiceError): void {
    if (!this.transport.isEnding) this.#interrupt(error);
    if (!this.#isClosed || !this.transport.isFlushed) this.transport.destroy(error);
    this.#files?.dropHold();
    this.close();
  }

  /** Closes the exchange if its connection has gone, and says whether it is closed. */
  closeIfDisconnected(): boolean {
    if (this.transport.isDisconnected) this.close();
    return this.#isClosed;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    if (!this.transport.isEnding) {
      this.#interrupt(clientGone());
      this.response.interrupt();
      this.#abortSignal();
    }
    this.#body?.abandon();
    const removal = this.#files?.removeAll().catch((error: unknown) => this.report(error));
    if (removal) void removal.then(() => this.#supervisor.released());
    else this.#supervisor.released();
    this.#supervisor.closed();
  }

  /** Gives back what the body holds in memory. That comes last, as a handler may outlive its exchange. */
  releaseBody(): void {
    this.#body?.release();
  }

  /** Never throws, although a host's own hooks run when the head is written, and may. */
  sendProblem(error: ServiceError): void {
    try {
      void this.response.sendInstead(error, undefined);
    } catch (cause) {
      this.report(cause);
      this.cut(error);
    }
  }

  #answerFailure(error: ServiceError, thrown: unknown, isUnexpected: boolean): void {
    const { transport } = this;
    const isOver = this.#failure !== null || this.#isClosed;
    const map = isOver || transport.hasHead ? null : this.#map;
    if (isUnexpected && !map) this.report(thrown);
    if (isOver) return;
    if (transport.hasHead) return this.cut(error);
    this.#interrupt(error);
    // The rest of a refused body is of no use, so the client is told that it may stop sending.
    if (transport.isArriving) transport.closeAfterAnswer(true);
    if (map) void answerByMap(this, map, { error, thrown, isUnexpected });
    else this.sendProblem(error);
  }

  #interrupt(error: ServiceError): void {
    if (this.#failure) return;
    this.#failure = error;
    this.response.interrupt();
    this.#body?.abandon();
    this.#notify(this.#onInterrupt);
  }

  #abortSignal(): void {
    this.#isAborted = true;
    this.#abort?.abort(this.#failure);
  }

  #notify(listeners: readonly (() => void)[] | null | undefined): void {
    for (const listener of listeners ?? []) {
      try {
        listener();
      } catch (error) {
        this.report(error);
      }
    }
  }
}

/** Whether something thrown is the failure itself, an AbortError that wraps it, or the error that it stands for. */
function stemsFrom(thrown: unknown, failure: ServiceError): boolean {
  return thrown === failure || (thrown instanceof Error && (thrown.cause === failure || thrown === failure.cause));
}
