import { misuse, quote, ServiceCode, ServiceError } from "../../errors.js";
import type { Eventual } from "../../eventual.js";
import type { Exchange } from "../../exchange/exchange.js";
import { releaseContent, type Reply } from "../../exchange/response/reply.js";
import type { HttpServiceRequest } from "../../request/http-service-request.js";
import { RestError, type Context } from "../declare/context.js";
import type { Endpoint } from "../declare/endpoint.js";
import type { UploadedFile } from "../declare/files.js";
import type { Arrival, Match } from "../route/match.js";
import type { Service } from "../route/service.js";
import type { Caller } from "./authorize.js";
import { ChosenError } from "./chosen-error.js";

/** Turns a call's result or chosen error into its reply and sends that. Gives Genero's status, and never fails. */
export type Conclude = (call: Call) => Eventual<number>;

/** One run of an operation: what its steps have found so far, and what the program has chosen. */
export class Call implements Arrival {
  readonly service: Service;
  readonly prefix: string;
  readonly exchange: Exchange;
  readonly request: HttpServiceRequest;
  readonly match: Match;
  readonly endpoint: Endpoint;

  // Each of these is filled in by one step.
  caller: Caller | null = null;
  locals: object | null = null;
  readonly params: Record<string, unknown> = {};
  uploads: UploadedFile[] | null = null;
  context: Context | null = null;
  result: unknown;
  reply: Reply | null = null;

  readonly #conclude: Conclude;
  #error: ChosenError | null = null;
  #status: number | null = null;
  #types: Map<string, string> | null = null;
  #releaseUploads: (() => void) | null = null;
  #ending: AbortController | null = null;

  constructor({ service, prefix, exchange, request }: Arrival, match: Match, conclude: Conclude) {
    this.service = service;
    this.prefix = prefix;
    this.exchange = exchange;
    this.request = request;
    this.match = match;
    this.endpoint = match.endpoint;
    this.#conclude = conclude;
  }

  get chosenError(): ChosenError | null {
    return this.#error;
  }

  get chosenStatus(): number | null {
    return this.#status;
  }

  /** The Content-Types that the program has chosen, by the name of the result. */
  get chosenTypes(): ReadonlyMap<string, string> | null {
    return this.#types;
  }

  get isFlushed(): boolean {
    return this.#releaseUploads !== null;
  }

  /** Whether no reply is left to make: there is one, the program has answered by hand, or the exchange has failed. */
  get isReplied(): boolean {
    return this.reply !== null || this.exchange.failure !== null || this.exchange.response.isAnswered;
  }

  /** Whether the answer is settled without the handler, which then does not run. */
  get isDecided(): boolean {
    return this.#error !== null || this.isFlushed || this.isReplied;
  }

  /** The exchange's signal. That of an event stream also aborts when the engine stops, as nothing else would end it. */
  get signal(): AbortSignal {
    if (!this.endpoint.events) return this.exchange.signal;
    if (!this.#ending) {
      const ending = (this.#ending = new AbortController());
      this.exchange.onInterrupt(() => ending.abort(this.exchange.failure));
      this.exchange.onStopping(() => ending.abort());
    }
    return this.#ending.signal;
  }

  /** Makes the answer an error, in place of any reply so far. Throws for a value that it does not declare. */
  chooseError(error: RestError): void {
    if (error === this.#error) return;
    const { endpoint } = this;
    const isChecked = error instanceof ChosenError && error.isFor(endpoint);
    this.#error = isChecked ? error : new ChosenError(error.status, error.value, endpoint, endpoint.errors);
    releaseContent(this.takeReply()?.content ?? null);
  }

  chooseStatus(status: number): void {
    if (Number.isInteger(status) && status >= 200 && status <= 299) this.#status = status;
    else throw new ServiceError(ServiceCode.successStatusOutOfRange, `setRestStatus takes 200 to 299, not ${status}`);
  }

  chooseType(contentType: string, part: string | undefined): void {
    const { name, outputs, givesParts } = this.endpoint;
    const output = part === undefined && !givesParts ? outputs[0] : outputs.find((one) => one.name === part);
    if (!output) {
      const names = outputs.map((one) => quote(one.name)).join(", ") || "none";
      throw misuse(`setContentType must name one of the bodies that ${name} returns: ${names}`);
    }
    (this.#types ??= new Map()).set(output.name, contentType);
  }

  /** Hands the reply over, with the duty to send or release it. */
  takeReply(): Reply | null {
    const { reply } = this;
    this.reply = null;
    return reply;
  }

  /** Makes the reply, if there is none yet, and sends it. */
  conclude(): Eventual<number> {
    return this.#conclude(this);
  }

  /** Answers with a result now, and keeps the uploads until `releaseUploads`. */
  flush(result: unknown): Eventual<number> {
    if (this.isFlushed) throw misuse("The operation has already been flushed; context.flush can be called only once");
    this.#releaseUploads = this.exchange.files.hold();
    if (result instanceof RestError) this.chooseError(result);
    else this.result = result;
    return this.conclude();
  }

  /** Lets a flushed call's uploads go, once the program has finished with them. */
  releaseUploads(): void {
    this.#releaseUploads?.();
  }
}
