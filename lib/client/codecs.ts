// The codecs that a stub may name. A bundler keeps only those that it names, and the code that they reach.
import { FORM } from "../formats/form/format.js";
import { FORMATS } from "../formats/table.js";
import { XML } from "../formats/xml/format.js";
import { writeParts } from "./request/parts.js";
import { readParts } from "./response/parts.js";
import type { Codec } from "./runtime.js";

/** Reads and writes XML, for `bindWithCodecs`. */
export const xmlCodec: Codec = { format: XML };

/** Reads and writes URL-encoded forms, for `bindWithCodecs`. */
export const formCodec: Codec = { format: FORM };

/** Writes multipart bodies, for `bindWithCodecs`. */
export const multipartRequestCodec: Codec = { writeParts };

/** Reads multipart bodies, for `bindWithCodecs`. */
export const multipartResponseCodec: Codec = { readParts };

export function allCodecs(): Codec[] {
  return [...FORMATS.map((format) => ({ format })), multipartRequestCodec, multipartResponseCodec];
}
