// Turns the content of a response, or of one of its parts, into the value or the download that the stub's types promise.
import { badInput } from "../../errors.js";
import { binaryFromBytes } from "../../formats/binary.js";
import type { CharsetDecoder } from "../../formats/format.js";
import { readJson } from "../../formats/json/read.js";
import { decodeWhole } from "../../formats/text/format.js";
import { charsetOf, isJsonType, isXmlType, mediaTypeOf } from "../../headers/media-type.js";
import { charsetFromXml } from "../../headers/unicode.js";
import { allows, type Shape } from "../../schema/shape.js";
import type { ContentDescription, EventDescription } from "../description.js";
import type { ClientRuntime } from "../runtime.js";
import type { Download } from "./download.js";

/** What OpenAI's services, and the many that follow them, send after the last JSON event. */
const END_MARK = "[DONE]";

/** Reads any content but a file or a multipart body. */
export function readValue(
  bytes: Uint8Array,
  contentType: string,
  content: ContentDescription,
  runtime: ClientRuntime,
): unknown {
  if (content.kind === "text") return readText(bytes, contentType, runtime);
  const { shape } = runtime.compiler.node(content.schema ?? true);
  const mediaType = mediaTypeOf(contentType);
  const isDocument = isJsonType(mediaType) || isXmlType(mediaType);
  if (isDocument && bytes.every((byte) => byte <= 0x20)) return orNothing(undefined, shape);
  const options = isDocument ? runtime.reading : { ...runtime.reading, decode: orLatin1(runtime.reading.decode) };
  return orNothing(runtime.formatOf(contentType).read(bytes, charsetOf(contentType), shape, options), shape);
}

function readText(bytes: Uint8Array, contentType: string, { reading }: ClientRuntime): string {
  const charset = charsetOf(contentType) ?? (isXmlType(mediaTypeOf(contentType)) ? charsetFromXml(bytes) : null);
  return decodeWhole(bytes, charset, orLatin1(reading.decode));
}

/** Text that names no charset and is not UTF-8 is read as Latin-1, which is what Genero and older servers send. */
function orLatin1(decode: CharsetDecoder): CharsetDecoder {
  return (bytes, charset) => {
    try {
      return decode(bytes, charset);
    } catch (error) {
      if (charset !== null) throw error;
      return binaryFromBytes(bytes);
    }
  };
}

/** Empty content is a value only where the schema allows anything, or `null`. */
function orNothing(value: unknown, shape: Shape): unknown {
  if (value !== undefined || allows(shape, "any")) return value;
  if (allows(shape, "null")) return null;
  throw badInput("The content is empty, where the document declares a value");
}

export function createDownload(
  response: Response,
  runtime: ClientRuntime,
  { events = [], filename }: { events?: EventDescription[]; filename?: string | null } = {},
): Download {
  return new runtime.platform.Download(response, {
    filename,
    signal: runtime.signal,
    readText: (bytes, contentType) => readText(bytes, contentType, runtime),
    readData(text, event = "message", isJson) {
      const { schema, orText } = events.find(({ name }) => name === event) ?? events.find(({ name }) => !name) ?? {};
      if (schema === undefined && !isJson) return text;
      if (!orText && ["", END_MARK].includes(text.trim())) return undefined;
      try {
        const { shape } = runtime.compiler.node(schema ?? true);
        return readJson(text, shape, runtime.reading);
      } catch (error) {
        if (orText) return text;
        throw error;
      }
    },
  });
}
