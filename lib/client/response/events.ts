// Cuts a stream of bytes into events: server-sent ones, or the JSON texts of NDJSON and of RFC 7464 sequences.
import { createParser, type EventSourceMessage, type ParseError } from "eventsource-parser";
import { tooLarge } from "../../errors.js";
import type { JsonSchema } from "../../schema/json-schema.js";
import type { EventDescription } from "../description.js";
import type { Download, ReceivedEvent } from "./download.js";

export const EVENT_STREAM = "text/event-stream";
/** What OpenAI's services, and the many that follow them, send after the last JSON event. */
const END_MARK = "[DONE]";
/** An event is held whole, so a server that never ends one must not fill the memory. */
const LONGEST_EVENT = 64 * 1024 * 1024;

/** As `download.events()` without a schema, for a browser stub that declares no events and so has no event parser. */
export function readEvents(download: Download): AsyncGenerator<ReceivedEvent> {
  return parseEvents(download, [], (text) => JSON.parse(text));
}

export async function* parseEvents(
  download: Download,
  declared: readonly EventDescription[],
  readJson: (text: string, schema: JsonSchema) => unknown,
): AsyncGenerator<ReceivedEvent> {
  const { mediaType } = download;
  const isJson = mediaType !== EVENT_STREAM;
  /** Gives `undefined` for an event that holds no value. */
  const dataOf = ({ data, event = "message" }: EventSourceMessage): unknown => {
    const { schema, orText } = declared.find(({ name }) => name === event) ?? declared.find(({ name }) => !name) ?? {};
    if (schema === undefined && !isJson) return data;
    if (orText) return isWholeJson(data) ? readJson(data, schema ?? true) : data;
    return ["", END_MARK].includes(data.trim()) ? undefined : readJson(data, schema ?? true);
  };
  const messages: EventSourceMessage[] = [];
  const onEvent = (message: EventSourceMessage): void => void messages.push(message);
  const parser = isJson
    ? createLineParser(onEvent, mediaType?.endsWith("json-seq"))
    : createParser({ onEvent, onError, maxBufferSize: LONGEST_EVENT });
  for await (const text of textsOf(download, isJson)) {
    parser.feed(text);
    for (const message of messages.splice(0)) {
      const { id, event } = message;
      const data = dataOf(message);
      if (data !== undefined) yield { data, id, event };
    }
  }
}

/** The parser also reports unknown fields, which a reader is to ignore. */
function onError({ type }: ParseError): void {
  if (type === "max-buffer-size-exceeded") throw tooLong();
}

function tooLong(): Error {
  return tooLarge(`An event is over ${LONGEST_EVENT} characters`);
}

/** Decodes chunks as UTF-8. A last line of JSON needs no line end, and a last CR is not the start of a CRLF. */
async function* textsOf(chunks: AsyncIterable<Uint8Array>, isJson: boolean): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of chunks) yield (text = decoder.decode(chunk, { stream: true }));
  if (isJson || text.endsWith("\r")) yield `${decoder.decode()}\n\x1e`;
}

/** In a sequence a text may span lines, so it ends at the next separator, or with an unindented line that completes its JSON. */
function createLineParser(
  onEvent: (message: EventSourceMessage) => void,
  isSequence = false,
): { feed(text: string): void } {
  let data = "";
  let line = "";
  return {
    feed(text) {
      for (const piece of text.split(/([\n\x1e])/)) {
        if (piece === "\x1e" || (piece === "\n" && (!isSequence || (!/^\s/.test(line) && isWholeJson(data))))) {
          onEvent({ data });
          data = "";
        } else if ((data += piece).length > LONGEST_EVENT) throw tooLong();
        line = piece === "\n" ? "" : line || piece;
      }
    },
  };
}

function isWholeJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
