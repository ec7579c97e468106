import type { HttpServiceRequest } from "../../request/http-service-request.js";
import type { ErrorAnswers } from "../declare/answers.js";
import type { Context, RestError } from "../declare/context.js";
import type { Call } from "./call.js";
import { ChosenError } from "./chosen-error.js";

const NO_SCOPES: readonly string[] = Object.freeze([]);

/** The context that a call's hooks and handler share. */
export function contextOf(call: Call): Context {
  return (call.context ??= new CallContext(call, call.endpoint.errors));
}

/** The program's view of a call. It holds no state of its own. */
export class CallContext implements Context {
  readonly #call: Call;
  readonly #errors: ErrorAnswers;

  /** `errors` are those that the code which gets this context has declared. */
  constructor(call: Call, errors: ErrorAnswers) {
    this.#call = call;
    this.#errors = errors;
  }

  get request(): HttpServiceRequest {
    return this.#call.request;
  }

  get locals(): object {
    return (this.#call.locals ??= {});
  }

  get signal(): AbortSignal {
    return this.#call.signal;
  }

  get media(): string | null {
    const { endpoint, exchange, match } = this.#call;
    const [usual] = endpoint.consumes;
    return usual === undefined ? match.mediaType : (exchange.body.mediaType ?? usual);
  }

  get responseMedia(): string | null {
    return this.#call.match.mediaType;
  }

  get baseUrl(): string {
    return this.#call.exchange.urlOf(this.#call.prefix);
  }

  get requestUrl(): string {
    return this.request.getUrl();
  }

  get requestPath(): string {
    return this.#call.endpoint.path.text;
  }

  get requestVerb(): string {
    return this.#call.exchange.method;
  }

  get requestOperation(): string {
    return this.#call.endpoint.name;
  }

  get version(): string | null {
    return this.#call.match.version;
  }

  get scope(): string | null {
    return this.#call.caller?.scope ?? null;
  }

  get scopes(): readonly string[] {
    return this.#call.caller?.scopes ?? NO_SCOPES;
  }

  get noRequestBody(): boolean {
    return !this.#call.exchange.body.isPresent;
  }

  get remoteAddress(): string | null {
    return this.request.getRemoteAddress();
  }

  // The methods are getters, so that a handler can destructure them and one that does not use them pays nothing.

  get error(): (status: number, value?: unknown) => RestError {
    return (status, value) => new ChosenError(status, value, this.#call.endpoint, this.#errors);
  }

  get setRestError(): (status: number, value?: unknown) => RestError {
    return (status, value) => {
      const error = this.error(status, value);
      this.#call.chooseError(error);
      return error;
    };
  }

  get setRestStatus(): Context["setRestStatus"] {
    return (status) => this.#call.chooseStatus(status);
  }

  get setContentType(): Context["setContentType"] {
    return (contentType, part) => this.#call.chooseType(contentType, part);
  }

  get flush(): Context["flush"] {
    return (result) => Promise.resolve(this.#call.flush(result));
  }
}
