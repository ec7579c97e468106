// The path of a request through a service: match, admit, bind, run, reply, send.
import { ServiceCode, ServiceError } from "../errors.js";
import { after, settle, type Eventual } from "../eventual.js";
import type { Reply } from "../exchange/response/reply.js";
import { bindBody } from "./bind/body.js";
import { bindFields } from "./bind/fields.js";
import { authorize } from "./call/authorize.js";
import { Call, type Conclude } from "./call/call.js";
import { contextOf } from "./call/context.js";
import { hookStep } from "./call/hook-step.js";
import { Stage } from "./call/stage.js";
import { RestError } from "./declare/context.js";
import type { Endpoint } from "./declare/endpoint.js";
import type { DeclaredOperation } from "./declare/operation.js";
import type { ServiceOptions } from "./declare/service-options.js";
import { interceptAround } from "./intercept.js";
import { mapFailures } from "./reply/errors.js";
import { makeReply } from "./reply/reply.js";
import { discardResult, keepResult } from "./reply/results.js";
import { findMatch, type Arrival, type Match } from "./route/match.js";
import type { Service } from "./route/service.js";

/** What the calls of one operation do, with no step for a feature that it does not use. */
interface Plan {
  /** From the match to the handler's result, or to an error of the program's choice. */
  readonly operate: Stage;
  readonly conclude: Conclude;
}

function planFor(endpoint: Endpoint, { preProcessing, postProcessing }: ServiceOptions): Plan {
  const isIntercepted = endpoint.interceptors.length > 0;
  const admit = [
    endpoint.operation.limits !== null && applyLimits,
    endpoint.inputs.length > 0 && (isIntercepted || preProcessing !== undefined) && keepBody,
    endpoint.scopes.length > 0 && checkScope,
  ];
  const run = [
    preProcessing?.request && hookStep("Preprocessing", preProcessing.request),
    endpoint.fields.length > 0 && bindFields,
    endpoint.inputs.length > 0 && bindBody,
    runHandler,
  ];
  const reply = new Stage(
    [postProcessing?.response && hookStep("Postprocessing", postProcessing.response), makeReply],
    (call) => call.isReplied,
  );
  const conclude: Conclude = (call) => reply.run(call, send, fail);
  if (!isIntercepted) return { operate: new Stage([...admit, ...run], isDecided), conclude };

  // Interceptors have to know whether the result passes its checks, so a success is turned into its reply inside them.
  const core = new Stage([...run, (call) => reply.run(call, () => {}, rethrow)], isDecided);
  const intercept = interceptAround((call) => core.run(call, () => {}, rethrow));
  return { operate: new Stage([...admit, intercept], isDecided), conclude };
}

/** Serves the requests of one service. */
export class Dispatcher {
  readonly #plans: ReadonlyMap<DeclaredOperation, Plan>;

  constructor(service: Service) {
    this.#plans = new Map(service.endpoints.map((one) => [one.operation, planFor(one, service.options)]));
  }

  /** Serves a request, and gives Genero's status. Whatever goes wrong has been answered. */
  dispatch(arrival: Arrival): Eventual<number> {
    return settle(
      () => after(receive(arrival), (isAllowedOrigin) => findMatch(arrival, isAllowedOrigin)),
      (found) => ("endpoint" in found ? this.#call(arrival, found) : answerUnmatched(arrival, found)),
      (thrown) => arrival.exchange.fail(thrown),
    );
  }

  #call(arrival: Arrival, match: Match): Eventual<number> {
    const { operate, conclude } = this.#plans.get(match.endpoint.operation) as Plan;
    const call = new Call(arrival, match, conclude);
    call.exchange.describe(match.endpoint.identity);
    mapFailures(arrival, match);
    return operate.run(call, finish, recover);
  }
}

/** Does what any request to a service needs, matched or not. Says whether CORS allows the request's origin. */
export function receive(arrival: Arrival): Eventual<boolean> {
  const { service, exchange } = arrival;
  exchange.describe(service.identity);
  mapFailures(arrival, null);
  return service.cors?.allowOrigin(exchange) ?? false;
}

function answerUnmatched({ exchange }: Arrival, answer: Reply | ServiceError): Eventual<number> {
  if (answer instanceof ServiceError) return exchange.fail(answer);
  return after(exchange.response.sendLast(answer), () => ServiceCode.served);
}

function isDecided(call: Call): boolean {
  return call.isDecided;
}

function applyLimits({ exchange, endpoint }: Call): void {
  exchange.useLimits(endpoint.operation.limits ?? {});
}

/** Lets an interceptor or a hook read the body without taking it from the handler. */
function keepBody({ exchange }: Call): void {
  exchange.body.keepForBinding();
}

function checkScope(call: Call): Eventual<void> {
  return after(authorize(call.service, call.endpoint.scopes, call.exchange, call.request), (caller) => {
    call.caller = caller;
  });
}

function runHandler(call: Call): Eventual<void> {
  const { handler } = call.endpoint.operation;
  return after(handler(call.params, contextOf(call)), (given) => keepResult(call, given));
}

/** Answers for the operation, unless it has flushed its answer already. */
function finish(call: Call): Eventual<number> {
  if (!call.isFlushed) return call.conclude();
  call.releaseUploads();
  return ServiceCode.flushed;
}

/** A `RestError` is the operation's answer. Anything else that it throws is a failure. */
function recover(call: Call, thrown: unknown): Eventual<number> {
  return settle(
    () => (thrown instanceof RestError ? call.chooseError(thrown) : rethrow(call, thrown)),
    () => finish(call),
    (failure) => {
      call.releaseUploads();
      return fail(call, failure);
    },
  );
}

function send(call: Call): Eventual<number> {
  const { exchange } = call;
  const outcome = (): number => exchange.failure?.code ?? ServiceCode.served;
  const reply = exchange.response.isAnswered ? null : call.takeReply();
  // What the reply was not made of will never be sent.
  discardResult(call);
  if (!reply) return outcome();
  return settle(
    () => (call.isFlushed ? exchange.response.send(reply) : exchange.response.sendLast(reply)),
    outcome,
    (thrown) => exchange.fail(thrown),
  );
}

function fail(call: Call, thrown: unknown): number {
  discardResult(call);
  return call.exchange.fail(thrown);
}

function rethrow(_: Call, thrown: unknown): never {
  throw thrown;
}
