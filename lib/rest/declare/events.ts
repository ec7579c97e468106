// A result that is a stream of checked values.
import { misuse, quote } from "../../errors.js";
import { badOption } from "../../options.js";
import { PreparedSchema } from "../../schema/prepared-schema.js";
import type { Schema } from "../../schema/standard-schema.js";
import type { DeclaredValue } from "./operation.js";
import type { EventsOptions } from "./ws.js";

export const EVENT_STREAM = "text/event-stream";
/** What an operation that returns events offers, the usual type first. */
export const EVENT_TYPES: readonly string[] = [EVENT_STREAM, "application/x-ndjson"];
/** Other names under which clients ask for NDJSON. */
export const OTHER_EVENT_TYPES: readonly string[] = ["application/ndjson", "application/jsonl"];

/** Well under the minute after which common proxies close a silent connection. */
const KEEP_ALIVE_SECONDS = 15;
/** The longest delay that a timer can have. */
const MOST_SECONDS = 2_147_483;

/** A `ws.events` result, prepared. */
export interface Events extends Pick<EventsOptions, "id" | "event"> {
  readonly key: string | number;
  readonly name: string;
  readonly description: string | undefined;
  readonly schema: PreparedSchema;
  readonly keepAliveSeconds: number;
}

export function prepareEvents({ key, name, attribute }: DeclaredValue, owner: string): Events {
  const { id, event, description, keepAliveSeconds = KEEP_ALIVE_SECONDS } = attribute.options as EventsOptions;
  const place = `${quote(name)} in ${owner}`;
  if (!["undefined", "function"].includes(typeof id) || !["undefined", "function", "string"].includes(typeof event)) {
    throw misuse(`In ${place}, the option id must be a function, and event a function or a string`);
  }
  if (typeof keepAliveSeconds !== "number" || !(keepAliveSeconds > 0)) {
    throw badOption(`keepAliveSeconds of ${place}`, "a number above 0", keepAliveSeconds);
  }
  const schema = PreparedSchema.of(attribute.schema as Schema, "output", place);
  return { key, name, description, schema, id, event, keepAliveSeconds: Math.min(keepAliveSeconds, MOST_SECONDS) };
}
