import { isJsonType } from "../../headers/media-type.js";
import { charsetFromZeros } from "../../headers/unicode.js";
import { ANY } from "../../schema/shape.js";
import { isRecord } from "../../schema/values.js";
import { decodeDocument } from "../charset.js";
import type { Documents, Format, ReadOptions, WriteOptions } from "../format.js";
import { ExactNumber, parseJson } from "./parse.js";
import { fromJson, readJson } from "./read.js";
import { stringifyJson, writeJson } from "./write.js";

function toText(bytes: Uint8Array, charset: string | null, options: ReadOptions): string {
  return decodeDocument(bytes, charsetFromZeros(bytes) ?? charset, options);
}

function holdsExactNumber(value: unknown): boolean {
  if (value instanceof ExactNumber) return true;
  return (Array.isArray(value) || isRecord(value)) && Object.values(value).some(holdsExactNumber);
}

const documents: Documents = {
  parse: (bytes, charset, options, shape = ANY) => parseJson(toText(bytes, charset, options), shape, options).document,
  toValue: fromJson,
  holdsList: (document) => Array.isArray(document) || document === null,
  fromValue: (value, { shape }, options) =>
    parseJson(writeJson(value, shape, options), shape, { depth: Infinity }).document,
  serialize: (document) => (holdsExactNumber(document) ? writeJson(document, ANY) : stringifyJson(document)),
};

export const JSON_FORMAT = {
  mediaType: "application/json",
  carriesStructures: true,
  hasCharset: true,
  encodesBytes: true,
  documents,
  claims: isJsonType,
  read: (bytes, charset, shape, options) => readJson(toText(bytes, charset, options), shape, options),
  write: (value, { shape }, options?: Pick<WriteOptions, "dialect">) => writeJson(value, shape, options),
} satisfies Format;
