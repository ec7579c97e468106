// OpenAPI has one operation for a path and a verb, so those that differ by media type are joined.
import { isDeepStrictEqual } from "node:util";
import type { ContentMap } from "./content.js";
import type { OperationObject, ResponseObject } from "./operations.js";
import type { ParameterObject } from "./parameters.js";

export function mergeOperations(first: OperationObject, second: OperationObject): OperationObject {
  const isIn = (list: readonly ParameterObject[], one: ParameterObject): boolean =>
    list.some((other) => other.name === one.name && other.in === one.in);
  const all = [...first.parameters, ...second.parameters.filter((one) => !isIn(first.parameters, one))];
  const parameters = all.map((one) => ({
    ...one,
    required: one.required && isIn(first.parameters, one) && isIn(second.parameters, one),
  }));
  const body = first.requestBody ?? second.requestBody;
  const requestBody = body && { ...body, content: { ...first.requestBody?.content, ...second.requestBody?.content } };
  return { ...first, parameters, requestBody, responses: join(first.responses, second.responses, mergeResponses) };
}

function mergeResponses(first: ResponseObject, second: ResponseObject): ResponseObject {
  const all = Object.entries({ ...second.headers, ...first.headers });
  const headers = all.map(([name, header]) => {
    const isShared = isDeepStrictEqual(first.headers?.[name], second.headers?.[name]);
    return [name, isShared ? header : { ...header, required: false }] as const;
  });
  const either = (one: ContentMap[string], other: ContentMap[string]): ContentMap[string] =>
    isDeepStrictEqual(one, other) ? one : { ...one, schema: { anyOf: [one.schema, other.schema] } };
  return {
    ...first,
    headers: headers.length > 0 ? Object.fromEntries(headers) : undefined,
    content: (first.content ?? second.content) && join(first.content ?? {}, second.content ?? {}, either),
  };
}

/** The members of both, where `merge` settles those that they share. */
function join<Value>(
  first: Record<string, Value>,
  second: Record<string, Value>,
  merge: (one: Value, other: Value) => Value,
): Record<string, Value> {
  const joined = { ...first };
  for (const [key, value] of Object.entries(second)) joined[key] = key in first ? merge(first[key], value) : value;
  return joined;
}
