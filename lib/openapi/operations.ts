// An endpoint as an OpenAPI operation.
import { standardReason } from "../exchange/problem.js";
import type { Endpoint } from "../rest/declare/endpoint.js";
import { toNames } from "../rest/declare/names.js";
import type { Components } from "./components.js";
import { describeContent, describeErrorContent, describeEvents, type ContentMap } from "./content.js";
import { describeFileName, describeHeaders, describeParameter, type ParameterObject } from "./parameters.js";
import { isAuthorizationHeader } from "./security.js";

export interface ResponseObject {
  description: string;
  headers?: Record<string, object> | undefined;
  content?: ContentMap | undefined;
}

export interface OperationObject {
  operationId: string;
  parameters: ParameterObject[];
  requestBody?: { description?: string | undefined; required: boolean; content: ContentMap } | undefined;
  responses: Record<string, ResponseObject>;
  [member: string]: unknown;
}

/** `templateNames` are those of the path under which the operation is listed. */
export function describeOperation(
  endpoint: Endpoint,
  templateNames: readonly string[],
  components: Components,
): OperationObject {
  const { name, fields, inputs, takesParts, operation } = endpoint;
  const { summary, description, operationId } = operation.declaration;
  const tags = tagsOf(endpoint);
  const parameters = fields.map((field) => describeParameter(field, endpoint, templateNames, components));
  const credentials = parameters.filter((_, index) => isAuthorizationHeader(fields[index]));
  return {
    tags: tags.length > 0 ? tags : undefined,
    summary: summary || undefined,
    description: description || undefined,
    operationId: operationId?.trim() || name,
    parameters: [...parameters.filter((one) => !credentials.includes(one)), ...describeFileName(endpoint)],
    // Other tools know this header by its security scheme. Our generator offers it as a parameter too.
    "x-parameters": credentials.length > 0 ? credentials : undefined,
    requestBody:
      inputs.length === 0
        ? undefined
        : {
            description: takesParts ? undefined : inputs[0].description,
            required: inputs.some(({ optional }) => !optional),
            content: describeContent(inputs, "input", name, components),
          },
    responses: {
      ...describeSuccess(endpoint, components),
      ...(endpoint.isConditional && { 304: { description: standardReason(304) } }),
      ...describeErrors(endpoint, components),
    },
  };
}

/** In a service of several modules, an operation without tags is listed under its module. */
export function tagsOf({ operation, resource }: Endpoint): string[] {
  const tags = toNames(operation.declaration.tags);
  return tags.length === 0 && resource !== null ? [resource] : tags;
}

function describeSuccess(endpoint: Endpoint, components: Components): Record<string, ResponseObject> {
  const { name, operation, outputs, events, givesParts } = endpoint;
  const headers = describeHeaders(endpoint, null, components);
  const body = outputs.length > 0 ? describeContent(outputs, "output", name, components) : undefined;
  const content = events ? describeEvents(events, name, components) : body;
  const ownText = (!givesParts && (events ?? outputs[0])?.description) || operation.reason;
  if (operation.declaration.status === "2XX") return { "2XX": { description: ownText ?? "Success", headers, content } };

  const status = operation.status ?? (content ? 200 : 204);
  const responses = { [status]: { description: ownText ?? standardReason(status), headers, content } };
  const mayBeEmpty = operation.status === null && !givesParts && outputs[0]?.optional;
  return mayBeEmpty ? { ...responses, 204: { description: standardReason(204), headers } } : responses;
}

function describeErrors(endpoint: Endpoint, components: Components): Record<string, ResponseObject> {
  const responses = [...endpoint.errors].map(([status, { reason, payload, alternatives }]) => {
    const response = {
      description: reason ?? standardReason(status),
      headers: describeHeaders(endpoint, status, components),
      content: payload ? describeErrorContent([payload, ...alternatives], components) : undefined,
    };
    return [status, response] as const;
  });
  return Object.fromEntries(responses);
}
