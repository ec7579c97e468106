// A checked value, from the program's form to the wire's, in the type that was chosen for it.
import { toPairs } from "../../formats/form/named-values.js";
import { parseJson } from "../../formats/json/parser.js";
import { stringifyJson, writeJson } from "../../formats/json/values.js";
import { toText } from "../../formats/text/values.js";
import { formatPairs } from "../../formats/form/urlencoded.js";
import { toXml } from "../../formats/xml/encoder.js";
import { serializeXml, type XmlElementInit } from "../../formats/xml/serializer.js";
import { quote, ServiceCode, ServiceError } from "../../errors.js";
import { toFieldValue } from "../../headers/field-values.js";
import { isConcrete, mediaTypeOf, rangeCovers } from "../../headers/media-type.js";
import { charsetFor, textContent, type Content } from "../../exchange/response/content.js";
import type { Call } from "../call/call.js";
import { closeness } from "../route/variants.js";
import { codecFor } from "../decode.js";
import { rangesOf } from "../declare/endpoint.js";
import { after, type Eventual } from "../../eventual.js";
import { runHook, type BodyHook } from "../declare/hooks.js";
import { naturalMedia, type Payload, type ValuePayload } from "../declare/payloads.js";

const JSON_TYPE = "application/json; charset=utf-8";

/**
 * The Content-Type of a result: the one that the program chose, else the first of `guesses` that is declared, else
 * what was negotiated or declared. A type outside the declared ones, or none at all, is -39.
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

export function encodeResult(
  call: Call,
  output: ValuePayload,
  value: unknown,
  hook: BodyHook | undefined,
): Eventual<Content> {
  // The usual answer skips the search for its type.
  if (call.match.mediaType === "application/json" && !call.chosenTypes && !hook) {
    return { type: JSON_TYPE, body: writeJson(value, output.schema.shape) };
  }
  const type = concreteType(call, output, null, [], naturalMedia(output.schema.shape, "json")[0]);
  return encodeValue(call, output, value, type, hook);
}

export function encodeValue(
  call: Call,
  payload: ValuePayload,
  value: unknown,
  type: string,
  hook: BodyHook | undefined,
): Eventual<Content> {
  const { schema, media, root } = payload;
  const hooked = <Document>(document: Document, write: (document: Document) => string): Eventual<Content> => {
    const given = hook && runHook("Postprocessing", () => hook(document, call));
    return after(given, (other) =>
      textContent(write(other === undefined ? document : (other as Document)), type, null),
    );
  };
  switch (codecFor(mediaTypeOf(type), schema.shape, media)) {
    case "json": {
      const text = writeJson(value, schema.shape);
      return hook ? hooked(parseJson(text, Infinity), stringifyJson) : textContent(text, type, null);
    }
    case "xml":
      return hooked<XmlElementInit>(toXml(value, schema.node, root), (element) =>
        serializeXml(element, charsetFor(type, null)),
      );
    case "text":
      return hooked(toText(value, schema.shape), String);
    case "form":
      return { type, body: formatPairs(toPairs(value, schema.shape)) };
    case "bytes":
      return { type, body: (value as Uint8Array | null) ?? "" };
  }
}
