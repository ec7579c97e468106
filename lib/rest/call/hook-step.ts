import { settle, type Eventual } from "../../eventual.js";
import { RestError, type Context } from "../declare/context.js";
import { runHook, type HookOutcome, type HookPhase } from "../declare/hooks.js";
import type { Call } from "./call.js";
import { contextOf } from "./context.js";
import type { Step } from "./stage.js";

/** The step for a hook that may answer: with a status that it gives, or with an error that it throws. */
export function hookStep(phase: HookPhase, hook: (context: Context) => Eventual<HookOutcome>): Step {
  return (call) =>
    settle(
      () => runHook(phase, () => hook(contextOf(call))),
      (outcome) => answerWith(call, phase, outcome),
      (thrown) => {
        if (!(thrown instanceof RestError)) throw thrown;
        call.chooseError(thrown);
      },
    );
}

function answerWith(call: Call, phase: HookPhase, outcome: HookOutcome): void {
  if (!outcome) return;
  const { status, reason = `${phase} done` } = typeof outcome === "object" ? outcome : { status: outcome };
  // Interceptors learn of a refusal as they do of any other error.
  if (status >= 400 && status <= 599) call.chooseError(new RestError(status));
  call.reply = { status, reason, content: null };
}
