// Writes the members of a call's input as a multipart body, or as JSON where the operation takes that without files.
import { isJsonType, mediaTypeOf } from "../../headers/media-type.js";
import { writeFields, type OutgoingPart } from "../../multipart/write/write.js";
import { getMember, isRecord, type Members } from "../../schema/values.js";
import type { ContentDescription, PartDescription } from "../description.js";
import type { CallRuntime, EncodedBody } from "../runtime.js";
import { isFileContent, writeValue } from "./body.js";
import { pairsOf, withoutNulls } from "./styles.js";
import { asBody, openUpload } from "./uploads.js";

interface GivenPart {
  part: PartDescription;
  value: unknown;
}

export async function writeParts(
  content: ContentDescription,
  input: Members,
  call: CallRuntime,
  otherBodies: readonly ContentDescription[],
): Promise<EncodedBody | null> {
  const given = givenParts(content, input);
  if (given.length === 0 && !content.required) return null;
  const items = given.flatMap(itemsOf);

  const { jsonWithout } = content;
  const json = otherBodies.find(({ kind, media = [] }) => !kind && isJsonType(mediaTypeOf(media[0])));
  if (json && jsonWithout && !items.some((item) => isFile(item) || jsonWithout.includes(item.part.name))) {
    const members = given.filter(({ part }) => !jsonWithout.includes(part.name));
    const record = Object.fromEntries(members.map(({ part, value }) => [part.name, value]));
    const { body, mediaType } = writeValue("body", record, json, call);
    return asBody({ body: new Blob([body]), mediaType }, call);
  }
  if (given.every(isAbsent)) return null;
  // All parts are started at once, so that the call can close every stream even when another part is refused.
  const parts = await Promise.all(items.map((item) => writePart(item, call)));
  return asBody(
    writeFields(parts.flat(), mediaTypeOf(content.media?.[0] ?? "multipart/form-data").slice("multipart/".length)),
    call,
  );
}

function givenParts({ parts = [], open, member = "body" }: ContentDescription, input: Members): GivenPart[] {
  const named = parts.map((part) => ({ part, value: getMember(input, part.member ?? part.name) }));
  const rest = getMember(input, member);
  const others = Object.entries(open && isRecord(rest) ? rest : {}).map(([name, value]): GivenPart => {
    const isBytes = [value].flat().every((item) => item instanceof Uint8Array);
    return { part: { name, kind: isBytes ? "file" : undefined, repeated: Array.isArray(value) }, value };
  });
  return [...named, ...others].filter(({ value }) => value !== undefined);
}

/** A null value is sent as empty text or as JSON, but there is no part for a null file or list. */
function isAbsent({ part, value }: GivenPart): boolean {
  return value === null && (part.kind === "file" || Boolean(part.repeated));
}

function isFile({ part, value }: GivenPart): boolean {
  return part.kind === "file" || isFileContent(value);
}

function itemsOf(given: GivenPart): GivenPart[] {
  const { part, value } = given;
  if (isAbsent(given)) return [];
  return part.repeated && !part.style && Array.isArray(value) ? value.map((item) => ({ part, value: item })) : [given];
}

async function writePart(given: GivenPart, call: CallRuntime): Promise<OutgoingPart[]> {
  const { part, value } = given;
  const { name, member = name } = part;
  if (isFile(given)) {
    const file = await openUpload(value, member, part.media, call);
    // Many servers take a part without a file name for a text field.
    return [{ ...file, name, filename: file.filename ?? name }];
  }
  if (!part.style) return [{ name, ...writeValue(member, value, part, call) }];
  return pairsOf(part, withoutNulls(value), String).map((pair) => ({ name: pair.name, body: pair.value }));
}
