// The path of a request through a service: match, admit, bind, call, reply.
import { ServiceCode } from "../errors.js";
import type { Exchange } from "../exchange/exchange.js";
import { mayAnswer, sendWhole } from "../exchange/response/response.js";
import { authorize } from "./call/authorize.js";
import { bindBody } from "./bind/body.js";
import { bindFields } from "./bind/fields.js";
import { Call } from "./call/call.js";
import { RestError } from "./declare/context.js";
import { after, attempt, type Eventual } from "../eventual.js";
import { HookAnswer, obey, runHook } from "./declare/hooks.js";
import { findMatch } from "./route/match.js";
import { reply } from "./reply/reply.js";
import { discardResult } from "./reply/results.js";
import type { Service } from "./route/service.js";

/** Serves a request under a service's `prefix`, and gives Genero's status. Whatever goes wrong has been answered. */
export function dispatch(service: Service, prefix: string, exchange: Exchange): Eventual<number> {
  return attempt(
    () => {
      const isAllowedOrigin = service.cors?.admit(exchange) ?? false;
      return after(findMatch(service, prefix, exchange, isAllowedOrigin), (match) => {
        if (!match) return ServiceCode.served;
        exchange.operation = match.endpoint.name;
        if (isAllowedOrigin) service.cors?.expose(exchange, match.endpoint);
        return run(new Call(exchange, service, prefix, match, answer));
      });
    },
    (error) => recover(exchange, error),
  );
}

function run(call: Call): Eventual<number> {
  const result = attempt(
    () => after(admit(call), () => invoke(call)),
    (error) => {
      if (error instanceof RestError) return error;
      call.endFlush?.();
      throw error;
    },
  );
  return after(result, (given) => {
    if (call.endFlush) {
      call.endFlush();
      return ServiceCode.flushed;
    }
    call.exchange.endAfterBatch();
    return answer(call, given);
  });
}

/** Checks the caller's scope, then lets the service's first hook have its say. */
function admit(call: Call): Eventual<void> {
  const { service, endpoint, exchange } = call;
  const hook = service.options.preProcessing?.request;
  if (endpoint.scopes.length === 0 && !hook) return;
  return after(endpoint.scopes.length > 0 ? authorize(service, endpoint.scopes, exchange) : null, (admission) => {
    Object.assign(call, admission);
    if (hook)
      return after(
        runHook("Preprocessing", () => hook(call)),
        (outcome) => obey("Preprocessing", outcome),
      );
  });
}

function invoke(call: Call): unknown {
  // A hook may have answered, or chosen an error; and a handler is not run for a client that has gone.
  const isSettled = (): boolean => call.chosenError !== null || call.exchange.answer !== "none" || call.exchange.closed;
  if (isSettled()) return undefined;
  const { handler } = call.endpoint.operation;
  const bound = after(bindFields(call), () => bindBody(call));
  return after(bound, () => (isSettled() ? undefined : handler(call.params, call)));
}

/** Sends a handler's result, or its error. */
function answer(call: Call, given: unknown): Eventual<number> {
  const { exchange } = call;
  const result = given instanceof RestError ? undefined : given;
  const outcome = (): number => exchange.failure?.code ?? ServiceCode.served;
  if (exchange.failure || exchange.answer !== "none" || exchange.outgoing.headersSent) {
    discardResult(call, result);
    return outcome();
  }
  return attempt(
    () => {
      if (given instanceof RestError) call.setRestError(given.status, given.value);
      return after(
        after(postProcess(call), () => reply(call, result)),
        outcome,
      );
    },
    (error) => {
      discardResult(call, result);
      return recover(exchange, error);
    },
  );
}

function postProcess(call: Call): Eventual<void> {
  const hook = call.service.options.postProcessing?.response;
  if (!hook) return;
  return attempt(
    () =>
      after(
        runHook("Postprocessing", () => hook(call)),
        (outcome) => obey("Postprocessing", outcome),
      ),
    (error) => {
      if (!(error instanceof RestError)) throw error;
      call.setRestError(error.status, error.value);
    },
  );
}

function recover(exchange: Exchange, error: unknown): number {
  if (!(error instanceof HookAnswer)) return exchange.fail(error);
  try {
    if (mayAnswer(exchange, error.status)) sendWhole(exchange, error.status, error.reason, null);
    return ServiceCode.served;
  } catch (misuse) {
    return exchange.fail(misuse);
  }
}
