// The bytes of a response, or of one of its parts, to the value that the stub's types promise.
import { binaryFromBytes } from "../../formats/binary.js";
import { fromPairs } from "../../formats/form/named-values.js";
import { parseJson } from "../../formats/json/parser.js";
import { fromJson } from "../../formats/json/values.js";
import { allows, isStructured, type Shape } from "../../schema/shape.js";
import { fromText } from "../../formats/text/values.js";
import { parsePairs, percentDecode } from "../../formats/form/urlencoded.js";
import { setMember, within, type DecodeOptions, type Members } from "../../schema/values.js";
import { fromXml } from "../../formats/xml/decoder.js";
import { parseXml } from "../../formats/xml/parser.js";
import { badInput, quote } from "../../errors.js";
import { charsetOf, familyOf, mediaTypeOf } from "../../headers/media-type.js";
import { charsetFromXml } from "../../headers/unicode.js";
import { DEFAULT_LIMITS } from "../../limits.js";
import type { ClientRuntime } from "../runtime.js";
import type { ContentDescription, PartDescription } from "../description.js";
import { splitParts, type ReceivedPart } from "./split-parts.js";

export const DECODING: DecodeOptions = { depth: DEFAULT_LIMITS.depth, keepLargeIntegers: true };

/** Reads any content but a file. */
export function readContent(
  bytes: Uint8Array,
  contentType: string,
  content: ContentDescription,
  runtime: ClientRuntime,
): unknown {
  if (content.kind === "parts") return readParts(splitParts(bytes, contentType), content, runtime);
  const format = familyOf(mediaTypeOf(contentType));
  const charset = charsetOf(contentType) ?? (format === "xml" ? charsetFromXml(bytes) : null);
  const decode = (encoded: Uint8Array): string => runtime.platform.decodeText(encoded, charset);
  if (content.kind === "text") return decode(bytes);

  const { shape } = runtime.compiler.node(content.schema ?? true);
  if (format === "form") {
    const pairs = parsePairs(binaryFromBytes(bytes), (escaped) => percentDecode(escaped, decode));
    return fromPairs(pairs, shape, DECODING);
  }
  const text = decode(bytes);
  if (format !== "json" && format !== "xml") return orNothing(fromText(text, shape, DECODING), shape);
  if (text.trim() === "") return orNothing(undefined, shape);
  if (format === "json") return fromJson(parseJson(text, DECODING.depth), shape, DECODING);
  return orNothing(fromXml(parseXml(text, DECODING.depth), shape, DECODING), shape);
}

/** Empty content stands only for a value that may be nothing. */
function orNothing(value: unknown, shape: Shape): unknown {
  if (value !== undefined || allows(shape, "any")) return value;
  if (allows(shape, "null")) return null;
  throw badInput("The content is empty, where the document declares a value");
}

function readParts(
  received: ReceivedPart[],
  { parts = [], open }: ContentDescription,
  runtime: ClientRuntime,
): Members {
  // A part without a name, as multipart/mixed has them, goes by its position.
  const names = received.map(({ name }, index) => name ?? parts[index]?.name ?? String(index));
  const named = (wanted: string): ReceivedPart[] => received.filter((_, index) => names[index] === wanted);
  const others = [...new Set(open ? names : [])]
    .filter((name) => !parts.some((part) => part.name === name))
    .map((name): PartDescription => ({ name, kind: "file", repeated: named(name).length > 1 }));

  const record: Members = {};
  for (const part of [...parts, ...others]) {
    const found = named(part.name);
    if (found.length === 0 && !part.required) continue;
    if (found.length !== 1 && !part.repeated) {
      throw badInput(`The response has ${found.length} parts named ${quote(part.name)}, where one is declared`);
    }
    try {
      const values = found.map((one) => readPart(one, part, runtime));
      setMember(record, part.name, part.repeated ? values : values[0]);
    } catch (error) {
      throw within(part.name, error);
    }
  }
  return record;
}

function readPart(
  { bytes, contentType, filename }: ReceivedPart,
  part: PartDescription,
  runtime: ClientRuntime,
): unknown {
  if (part.kind === "file") {
    const headers = { "content-length": String(bytes.length), ...(contentType && { "content-type": contentType }) };
    return new runtime.platform.Download(new Response(bytes, { headers }), filename);
  }
  const isJson = part.kind !== "text" && isStructured(runtime.compiler.node(part.schema ?? true).shape);
  return readContent(bytes, contentType ?? part.media?.[0] ?? (isJson ? "application/json" : ""), part, runtime);
}
