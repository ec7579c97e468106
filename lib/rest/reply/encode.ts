// A checked value, from the program's form to the wire's, in the type that was chosen for it.
import { writeJsonBody } from "../../formats/json/write.js";
import { formatFor } from "../../formats/table.js";
import { quote, ServiceCode, ServiceError } from "../../errors.js";
import { toFieldValue } from "../../headers/field-values.js";
import { isConcrete, mediaTypeOf, rangeCovers } from "../../headers/media-type.js";
import { charsetFor, textContent, type Content } from "../../exchange/response/content.js";
import type { Call } from "../call/call.js";
import { contextOf } from "../call/context.js";
import type { Service } from "../route/service.js";
import { closeness } from "../../headers/negotiation.js";
import { rangesOf } from "../declare/endpoint.js";
import { after, type Eventual } from "../../eventual.js";
import { runHook } from "../declare/hooks.js";
import { naturalMedia, type Payload, type ValuePayload } from "../declare/payloads.js";

export const JSON_TYPE = "application/json; charset=utf-8";

/**
 * The Content-Type of a result: the one that the program chose, else the first of `guesses` that is declared, else
 * what was negotiated or declared. A type outside the declared ones, or none at all, is a 500.
 */
export function concreteType(
  call: Call,
  output: Payload,
  own: string | null,
  guesses: readonly (string | null)[],
  fallback: string,
): string {
  const ranges = rangesOf(output);
  const chosen = own ?? call.chosenTypes?.get(output.name) ?? null;
  const declares = (type: string): boolean => isConcrete(type) && closeness(ranges, type) > 0;
  if (chosen !== null && declares(mediaTypeOf(chosen))) return toFieldValue(chosen);

  const negotiated = call.endpoint.givesParts ? null : call.match.mediaType;
  const usual = [...guesses, negotiated, ...ranges].find((type) => type !== null && declares(type));
  const found = usual ?? (ranges.some((range) => rangeCovers(range, fallback)) ? fallback : null);
  if (chosen === null && found !== null) return found;
  const fault = chosen === null ? "has no concrete type; call context.setContentType" : `cannot be ${quote(chosen)}`;
  const message = `${call.endpoint.name}: the result ${quote(output.name)} is declared as ${ranges.join(", ")}, and ${fault}`;
  throw new ServiceError(ServiceCode.mediaTypeConflict, message, { status: 500 });
}

/** Gives a document to send in place of another, or `undefined` to keep it. */
export type BodyEditor = (document: unknown) => unknown;

/** The service's hook for bodies that go out, if it has one. */
export function bodyEditor(call: Call): BodyEditor | null {
  const hook = call.service.options.postProcessing?.body;
  return hook ? (document) => runHook("Postprocessing", () => hook(document, contextOf(call))) : null;
}

export function encodeResult(
  call: Call,
  output: ValuePayload,
  value: unknown,
  edit: BodyEditor | null,
): Eventual<Content> {
  const { service, endpoint, match } = call;
  // The usual answer skips the search for its type.
  if (match.mediaType === "application/json" && !call.chosenTypes)
    return encodeValue(service, output, value, match.mediaType, edit);
  const undeclared = endpoint.alsoProduces.find((type) => type === match.mediaType);
  const type = undeclared ?? concreteType(call, output, null, [], naturalMedia(output.schema.shape, "json")[0]);
  return encodeValue(service, output, value, type, edit);
}

export function encodeValue(
  service: Service,
  payload: ValuePayload,
  value: unknown,
  type: string,
  edit: BodyEditor | null,
): Eventual<Content> {
  const { schema, media, root } = payload;
  // The usual type skips the search for its format and charset.
  if (type === "application/json" && !edit)
    return { type: JSON_TYPE, body: writeJsonBody(value, schema.shape, service.options) };
  const format = formatFor(mediaTypeOf(type), schema.shape, media);
  const options = { root, charset: charsetFor(type, null), dialect: service.options.dialect };
  const labelled = (body: string | Uint8Array): Content =>
    format.hasCharset && typeof body === "string" ? textContent(body, type, null) : { type, body };
  const { documents } = format;
  if (!edit || !documents) return labelled(format.write(value, schema.node, options));
  const document = documents.fromValue(value, schema.node, options);
  return after(edit(document), (given) =>
    labelled(documents.serialize(given === undefined ? document : given, options)),
  );
}
