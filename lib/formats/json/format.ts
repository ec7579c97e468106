import { isJsonType } from "../../headers/media-type.js";
import { charsetFromZeros } from "../../headers/unicode.js";
import type { Documents, Format } from "../format.js";
import { decodeWhole } from "../text/format.js";
import { parseJson } from "./parser.js";
import { fromJson, stringifyJson, writeJson } from "./values.js";

const documents: Documents = {
  parse: (bytes, charset, options) =>
    parseJson(decodeWhole(bytes, charsetFromZeros(bytes) ?? charset, options.decode), options.depth),
  toValue: fromJson,
  fromValue: (value, { shape }) => parseJson(writeJson(value, shape), Infinity),
  serialize: (document) => stringifyJson(document),
};

export const JSON_FORMAT = {
  mediaType: "application/json",
  carriesStructures: true,
  hasCharset: true,
  documents,
  claims: isJsonType,
  read: (bytes, charset, shape, options) => fromJson(documents.parse(bytes, charset, options), shape, options),
  write: (value, { shape }) => writeJson(value, shape),
} satisfies Format;
