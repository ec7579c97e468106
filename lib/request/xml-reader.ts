import { createXmlParser, type XmlEvent } from "../codecs/xml-parser.js";
import { tooLarge } from "../errors.js";
import { createTextDecoder, type TextStreamDecoder } from "../headers/charsets.js";
import { xmlCharset } from "./decoding.js";
import type { Exchange } from "./exchange.js";

/** The events of a request's XML, parsed as they are asked for. Iterate with `for await`. */
export type XmlReader = AsyncIterableIterator<XmlEvent>;

export interface XmlSource {
  readonly chunks: AsyncIterable<Buffer> | Iterable<Buffer>;
  readonly charset: string | null;
}

/** Enough for a declaration, which may name the charset. */
const SNIFFED_BYTES = 256;

export async function* readXmlEvents(exchange: Exchange, open: () => Promise<XmlSource>): AsyncGenerator<XmlEvent> {
  const { depth, bodyBytes } = exchange.settings.limits;
  const events: XmlEvent[] = [];
  const parser = createXmlParser(depth, (event) => events.push(event));
  // The parser holds a run of text, or a tag, until it ends.
  let held = 0;
  try {
    for await (const text of decodeChunks(await open())) {
      parser.write(text);
      held = events.length > 0 ? 0 : held + text.length;
      if (held > bodyBytes)
        throw tooLarge(`One text or tag of the XML is over the limit of ${bodyBytes} bytes (limits.bodyBytes)`);
      yield* events.splice(0);
    }
    parser.close();
    yield* events;
  } catch (error) {
    throw exchange.failRead(error);
  }
}

async function* decodeChunks({ chunks, charset }: XmlSource): AsyncGenerator<string> {
  let start = Buffer.alloc(0);
  let decode: TextStreamDecoder | null = null;
  for await (const chunk of chunks) {
    if (decode) yield decode(chunk);
    else if ((start = Buffer.concat([start, chunk])).length >= SNIFFED_BYTES) {
      decode = createTextDecoder(xmlCharset(start, charset));
      yield decode(start);
    }
  }
  if (!decode) yield (decode = createTextDecoder(xmlCharset(start, charset)))(start);
  yield decode();
}
