// What a handler returned, by declaration: each value kept, found, checked, or given up.
import { badOutput, quote } from "../../errors.js";
import { after, type Eventual } from "../../eventual.js";
import { releaseContent } from "../../exchange/response/reply.js";
import { describeIssues, type PreparedSchema } from "../../schema/prepared-schema.js";
import type { Call } from "../call/call.js";
import { RestError } from "../declare/context.js";
import type { Endpoint } from "../declare/endpoint.js";
import { releaseStream, silenceStream } from "./downloads.js";

interface DeclaredResult {
  readonly key: string | number;
  readonly name: string;
}

/** Takes what the handler gave: its result, or an error in place of one. */
export function keepResult(call: Call, given: unknown): void {
  if (given instanceof RestError) return call.chooseError(given);
  const streams = streamsIn(call.endpoint, given);
  if (call.isFlushed || call.isReplied) return streams.forEach(releaseStream);
  streams.forEach(silenceStream);
  call.result = given;
}

/** What stands at a result's position. */
export function resultAt({ endpoint, result }: Pick<Call, "endpoint" | "result">, { key }: DeclaredResult): unknown {
  return endpoint.givesList ? (result as unknown[] | undefined)?.[key as number] : result;
}

/** Gives the value as its schema does, or throws a 500 that names the result. */
export function checkResult(
  { endpoint }: Call,
  { name, schema }: DeclaredResult & { readonly schema: PreparedSchema },
  value: unknown,
): Eventual<unknown> {
  return after(schema.check(value), (verdict) => {
    if (!verdict.issues) return verdict.value;
    throw badOutput(`${endpoint.name}: the result ${quote(name)} fails its schema: ${describeIssues(verdict.issues)}`);
  });
}

/** Gives up a result, or the reply that was made of it, and releases its streams. */
export function discardResult(call: Call): void {
  if (call.result !== undefined) streamsIn(call.endpoint, call.result).forEach(releaseStream);
  call.result = undefined;
  releaseContent(call.takeReply()?.content ?? null);
}

function streamsIn(endpoint: Endpoint, result: unknown): unknown[] {
  return endpoint.streamedResults.map((one) => resultAt({ endpoint, result }, one));
}
