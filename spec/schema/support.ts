import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { Schema } from "effect";
import { operation } from "http-service-engine";

export const valibot = (schema) => toStandardJsonSchema(schema);
export const effect = (schema) => Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(schema));
/** A schema as a library that is not known by name would give it. */
export const unknownLibrary = (schema) => ({ "~standard": { ...schema["~standard"], vendor: "other" } });

export const many = (length, make) => Array.from({ length }, (_, index) => make(index));

/** An operation that takes a body, and keeps what its handler got in `received`. */
export const taking = (body, received = []) =>
  operation({ post: "/", params: { body } }, (given) => void received.push(given.body));
