// Bodies and parts as OpenAPI's `content`.
import type { SchemaObject } from "../schema/json-schema.js";
import { asArray, isStructured } from "../schema/shape.js";
import { isXmlType } from "../headers/media-type.js";
import { BYTES } from "../formats/bytes.js";
import { formatFor } from "../formats/table.js";
import { TEXT } from "../formats/text/format.js";
import { rangesOf } from "../rest/declare/endpoint.js";
import { needParts, type FilePayload, type Payload, type ValuePayload } from "../rest/declare/payloads.js";
import type { Side } from "../schema/standard-schema.js";
import type { Components } from "./components.js";

export type Content = Record<string, { schema: SchemaObject; encoding?: Record<string, { contentType: string }> }>;

const BINARY = { type: "string", format: "binary" };

/** The name for a member's unnamed definitions: `createUserBody`. */
export function labelFor(operation: string, member: string): string {
  return operation + member.replace(/^rv0$/, "result").replace(/^./, (first) => first.toUpperCase());
}

export function describeContent(
  payloads: readonly Payload[],
  side: Side,
  operation: string,
  components: Components,
): Content {
  const schemaOf = (payload: Payload, mediaType: string): SchemaObject => {
    if (payload.kind === "parts") return { type: "object", additionalProperties: true };
    if (payload.kind !== "body") return describeFile(payload);
    return describeValue(payload, mediaType, side, labelFor(operation, payload.name), components);
  };
  if (!needParts(payloads)) {
    const [payload] = payloads;
    const types = rangesOf(payload).map((range) => (range === "multipart/*" ? "multipart/form-data" : range));
    return Object.fromEntries(types.map((type) => [type, { schema: schemaOf(payload, type) }]));
  }

  const properties = payloads.map((payload) => {
    const schema = schemaOf(payload, rangesOf(payload)[0]);
    const { name, description } = payload;
    if (description === undefined) return [name, schema] as const;
    return [
      name,
      components.isLegacy && schema.$ref ? { allOf: [schema], description } : { ...schema, description },
    ] as const;
  });
  const required = payloads.filter(({ optional }) => !optional).map(({ name }) => name);
  const schema = {
    type: "object",
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required }),
  };
  const encoding = Object.fromEntries(
    payloads.map((payload) => [payload.name, { contentType: partTypes(payload, side) }]),
  );
  return { "multipart/form-data": { schema, encoding } };
}

/** A request's list of scalars is described as forms send one: a part for each item. */
function partTypes(payload: Payload, side: Side): string {
  const item =
    payload.kind === "body" && !payload.hasOwnMedia && side === "input" && asArray(payload.schema.shape)?.items;
  return item && !isStructured(item.shape) && item.shape.kind !== "bytes" ? "text/plain" : rangesOf(payload).join(", ");
}

function describeValue(
  payload: ValuePayload,
  mediaType: string,
  side: Side,
  label: string,
  components: Components,
): SchemaObject {
  const { schema: prepared, media, root } = payload;
  const format = formatFor(mediaType, prepared.shape, media);
  // Any other schema would tell a client to wrap the document in an element.
  if (format === BYTES || (format === TEXT && isXmlType(mediaType))) return BINARY;
  return components.inline(prepared, side, label, isXmlType(mediaType) ? { xml: { name: root } } : {});
}

function describeFile({ pattern, maxBytes, extensions, multiple }: FilePayload): SchemaObject {
  const file = {
    ...BINARY,
    ...(pattern !== undefined && { "x-filename-pattern": pattern }),
    ...(extensions.length > 0 && { "x-filename-extensions": extensions }),
    ...(maxBytes < Infinity && { "x-max-bytes": maxBytes }),
  };
  return multiple ? { type: "array", items: file } : file;
}
