// Reads a multipart response as a record with a member for each part.
import { badInput, quote } from "../../errors.js";
import { mediaTypeOf } from "../../headers/media-type.js";
import { splitMultipart, type WholePart } from "../../multipart/split.js";
import { setMember, within, type Members } from "../../schema/values.js";
import type { ContentDescription, PartDescription } from "../description.js";
import type { CallRuntime } from "../runtime.js";
import { createDownload, readValue } from "./content.js";

const STRUCTURES = ["object", "array", "any"] as const;

export function readParts(
  bytes: Uint8Array,
  contentType: string,
  { parts = [], open }: ContentDescription,
  call: CallRuntime,
): Members {
  const received = new Map<string, WholePart[]>();
  for (const [index, part] of splitMultipart(bytes, contentType, call.reading.decode).entries()) {
    // A part without a name, as multipart/mixed has them, goes by its position.
    const name = part.name ?? parts[index]?.name ?? String(index);
    if (!received.get(name)?.push(part)) received.set(name, [part]);
  }
  const others = [...(open ? received : [])]
    .filter(([name]) => !parts.some((part) => part.name === name))
    .map(([name, found]): PartDescription => ({ name, kind: "file", repeated: found.length > 1 }));

  const record: Members = {};
  for (const part of [...parts, ...others]) {
    const found = received.get(part.name) ?? [];
    if (found.length === 0 && !part.required) continue;
    if (found.length !== 1 && !part.repeated) {
      throw badInput(`The response has ${found.length} parts named ${quote(part.name)}, where one is declared`);
    }
    try {
      const values = found.map((one) => readPart(one, part, call));
      setMember(record, part.name, part.repeated ? values : values[0]);
    } catch (error) {
      throw within(part.name, error);
    }
  }
  return record;
}

function readPart(
  { bytes, contentType, charset, filename }: WholePart,
  part: PartDescription,
  call: CallRuntime,
): unknown {
  if (part.kind === "file") {
    const headers = { "content-length": String(bytes.length), ...(contentType && { "content-type": contentType }) };
    // The content has come already, so the call's signal has nothing left to end.
    return createDownload(new Response(bytes, { headers }), { ...call, signal: undefined }, { filename });
  }
  const isJson = part.kind !== "text" && STRUCTURES.some((kind) => call.values.allows(part.schema ?? true, kind));
  const type = contentType ?? part.media?.[0] ?? (isJson ? "application/json" : "");
  // A part that names no charset has that of the form's `_charset_` field.
  return readValue(bytes, charset ? `${mediaTypeOf(type)}; charset=${charset}` : type, part, call);
}
