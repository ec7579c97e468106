import { misuse, quote, ServiceCode, ServiceError } from "../../errors.js";
import type { Exchange } from "../../exchange/exchange.js";
import type { HttpServiceRequest } from "../../request/http-service-request.js";
import { RestError, type Context } from "../declare/context.js";
import type { Endpoint } from "../declare/endpoint.js";
import { after, isThenable, type Eventual } from "../../eventual.js";
import type { UploadedFile } from "../declare/files.js";
import type { Match } from "../route/match.js";
import { describeIssues } from "../../schema/prepared-schema.js";
import type { Service } from "../route/service.js";
import { checkErrorStatus } from "../declare/throws.js";

/** An error that has been set, with its value as its schema gives it. */
export interface ChosenError {
  readonly status: number;
  readonly value: Eventual<unknown>;
}

const NO_SCOPES: readonly string[] = [];

/** One run of an operation. The handler sees it as its `Context`; the other members are the dispatcher's. */
export class Call implements Context {
  readonly exchange: Exchange;
  readonly service: Service;
  readonly endpoint: Endpoint;
  readonly match: Match;
  /** The handler's arguments, as they are bound. */
  readonly params: Record<string, unknown> = {};
  scope: string | null = null;
  scopes = NO_SCOPES;
  noRequestBody = true;
  uploads: UploadedFile[] | null = null;
  chosenError: ChosenError | null = null;
  chosenStatus: number | null = null;
  /** By the name of the result. */
  chosenTypes: Map<string, string> | null = null;
  /** Set by `flush`: lets the uploads go. */
  endFlush: (() => void) | null = null;
  readonly #prefix: string;
  readonly #answer: (call: Call, result: unknown) => Eventual<number>;

  constructor(
    exchange: Exchange,
    service: Service,
    prefix: string,
    match: Match,
    answer: (call: Call, result: unknown) => Eventual<number>,
  ) {
    this.exchange = exchange;
    this.service = service;
    this.endpoint = match.endpoint;
    this.match = match;
    this.#prefix = prefix;
    this.#answer = answer;
  }

  get request(): HttpServiceRequest {
    return this.exchange.request;
  }

  get signal(): AbortSignal {
    return this.exchange.signal;
  }

  get media(): string | null {
    const [usual] = this.endpoint.consumes;
    return usual === undefined ? this.match.mediaType : (this.exchange.body.mediaType ?? usual);
  }

  get responseMedia(): string | null {
    return this.match.mediaType;
  }

  get baseUrl(): string {
    return this.exchange.urlOf(this.#prefix);
  }

  get requestUrl(): string {
    return this.request.getUrl();
  }

  get requestPath(): string {
    return this.endpoint.path.text;
  }

  get requestVerb(): string {
    return this.exchange.method;
  }

  get requestOperation(): string {
    return this.endpoint.name;
  }

  get version(): string | null {
    return this.match.version;
  }

  get remoteAddress(): string | null {
    return this.request.getRemoteAddress();
  }

  // The methods are getters, so that a handler can destructure them and one that does not use them pays nothing.

  get setRestError(): (status: number, value?: unknown) => RestError {
    return (status, value) => {
      this.chosenError = { status, value: this.#checkErrorValue(status, value) };
      return new RestError(status, value);
    };
  }

  get error(): (status: number, value?: unknown) => RestError {
    return (status, value) => {
      void this.#checkErrorValue(status, value);
      return new RestError(status, value);
    };
  }

  get setRestStatus(): Context["setRestStatus"] {
    return (status) => {
      if (Number.isInteger(status) && status >= 200 && status <= 299) this.chosenStatus = status;
      else throw new ServiceError(ServiceCode.successStatusOutOfRange, `setRestStatus takes 200 to 299, not ${status}`);
    };
  }

  get setContentType(): Context["setContentType"] {
    return (contentType, part) => {
      const { outputs, givesParts } = this.endpoint;
      const output = part === undefined && !givesParts ? outputs[0] : outputs.find(({ name }) => name === part);
      if (!output) {
        const names = outputs.map(({ name }) => quote(name)).join(", ") || "none";
        throw misuse(`setContentType must name one of the bodies that ${this.endpoint.name} returns: ${names}`);
      }
      (this.chosenTypes ??= new Map()).set(output.name, contentType);
    };
  }

  get flush(): Context["flush"] {
    return (result) => {
      if (this.endFlush) throw misuse("The operation has already been flushed");
      this.endFlush = this.exchange.files.hold();
      return Promise.resolve(this.#answer(this, result));
    };
  }

  #checkErrorValue(status: number, value: unknown): Eventual<unknown> {
    const payload = this.endpoint.errors.get(checkErrorStatus(status))?.payload;
    const refuse = (fault: string): never => {
      throw new ServiceError(
        ServiceCode.undeclaredErrorValue,
        `${this.endpoint.name}: the value for ${status} ${fault}`,
      );
    };
    if (value === undefined || (value === null && !payload)) return undefined;
    if (!payload) return refuse("has no ws.error in throws");
    const checked = after(payload.schema.check(value), (verdict) => {
      if (!verdict.issues) return verdict.value;
      // Genero's NULL: the error without its value.
      return value === null ? undefined : refuse(`is not a ${payload.name}: ${describeIssues(verdict.issues)}`);
    });
    // The reply, if it comes to one, sees the failure.
    if (isThenable(checked)) checked.then(null, () => {});
    return checked;
  }
}
