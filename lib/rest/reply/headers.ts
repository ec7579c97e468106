// The headers that an operation returns, as a reply's flat list of names and values.
import { after, inTurn, type Eventual } from "../../eventual.js";
import { toSimpleStyle } from "../../formats/text/simple-style.js";
import { checkPreconditions } from "../../headers/conditions.js";
import type { Call } from "../call/call.js";
import { contextOf } from "../call/context.js";
import { goesWith, type Field } from "../declare/endpoint.js";
import { replaceValue } from "../declare/hooks.js";
import { checkResult, resultAt } from "./results.js";

/** Checks and writes the returned headers that go with a success (`null`), or with an error's status. */
export function returnedHeaders(call: Call, errorStatus: number | null): Eventual<string[]> {
  const { headers, errors } = call.endpoint;
  const list: string[] = [];
  if (headers.length === 0 || (errorStatus !== null && !errors.has(errorStatus))) return list;
  const adding = inTurn(headers, (field) => {
    const value = resultAt(call, field);
    if (!goesWith(field, errorStatus) || (field.kind === "errorHeader" && value === undefined)) return;
    return after(checkResult(call, field, value), (checked) => addField(call, list, field, checked));
  });
  return after(adding, () => list);
}

function addField(call: Call, list: string[], field: Field, value: unknown): void {
  if (value === undefined || value === null) return;
  const hook = call.service.options.postProcessing?.header;
  // Set-Cookie is the one header whose values cannot share a line (RFC 9110, 5.3).
  for (const line of field.lowerCaseName === "set-cookie" ? [value].flat() : [value]) {
    const text =
      field.isHttpDate && line instanceof Date ? line.toUTCString() : toSimpleStyle(line, field.schema.shape);
    list.push(field.name, replaceValue("Postprocessing", hook, field.name, text, contextOf(call)));
  }
}

/** Adds a header, unless the operation has returned it or set it on the request. */
export function addDefault(call: Call, list: string[], name: string, value: string): void {
  if ((valueIn(list, name) ?? call.exchange.response.headers.get(name)) === null) list.push(name, value);
}

/** Whether the request's conditions show that the client holds what the returned ETag or Last-Modified describes. */
export function isNotModified({ exchange }: Call, list: readonly string[]): boolean {
  const validators = { etag: valueIn(list, "ETag") ?? "", lastModified: valueIn(list, "Last-Modified") ?? "" };
  return checkPreconditions((name) => exchange.header(name), validators) === 304;
}

function valueIn(list: readonly string[], name: string): string | null {
  const position = list.findIndex((text, index) => index % 2 === 0 && text.toLowerCase() === name.toLowerCase());
  return position === -1 ? null : list[position + 1];
}
