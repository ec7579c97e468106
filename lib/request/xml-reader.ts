import { createXmlParser, type XmlEvent } from "../formats/xml/parser.js";
import { tooLarge } from "../errors.js";
import { createTextDecoder, type TextStreamDecoder } from "../headers/charsets.js";
import { withBothCharsets, xmlCharset } from "../formats/xml/format.js";
import type { Exchange } from "../exchange/exchange.js";

/** The events of a request's XML, parsed as they are asked for. Iterate with `for await`. */
export type XmlReader = AsyncIterableIterator<XmlEvent>;

export interface XmlSource {
  readonly chunks: AsyncIterable<Buffer> | Iterable<Buffer>;
  readonly charset: string | null;
}

/** Enough for a declaration, which may name the charset. */
const SNIFFED_BYTES = 256;
/** The most that is parsed at a time, which bounds the events that wait to be taken. */
const PARSED_BYTES = 16 * 1024;

export async function* readXmlEvents(exchange: Exchange, open: () => Promise<XmlSource>): AsyncGenerator<XmlEvent> {
  const { limits, reading } = exchange.settings;
  const { depth, bodyBytes } = limits;
  const events: XmlEvent[] = [];
  // The parser holds a run of text, or a tag, until it ends; and a start tag until its element ends.
  let unfinished = 0;
  let held = 0;
  const openTotals = [0];
  const inOpenTags = (): number => openTotals[openTotals.length - 1];
  const note = (event: XmlEvent): void => {
    if (event.type === "start") openTotals.push(inOpenTags() + Math.max(unfinished, lengthOfTag(event)));
    else if (event.type === "end") openTotals.pop();
    unfinished = 0;
    events.push(event);
  };
  const parser = createXmlParser(depth, note, reading.values);
  try {
    for await (const text of decodeChunks(await open())) {
      parser.write(text);
      if (events.length === 0) unfinished += text.length;
      exchange.body.hold(unfinished + inOpenTags() - held);
      held = unfinished + inOpenTags();
      if (held > bodyBytes) {
        const subject = "One text or tag of the XML, with the tags open around it,";
        throw tooLarge(`${subject} is over the limit of ${bodyBytes} bytes (limits.bodyBytes)`);
      }
      yield* events.splice(0);
    }
    parser.close();
    yield* events;
  } catch (error) {
    throw exchange.failRead(error);
  }
}

function lengthOfTag({ name, attributes }: XmlEvent & { type: "start" }): number {
  return Object.entries(attributes).reduce((sum, [key, value]) => sum + key.length + value.length, name.length);
}

async function* decodeChunks({ chunks, charset }: XmlSource): AsyncGenerator<string> {
  let start = Buffer.alloc(0);
  let decoder: TextStreamDecoder | null = null;
  const decode = (bytes?: Buffer): string => {
    try {
      return (decoder ??= createTextDecoder(xmlCharset(start, charset)))(bytes);
    } catch (error) {
      throw withBothCharsets(error, start, charset);
    }
  };
  for await (const chunk of chunks) {
    for (let offset = 0; offset < chunk.length; offset += PARSED_BYTES) {
      const slice = chunk.subarray(offset, offset + PARSED_BYTES);
      if (decoder) yield decode(slice);
      else if ((start = Buffer.concat([start, slice])).length >= SNIFFED_BYTES) yield decode(start);
    }
  }
  if (!decoder) yield decode(start);
  yield decode();
}
