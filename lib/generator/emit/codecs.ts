// Finds the codecs that a stub's operations need, and writes the call that hands only those to the runtime.
import type { ContentDescription } from "../../client/description.js";
import { BYTES } from "../../formats/bytes.js";
import { FORM } from "../../formats/form/format.js";
import type { Format } from "../../formats/format.js";
import { JSON_FORMAT } from "../../formats/json/format.js";
import { FORMATS, formatOf } from "../../formats/table.js";
import { TEXT } from "../../formats/text/format.js";
import { XML } from "../../formats/xml/format.js";
import { isConcrete, mediaTypeOf } from "../../headers/media-type.js";
import type { Catalog } from "../read/catalog.js";
import { isEventStream } from "../read/events.js";
import type { DocumentSchema } from "../read/schema.js";
import type { EmittedOperation } from "./method.js";
import type { EmittedResponse } from "./outcomes.js";

/** The runtime's export for each format, or none where it is built in. A format that is missing here needs them all. */
const CODECS = new Map<Format, string[]>([
  [JSON_FORMAT, []],
  [TEXT, []],
  [BYTES, []],
  [XML, ["xmlCodec"]],
  [FORM, ["formCodec"]],
]);

/** The expression that makes the client from `service` and `options`. */
export function bindingOf(operations: readonly EmittedOperation[], catalog: Catalog): string {
  const sent = operations.flatMap(({ body, otherBodies = [] }) => [...(body ? [body] : []), ...otherBodies]);
  const responses = operations.flatMap((operation) => Object.values(operation.responses));
  const received = responses.flatMap(formsOf);
  // A received part that declares no type is read by whichever it comes with.
  const formats = new Set([
    ...sent.flatMap((one) => formatsOf(one, [])),
    ...received.flatMap((one) => formatsOf(one, FORMATS)),
  ]);
  if ([...formats].some((format) => !CODECS.has(format))) return "ws.bindOperations<ServiceClient>(service, options)";
  const named = [...CODECS].flatMap(([format, exported]) => (formats.has(format) ? exported : []));
  const names = [
    // A format's codec brings the server's JSON and text along.
    ...(named.length === 0 && exceedsCompactCodec(responses, catalog) ? ["formatsCodec"] : named),
    ...(responses.some(mayHoldEvents) ? ["eventCodec"] : []),
    ...(sent.some(({ kind }) => kind === "file") ? ["uploadCodec"] : []),
    ...(sent.some(({ kind }) => kind === "parts") ? ["multipartRequestCodec"] : []),
    ...(received.some(({ kind }) => kind === "parts") ? ["multipartResponseCodec"] : []),
  ];
  const parameters = ["service", `[${names.map((name) => `ws.${name}`).join(", ")}]`, "options"];
  const stacked = `\n${parameters.map((one) => `    ${one},\n`).join("")}  `;
  return `ws.bindWithCodecs<ServiceClient>(${parameters[1].length > 55 ? stacked : parameters.join(", ")})`;
}

function formsOf({ content = [], otherContent = [] }: EmittedResponse): ContentDescription[] {
  return [...content, ...otherContent];
}

/** A range of types may stand for a stream in a success, but not in an error. */
function mayHoldEvents(response: EmittedResponse): boolean {
  const media = formsOf(response).flatMap(({ kind, media = [] }) => (kind === "file" ? media : []));
  return media.some((type) => isEventStream(type) || (!isConcrete(type) && !response.wsstatus));
}

/** A browser's compact codec lacks decimals, and structures in a header or in plain text. */
function exceedsCompactCodec(responses: readonly EmittedResponse[], catalog: Catalog): boolean {
  const isText = ({ media = [] }: ContentDescription): boolean =>
    media.some((one) => formatOf(mediaTypeOf(one)) === TEXT);
  const headers = responses.flatMap((one) => Object.values(one.headers ?? {}));
  const texts = responses
    .flatMap(formsOf)
    .flatMap((one) => [one, ...(one.parts ?? [])])
    .filter(isText)
    .map(({ schema = true }) => schema);
  return catalog.publishesDecimal() || [...headers, ...texts].some((one) => catalog.isStructure(one as DocumentSchema));
}

/** A range over a schema is JSON or text in practice, and so brings no format of its own. */
function formatsOf({ kind, media, parts = [] }: ContentDescription, undeclared: readonly Format[]): readonly Format[] {
  if (kind) return parts.flatMap((part) => formatsOf(part, undeclared));
  return media?.map((type) => formatOf(mediaTypeOf(type))) ?? undeclared;
}
