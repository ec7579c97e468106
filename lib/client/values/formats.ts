// Reads and writes values with the same formats as the server.
import { badOutput } from "../../errors.js";
import { percentDecode } from "../../formats/form/urlencoded.js";
import type { Format, ReadOptions } from "../../formats/format.js";
import { JSON_FORMAT } from "../../formats/json/format.js";
import { readJson } from "../../formats/json/read.js";
import { TEXT } from "../../formats/text/format.js";
import { fromList, isListed } from "../../formats/text/simple-style.js";
import { fromText } from "../../formats/text/values.js";
import { charsetOf, mediaTypeOf } from "../../headers/media-type.js";
import { ShapeCompiler } from "../../schema/compile.js";
import type { JsonSchema } from "../../schema/json-schema.js";
import { declaredMembers } from "../../schema/members.js";
import { allows, type Shape } from "../../schema/shape.js";
import { isRecord } from "../../schema/values.js";
import type { FieldDescription, ServiceDescription } from "../description.js";
import { inQuery } from "../request/styles.js";
import type { ValueCodec } from "./codec.js";

export function createFormatCodec(
  service: ServiceDescription,
  reading: ReadOptions,
  named: readonly Format[],
): ValueCodec {
  const compiler = new ShapeCompiler(service, "published");
  const formats = [JSON_FORMAT, ...named];
  const formatOf = (contentType: string): Format =>
    formats.find((format) => format.claims(mediaTypeOf(contentType))) ?? TEXT;
  const shapeOf = (schema: JsonSchema): Shape => compiler.node(schema).shape;
  const unescape = (item: string): string => percentDecode(item, (bytes) => reading.decode(bytes, null));
  return {
    read: (bytes, contentType, schema, options) =>
      formatOf(contentType).read(bytes, charsetOf(contentType), shapeOf(schema), options),
    readJson: (text, schema) => readJson(text, shapeOf(schema), reading),
    readHeader(text, schema) {
      const shape = shapeOf(schema);
      return isListed(shape) ? fromList(text, shape, unescape, reading) : fromText(text, shape, reading);
    },
    allows: (schema, kind) => allows(shapeOf(schema), kind),
    write(value, mediaType, { schema = true, root = "body", fields }) {
      if (fields) return writeStyledForm(value, shapeOf(schema), fields);
      return formatOf(mediaType).write(value, compiler.node(schema), { root, charset: "utf-8" });
    },
  };
}

/** A form in which `fields` have styles of their own. */
function writeStyledForm(record: unknown, shape: Shape, fields: readonly FieldDescription[]): string {
  if (!isRecord(record)) throw badOutput("only an object can be written as a form");
  const pairs = declaredMembers(record, shape).map(({ name, value, node }) => {
    const field = fields.find((one) => one.name === name) ?? { name, json: isRecord(value) };
    return inQuery(field, field.json ? JSON_FORMAT.write(value, node) : value);
  });
  return pairs.filter(Boolean).join("&");
}
