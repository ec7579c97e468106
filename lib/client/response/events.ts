// Cuts a stream of bytes into events: server-sent ones, or the JSON texts of NDJSON and of RFC 7464 sequences.
import { createParser, type EventSourceMessage, type ParseError } from "eventsource-parser";
import { tooLarge } from "../../errors.js";

/** A server-sent event, or a line of NDJSON. */
export interface ReceivedEvent<Data = unknown> {
  /** The value. Where the document has no schema, it is the text of a server-sent event, or a line's parsed JSON. */
  data: Data;
  /** The event's own `id` field. */
  id: string | undefined;
  /** The event's name. */
  event: string | undefined;
}

/** Converts the text of an event, which `isJson` says must be JSON. It gives `undefined` for one that holds no value. */
export type EventDataReader = (text: string, event: string | undefined, isJson: boolean) => unknown;

export const EVENT_STREAM = "text/event-stream";
/** An event is held whole, so a server that never ends one must not fill the memory. */
const LONGEST_EVENT = 64 * 1024 * 1024;

/** Whether a Content-Type marks its JSON as a stream of values, as `application/json;stream=watch` does. */
export function isJsonStream(contentType: string): boolean {
  return /json\s*;(?:.*;)?\s*stream=/i.test(contentType);
}

export async function* readEvents(
  chunks: AsyncIterable<Uint8Array>,
  mediaType: string | null,
  readData: EventDataReader,
): AsyncGenerator<ReceivedEvent> {
  const isJson = mediaType !== EVENT_STREAM;
  const messages: EventSourceMessage[] = [];
  const onEvent = (message: EventSourceMessage): void => void messages.push(message);
  const parser = isJson
    ? createLineParser(onEvent, mediaType?.endsWith("json-seq"))
    : createParser({ onEvent, onError, maxBufferSize: LONGEST_EVENT });
  for await (const text of textsOf(chunks, isJson)) {
    parser.feed(text);
    for (const message of messages.splice(0)) {
      const { id, event } = message;
      const data = readData(message.data, event, isJson);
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
