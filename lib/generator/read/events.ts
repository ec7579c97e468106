// Finds what the events of a stream hold. OpenAPI 3.2 says it with `itemSchema`. Earlier documents have only `schema`,
// which by custom describes one event's data, a whole event, or a list of either.
import { isJsonStream } from "../../client/media-choice.js";
import { EVENT_STREAM } from "../../client/response/events.js";
import { mediaTypeOf } from "../../headers/media-type.js";
import type { Catalog } from "./catalog.js";
import { declarationsOf, withBases } from "./discriminator.js";
import type { DocumentNode } from "./document-node.js";
import type { DocumentSchema } from "./schema.js";

/** What the data of an event may be. */
export interface EventData {
  /** The event's name, if this holds for that name alone. */
  readonly name: string | undefined;
  /** The schema of its JSON, or `null` for text. */
  readonly schema: DocumentSchema | null;
}

const JSON_LINES = /[/+-](?:ndjson|jsonl|jsonlines|json-seq)$|\/stream\+json$/;
const EVENT_FIELDS = ["data", "event", "id", "retry", "comment"];

export function isEventStream(media: string): boolean {
  return mediaTypeOf(media) === EVENT_STREAM || JSON_LINES.test(mediaTypeOf(media)) || isJsonStream(media);
}

/** Gives nothing for an entry of a `content` map that is no stream, or says nothing of its events. */
export function readEventData(entry: DocumentNode, media: string, catalog: Catalog): EventData[] {
  if (!isEventStream(media)) return [];
  const isServerSent = mediaTypeOf(media) === EVENT_STREAM;
  const item = [entry.at("itemSchema"), entry.at("x-itemSchema")].find(({ exists }) => exists);
  if (item && !isServerSent) return [{ name: undefined, schema: catalog.read(item) }];

  const described = item ?? keywordOf(entry.at("schema"), "items") ?? entry.at("schema");
  const options = optionsOf(described);
  if (isServerSent && (item || options.every(isWholeEvent)))
    return options.flatMap((option) => dataOf(option, catalog));
  const schema = catalog.read(described);
  const kinds = catalog.kindsOf(schema).join();
  // A string here is the stream as a whole.
  if (kinds === "any" || catalog.isBinary(schema)) return [];
  if (kinds === "string") return isServerSent ? [{ name: undefined, schema: null }] : [];
  return [{ name: undefined, schema }];
}

function keywordOf(schema: DocumentNode, keyword: string): DocumentNode | undefined {
  return withBases(schema)
    .map((base) => base.at(keyword))
    .find(({ exists }) => exists);
}

/** Each way for a schema to hold, as the schemas that then all do: the chosen options first, and their unions after. */
function optionsOf(schema: DocumentNode, seen = new Set<unknown>()): DocumentNode[][] {
  const choice = keywordOf(schema, "oneOf") ?? keywordOf(schema, "anyOf");
  if (!choice || seen.has(choice.value)) return [[schema]];
  seen.add(choice.value);
  return choice.items().flatMap((option) => optionsOf(option, seen).map((inner) => [...inner, schema]));
}

/** A record of `data` and `id` alone is more likely a program's own, so `event` or `retry` must be there too. */
function isWholeEvent(schemas: readonly DocumentNode[]): boolean {
  const names = schemas.flatMap(withBases).flatMap((base) =>
    base
      .at("properties")
      .entries()
      .map(([name]) => name),
  );
  const hasFields = names.includes("data") && (names.includes("event") || names.includes("retry"));
  return hasFields && names.every((name) => EVENT_FIELDS.includes(name));
}

function dataOf(schemas: readonly DocumentNode[], catalog: Catalog): EventData[] {
  const [data, event] = ["data", "event"].map((field) => schemas.flatMap((schema) => declarationsOf(schema, field)));
  const content = data.map((one) => one.at("contentSchema")).find(({ exists }) => exists);
  const isJson = data.some((one) => one.at("contentMediaType").text?.includes("json"));
  const own = data.map((one) => catalog.read(one)).find((one) => Object.keys(one).length > 0) ?? {};
  const schema = content ? catalog.read(content) : catalog.isStructure(own) ? own : isJson ? {} : null;
  const names = event
    .map((one) => (one.at("const").exists ? [one.at("const")] : one.at("enum").items()))
    .find((values) => values.length > 0);
  return (names?.map(({ text }) => text) ?? [undefined]).map((name) => ({ name, schema }));
}
