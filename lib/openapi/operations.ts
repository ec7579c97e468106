// An endpoint as an OpenAPI operation.
import { allows } from "../schema/shape.js";
import { standardReason } from "../exchange/problem.js";
import { goesWith, type Endpoint, type Field } from "../rest/declare/endpoint.js";
import { toNames } from "../rest/declare/operation.js";
import type { Components } from "./components.js";
import { describeContent, labelFor, type Content } from "./content.js";

export const SECURITY_SCHEME = "authorization";

export interface ParameterObject {
  name: string;
  in: string;
  required: boolean;
  [member: string]: unknown;
}

export interface ResponseObject {
  description: string;
  headers?: Record<string, object> | undefined;
  content?: Content | undefined;
}

export interface OperationObject {
  operationId: string;
  parameters: ParameterObject[];
  requestBody?: { description?: string | undefined; required: boolean; content: Content } | undefined;
  responses: Record<string, ResponseObject>;
  [member: string]: unknown;
}

/** `templateNames` are those of the path under which it is listed, where another operation may have chosen others. */
export function describeOperation(
  endpoint: Endpoint,
  templateNames: readonly string[],
  components: Components,
): OperationObject {
  const { name, inputs, takesParts, operation } = endpoint;
  const { summary, description, operationId } = operation.declaration;
  const tags = tagsOf(endpoint);
  return {
    tags: tags.length > 0 ? tags : undefined,
    summary: summary || undefined,
    description: description || undefined,
    operationId: operationId?.trim() || name,
    parameters: endpoint.fields.map((field) => describeParameter(field, endpoint, templateNames, components)),
    requestBody:
      inputs.length === 0
        ? undefined
        : {
            description: takesParts ? undefined : inputs[0].description,
            required: inputs.some(({ optional }) => !optional),
            content: describeContent(inputs, "input", name, components),
          },
    responses: { ...describeSuccess(endpoint, components), ...describeErrors(endpoint, components) },
  };
}

/** In a service of several modules, an operation without tags is listed under its module. */
export function tagsOf({ operation, resource }: Endpoint): string[] {
  const tags = toNames(operation.declaration.tags);
  return tags.length === 0 && resource !== null ? [resource] : tags;
}

function describeParameter(
  field: Field,
  endpoint: Endpoint,
  templateNames: readonly string[],
  components: Components,
): ParameterObject {
  const { kind, name, schema: prepared, options } = field;
  const isStructure = allows(prepared.shape, "array") || allows(prepared.shape, "object");
  // A query's record is its members, so there may be nothing to send.
  const needsNoMember =
    kind === "query" && prepared.shape.kind === "object" && !prepared.shape.properties.some(({ required }) => required);
  const style = kind === "query" || kind === "cookie" ? "form" : "simple";
  return {
    name: kind === "param" ? templateNames[endpoint.path.names.indexOf(name)] : name,
    in: kind === "param" ? "path" : kind,
    description: options.description,
    required: kind === "param" || !(prepared.optional || needsNoMember),
    ...(isStructure && { style, explode: kind === "query" }),
    schema: components.inline(prepared, "input", labelFor(endpoint.name, name)),
  };
}

function describeHeaders(
  fields: readonly Field[],
  endpoint: Endpoint,
  components: Components,
): ResponseObject["headers"] {
  const headers = fields.map(({ kind, name, schema: prepared, options }) => {
    const schema = components.inline(prepared, "output", labelFor(endpoint.name, name));
    const required = kind === "header" && !prepared.optional && !allows(prepared.shape, "null");
    return [name, { description: options.description, required, schema }] as const;
  });
  return headers.length > 0 ? Object.fromEntries(headers) : undefined;
}

function describeSuccess(endpoint: Endpoint, components: Components): Record<string, ResponseObject> {
  const { name, operation, outputs, givesParts } = endpoint;
  const headers = describeHeaders(
    endpoint.headers.filter((field) => goesWith(field, null)),
    endpoint,
    components,
  );
  const content = outputs.length > 0 ? describeContent(outputs, "output", name, components) : undefined;
  const ownText = (!givesParts && outputs[0]?.description) || operation.reason;
  if (operation.declaration.status === "2XX") return { "2XX": { description: ownText ?? "Success", headers, content } };

  const status = operation.status ?? (content ? 200 : 204);
  const responses = { [status]: { description: ownText ?? standardReason(status), headers, content } };
  const mayBeEmpty = operation.status === null && !givesParts && outputs[0]?.optional;
  return mayBeEmpty ? { ...responses, 204: { description: standardReason(204), headers } } : responses;
}

function describeErrors(endpoint: Endpoint, components: Components): Record<string, ResponseObject> {
  const responses = [...endpoint.errors].map(([status, { reason, payload }]) => {
    const schema = payload && components.named(payload.schema, payload.name);
    const response = {
      description: reason ?? standardReason(status),
      headers: describeHeaders(
        endpoint.headers.filter((field) => goesWith(field, status)),
        endpoint,
        components,
      ),
      content: schema ? Object.fromEntries(payload.media.map((type) => [type, { schema }])) : undefined,
    };
    return [status, response] as const;
  });
  return Object.fromEntries(responses);
}
