import type { Context } from "../declare/context.js";
import type { Call } from "./call.js";

/** The context that a call's hooks and handler share. */
export function contextOf(call: Call): Context {
  return call;
}
