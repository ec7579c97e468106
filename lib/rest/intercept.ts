// Runs an operation inside its interceptors.
import { misuse } from "../errors.js";
import { handled } from "../eventual.js";
import { challenge } from "./call/authorize.js";
import type { Call } from "./call/call.js";
import { CallContext } from "./call/context.js";
import type { Step } from "./call/stage.js";
import { RestError } from "./declare/context.js";
import type { Outcome } from "./declare/interceptor.js";

/** The step that runs the endpoint's interceptors, outermost first, around `core`. */
export function interceptAround(core: Step): Step {
  return async (call) => {
    await enter(call, 0, core);
  };
}

/** Runs what lies at a depth. Resolves if the call has succeeded so far, and rejects with what ended it otherwise. */
async function enter(call: Call, depth: number, core: Step): Promise<Outcome> {
  const { exchange, endpoint } = call;
  try {
    await (depth < endpoint.interceptors.length ? intercept(call, depth, core) : core(call));
  } catch (thrown) {
    if (!(thrown instanceof RestError)) throw thrown;
    call.chooseError(thrown);
  }
  const scheme = endpoint.interceptors[depth]?.interceptor.securityScheme;
  if (scheme && call.chosenError?.status === 401) challenge(exchange, scheme);
  const failure = exchange.failure ?? call.chosenError;
  if (failure) throw failure;
  const status = call.reply?.status ?? exchange.response.status ?? 200;
  // The program has answered by hand, with an error.
  if (status >= 400 && status <= 599) throw new RestError(status);
  return { status };
}

async function intercept(call: Call, depth: number, core: Step): Promise<void> {
  const { name, interceptors } = call.endpoint;
  const { interceptor, errors } = interceptors[depth];
  let inner: Promise<Outcome> | undefined;
  let hasReturned = false;
  const next = (locals?: object): Promise<Outcome> => {
    if (inner || hasReturned) {
      return handled(Promise.reject(misuse(`${name}: an interceptor may call next once, and only before it returns`)));
    }
    if (locals !== undefined) call.locals = { ...call.locals, ...locals };
    return (inner = handled(enter(call, depth + 1, core)));
  };
  try {
    const returned = await interceptor.run(new CallContext(call, errors), next);
    if (returned instanceof RestError) throw returned;
  } finally {
    hasReturned = true;
  }
  if (!inner && !call.isDecided) throw misuse(`${name}: an interceptor returned without calling next or answering`);
  // An interceptor that swallows a failure, or does not wait for `next`, cannot make a success of it.
  await inner?.catch((thrown: unknown) => {
    if (!call.chosenError) throw thrown;
  });
}
