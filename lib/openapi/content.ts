// Bodies and parts as OpenAPI's `content`.
import type { SchemaObject } from "../schema/json-schema.js";
import { allows, asArray, isStructured, objectsOf } from "../schema/shape.js";
import { isFormType, isXmlType } from "../headers/media-type.js";
import { BYTES } from "../formats/bytes.js";
import { formatFor } from "../formats/table.js";
import { TEXT } from "../formats/text/format.js";
import { rangesOf } from "../rest/declare/endpoint.js";
import { EVENT_STREAM, EVENT_TYPES, type Events } from "../rest/declare/events.js";
import { needParts, type FilePayload, type Payload, type ValuePayload } from "../rest/declare/payloads.js";
import type { Side } from "../schema/standard-schema.js";
import type { Components } from "./components.js";

/** How a form's member or a part is spelt. */
interface Encoding {
  contentType?: string;
  style?: "form";
  explode?: true;
}

interface MediaTypeObject {
  schema: SchemaObject;
  encoding?: Record<string, Encoding> | undefined;
  "x-itemSchema"?: SchemaObject;
}

export type ContentMap = Record<string, MediaTypeObject>;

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
): ContentMap {
  const schemaOf = (payload: Payload, mediaType: string): SchemaObject => {
    if (payload.kind === "parts") return { type: "object", additionalProperties: true };
    if (payload.kind !== "body") return describeFile(payload);
    return describeValue(payload, mediaType, side, labelFor(operation, payload.name), components);
  };
  if (!needParts(payloads)) {
    const [payload] = payloads;
    const types = rangesOf(payload).map((range) => (range === "multipart/*" ? "multipart/form-data" : range));
    const describe = (type: string): MediaTypeObject => ({
      schema: schemaOf(payload, type),
      encoding: payload.kind === "body" && side === "input" && isFormType(type) ? formEncoding(payload) : undefined,
    });
    return Object.fromEntries(types.map((type) => [type, describe(type)]));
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
  const encoding = Object.fromEntries(payloads.map((payload) => [payload.name, partEncoding(payload, side)]));
  return { "multipart/form-data": { schema, encoding } };
}

/** A request's list of scalars is described as forms send one: a part for each item. */
function partEncoding(payload: Payload, side: Side): Encoding {
  const item =
    payload.kind === "body" && !payload.hasOwnMedia && side === "input" && asArray(payload.schema.shape)?.items;
  const isRepeated = item && !isStructured(item.shape) && item.shape.kind !== "bytes";
  return isRepeated ? { contentType: "text/plain", explode: true } : { contentType: rangesOf(payload).join(", ") };
}

/** A list repeats its name, and a record is JSON. These are OpenAPI's defaults, but Swagger UI joins a list with commas. */
function formEncoding({ schema }: ValuePayload): Record<string, Encoding> | undefined {
  const members = objectsOf(schema.shape).flatMap(({ properties }) => properties);
  const encodings = members.flatMap(({ name, shape }): [string, Encoding][] => {
    if (allows(shape, "array")) return [[name, { style: "form", explode: true }]];
    return allows(shape, "object") ? [[name, { contentType: "application/json" }]] : [];
  });
  return encodings.length > 0 ? Object.fromEntries(encodings) : undefined;
}

/** The values that one error status may carry, under each type that any of them has. */
export function describeErrorContent(payloads: readonly ValuePayload[], components: Components): ContentMap {
  const describe = (type: string): MediaTypeObject => {
    const carried = payloads.filter(({ media }) => media.includes(type));
    const options = carried.map(({ schema, name }) => components.named(schema, name));
    return { schema: options.length > 1 ? { anyOf: options } : options[0] };
  };
  return Object.fromEntries(payloads.flatMap(({ media }) => media).map((type) => [type, describe(type)]));
}

/**
 * Before 3.2, OpenAPI has no word for a stream's items. `schema` is that of one event's data, as most tools expect, and
 * `x-itemSchema` means what `itemSchema` does in 3.2.
 */
export function describeEvents(events: Events, operation: string, components: Components): ContentMap {
  const schema = components.inline(events.schema, "output", labelFor(operation, events.name));
  const text = { type: "string" };
  const data = { ...text, contentMediaType: "application/json", contentSchema: schema };
  const event = { type: "object", required: ["data"], properties: { data, id: text, event: text } };
  return Object.fromEntries(
    EVENT_TYPES.map((type) => [type, { schema, "x-itemSchema": type === EVENT_STREAM ? event : schema }]),
  );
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
