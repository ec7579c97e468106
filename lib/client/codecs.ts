// The codecs that a stub may name. A bundler keeps only those that it names, and the code that they reach.
import { FORM } from "../formats/form/format.js";
import { FORMATS } from "../formats/table.js";
import { XML } from "../formats/xml/format.js";
import { writeParts } from "./request/parts.js";
import { writeFile } from "./request/uploads.js";
import { parseEvents } from "./response/events.js";
import { readParts } from "./response/parts.js";
import type { Codec } from "./runtime.js";
import { createFormatCodec } from "./values/formats.js";

/** For `bindWithCodecs`: the server's own JSON and text, which decimals and lists in headers need. */
export const formatsCodec: Codec = { createValues: createFormatCodec };

/** For `bindWithCodecs`: reads and writes XML. */
export const xmlCodec: Codec = { createValues: createFormatCodec, format: XML };

/** For `bindWithCodecs`: reads and writes URL-encoded forms. */
export const formCodec: Codec = { createValues: createFormatCodec, format: FORM };

/** For `bindWithCodecs`: gives downloads their `events()`. */
export const eventCodec: Codec = { parseEvents };

/** For `bindWithCodecs`: sends a file as a whole body. */
export const uploadCodec: Codec = { writeFile };

/** For `bindWithCodecs`: writes multipart bodies. */
export const multipartRequestCodec: Codec = { writeParts };

/** For `bindWithCodecs`: reads multipart bodies. */
export const multipartResponseCodec: Codec = { readParts };

export function allCodecs(): Codec[] {
  return [
    formatsCodec,
    ...FORMATS.map((format) => ({ format })),
    eventCodec,
    uploadCodec,
    multipartRequestCodec,
    multipartResponseCodec,
  ];
}
