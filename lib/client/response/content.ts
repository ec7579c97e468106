// Turns the content of a response, or of one of its parts, into the value or the download that the stub's types promise.
import { binaryFromBytes } from "../../formats/binary.js";
import type { CharsetDecoder } from "../../formats/format.js";
import { charsetOf, isJsonType, isXmlType, mediaTypeOf } from "../../headers/media-type.js";
import { charsetFromMark, charsetFromXml } from "../../headers/unicode.js";
import type { ContentDescription, EventDescription } from "../description.js";
import type { CallRuntime } from "../runtime.js";
import { emptyValue } from "../values/codec.js";
import type { Download } from "./download.js";

/** Reads any content but a file or a multipart body. */
export function readValue(
  bytes: Uint8Array,
  contentType: string,
  content: ContentDescription,
  call: CallRuntime,
): unknown {
  if (content.kind === "text") return readText(bytes, contentType, call);
  const { values, reading } = call;
  const { schema = true } = content;
  const mediaType = mediaTypeOf(contentType);
  const isDocument = isJsonType(mediaType) || isXmlType(mediaType);
  if (isDocument && bytes.every((byte) => byte <= 0x20)) return emptyValue(values, schema);
  const value = values.read(
    bytes,
    contentType,
    schema,
    isDocument ? reading : { ...reading, decode: orLatin1(reading.decode) },
  );
  return value === undefined ? emptyValue(values, schema) : value;
}

function readText(bytes: Uint8Array, contentType: string, { reading }: CallRuntime): string {
  const charset = charsetOf(contentType) ?? (isXmlType(mediaTypeOf(contentType)) ? charsetFromXml(bytes) : null);
  return orLatin1(reading.decode)(bytes, charsetFromMark(bytes) ?? charset).replace(/^\ufeff/, "");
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

export function createDownload(
  response: Response,
  call: CallRuntime,
  { events = [], filename }: { events?: EventDescription[]; filename?: string | null } = {},
): Download {
  return new call.platform.Download(response, {
    filename,
    signal: call.signal,
    readText: (bytes, contentType) => readText(bytes, contentType, call),
    readEvents: (download) => call.parseEvents(download, events, (text, schema) => call.values.readJson(text, schema)),
  });
}
