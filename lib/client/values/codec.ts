// What the client needs in order to turn content into values and back. `formats.ts` does it with the server's own
// formats. Those are built for speed and for hostile input, and alone weigh more than a small page should load, so a
// browser stub that needs only JSON and plain text gets `compact.ts` instead. A property spec holds the two together.
import { badInput } from "../../errors.js";
import type { Format, ReadOptions } from "../../formats/format.js";
import type { JsonSchema } from "../../schema/json-schema.js";
import type { ContentDescription, ServiceDescription } from "../description.js";

export interface ValueCodec {
  /** Reads a body or a part. `options` are the client's, with the decoder that suits the media type. */
  read(bytes: Uint8Array, contentType: string, schema: JsonSchema, options: ReadOptions): unknown;
  readJson(text: string, schema: JsonSchema): unknown;
  readHeader(text: string, schema: JsonSchema): unknown;
  /** Whether a schema has an option of one of these kinds. */
  allows(schema: JsonSchema, kind: "any" | "null" | "object" | "array"): boolean;
  /** Writes a value in the format of a media type, and as text where there is none. */
  write(value: unknown, mediaType: string, content: ContentDescription): string | Uint8Array;
}

/** `formats` are those that the stub names besides JSON and text. */
export type ValueCodecFactory = (
  service: ServiceDescription,
  reading: ReadOptions,
  formats: readonly Format[],
) => ValueCodec;

/** What empty content stands for. It is a value only where the schema allows anything, or `null`. */
export function emptyValue(values: ValueCodec, schema: JsonSchema): undefined | null {
  if (values.allows(schema, "any")) return undefined;
  if (values.allows(schema, "null")) return null;
  throw badInput("The content is empty, where the document declares a value");
}
