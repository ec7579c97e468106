// What a handler returned, by declaration: each value found, checked, and for a header also set.
import { toSimpleStyle } from "../../formats/text/simple-style.js";
import { badOutput, quote } from "../../errors.js";
import type { Call } from "../call/call.js";
import { releaseStream } from "./downloads.js";
import { goesWith, type Field } from "../declare/endpoint.js";
import { after, inTurn, type Eventual } from "../../eventual.js";
import { replaceValue } from "../declare/hooks.js";
import { describeIssues } from "../../schema/prepared-schema.js";
import type { Payload, ValuePayload } from "../declare/payloads.js";

/** What stands at a result's position. */
export function resultAt(call: Call, result: unknown, { key }: Field | Payload): unknown {
  return call.endpoint.givesList ? (result as unknown[] | undefined)?.[key as number] : result;
}

/** Gives the value as its schema does, or throws -32. */
export function checkResult(call: Call, { name, schema }: Field | ValuePayload, value: unknown): Eventual<unknown> {
  return after(schema.check(value), (verdict) => {
    if (!verdict.issues) return verdict.value;
    throw badOutput(
      `${call.endpoint.name}: the result ${quote(name)} fails its schema: ${describeIssues(verdict.issues)}`,
    );
  });
}

/** Sets the returned headers that go with a success (`null`), or with an error's status. */
export function setHeaders(call: Call, result: unknown, errorStatus: number | null): Eventual<void> {
  const { headers, errors } = call.endpoint;
  if (headers.length === 0 || (errorStatus !== null && !errors.has(errorStatus))) return;
  const hook = call.service.options.postProcessing?.header;
  return inTurn(headers, (field) => {
    const value = resultAt(call, result, field);
    if (!goesWith(field, errorStatus) || (field.kind === "errorHeader" && value === undefined)) return;
    return after(checkResult(call, field, value), (checked) => {
      if (checked === undefined || checked === null) return;
      // Set-Cookie is the one header whose values cannot share a line (RFC 9110, 5.3).
      for (const line of field.lowerCaseName === "set-cookie" ? [checked].flat() : [checked]) {
        const text = replaceValue("Postprocessing", hook, field.name, toSimpleStyle(line, field.schema.shape), call);
        call.exchange.headers.setChecked(field.name, text);
      }
    });
  });
}

/** Gives up a result that will not be sent: its streams are released, and its headers taken back. */
export function discardResult(call: Call, result: unknown): void {
  const { outputs, headers } = call.endpoint;
  for (const output of outputs) if (output.kind === "stream") releaseStream(resultAt(call, result, output));
  if (call.exchange.answer === "none") for (const { name } of headers) call.exchange.headers.delete(name);
}
