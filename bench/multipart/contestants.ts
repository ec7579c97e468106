// Every contestant gets the same chunks, all at hand, by the fastest route that it offers: a synchronous one where it
// has one, else `write` without waiting for `drain`. Each reports every part's name and every piece of its content.
import { Busboy as FastifyBusboy } from "@fastify/busboy";
import { parseMultipart } from "@remix-run/multipart-parser";
import busboy from "busboy";
import Dicer from "dicer";
import { MultipartParser as FormidableParser } from "formidable";
import { readMultipart, type MultipartParser } from "http-service-engine";
import { make as makeMultipasta } from "multipasta";
import type { Readable, Transform, Writable } from "node:stream";
import type { Body } from "./workloads.js";

/** Takes the content of one part. The two busboys give a field only as text. */
export type ContentSink = (piece: Uint8Array | string) => void;

/** Takes a part's name, and gives the sink for its content. */
export type PartSink = (name: string) => ContentSink;

/** One way to parse a body. */
export interface Contestant {
  name: string;
  /** A yardstick only searches, so it has no parts to check. */
  role: "ours" | "peer" | "yardstick";
  /** The package whose version is recorded. */
  package?: string;
  /** It differs from another contestant only in how it reads fields, so it sits out a body with files. */
  fieldsOnly?: boolean;
  parse(body: Body, onPart: PartSink): Promise<void> | void;
}

/** What formidable's parser emits. */
interface FormidableEvent {
  name: string;
  buffer: Buffer;
  start: number;
  end: number;
}

const NAME = /; name="([^"]*)"/;

async function parseWithOurs(
  source: Iterable<Buffer> | AsyncIterable<Buffer>,
  contentType: string,
  parser: MultipartParser,
  onPart: PartSink,
): Promise<void> {
  for await (const part of readMultipart(source, contentType, { parser })) {
    const onContent = onPart(part.name ?? "");
    for await (const chunk of part) onContent(chunk);
  }
}

async function* oneByOne(chunks: Buffer[]): AsyncGenerator<Buffer> {
  for (const chunk of chunks) yield chunk;
}

function feed(parser: Writable, chunks: Buffer[], lastEvent: string): Promise<void> {
  return new Promise((resolve, reject) => {
    parser.on(lastEvent, resolve).on("error", reject);
    for (const chunk of chunks) parser.write(chunk);
    parser.end();
  });
}

function feedBusboy(parser: Writable, chunks: Buffer[], onPart: PartSink): Promise<void> {
  parser.on("field", (name: string, value: string) => onPart(name)(value));
  parser.on("file", (name: string, content: Readable) => content.on("data", onPart(name)));
  return feed(parser, chunks, "finish");
}

/** In the order of the table. */
export const CONTESTANTS: Contestant[] = [
  {
    name: "scanner",
    role: "ours",
    parse: ({ chunks, contentType }, onPart) => parseWithOurs(chunks, contentType, "scanner", onPart),
  },
  {
    name: "scanner, async source",
    role: "ours",
    parse: ({ chunks, contentType }, onPart) => parseWithOurs(oneByOne(chunks), contentType, "scanner", onPart),
  },
  {
    name: "scanner, text()",
    role: "ours",
    fieldsOnly: true,
    async parse({ chunks, contentType }, onPart) {
      for await (const part of readMultipart(chunks, contentType, { parser: "scanner" })) {
        onPart(part.name ?? "")(await part.text());
      }
    },
  },
  {
    name: "dicer, fenced",
    role: "ours",
    parse: ({ chunks, contentType }, onPart) => parseWithOurs(chunks, contentType, "dicer", onPart),
  },
  {
    name: "dicer, bare",
    role: "peer",
    package: "dicer",
    parse({ chunks, boundary }, onPart) {
      const parser = new Dicer({ boundary }).on("part", (part) => {
        let onContent: ContentSink;
        part.on("header", (header) => {
          onContent = onPart(NAME.exec((header as Record<string, string[]>)["content-disposition"][0])?.[1] ?? "");
        });
        part.on("data", (chunk) => onContent(chunk));
      });
      return feed(parser, chunks, "finish");
    },
  },
  {
    name: "busboy",
    role: "peer",
    package: "busboy",
    parse: ({ chunks, contentType }, onPart) =>
      feedBusboy(busboy({ headers: { "content-type": contentType } }), chunks, onPart),
  },
  {
    name: "@fastify/busboy",
    role: "peer",
    package: "@fastify/busboy",
    parse: ({ chunks, contentType }, onPart) =>
      feedBusboy(new FastifyBusboy({ headers: { "content-type": contentType } }), chunks, onPart),
  },
  {
    name: "multipasta",
    role: "peer",
    package: "multipasta",
    parse({ chunks, contentType }, onPart) {
      const parser = makeMultipasta({
        headers: { "content-type": contentType },
        onField: ({ name }, value) => onPart(name)(value),
        onFile({ name }) {
          const onContent = onPart(name);
          return (chunk) => chunk && onContent(chunk);
        },
        onError(error) {
          throw new Error(`multipasta: ${error._tag}`);
        },
        onDone() {},
      });
      for (const chunk of chunks) parser.write(chunk);
      parser.end();
    },
  },
  {
    name: "Remix",
    role: "peer",
    package: "@remix-run/multipart-parser",
    parse({ chunks, boundary }, onPart) {
      for (const part of parseMultipart(chunks, { boundary, maxFileSize: Infinity, maxParts: Infinity })) {
        const onContent = onPart(part.name ?? "");
        for (const chunk of part.content) onContent(chunk);
      }
    },
  },
  {
    name: "formidable",
    role: "peer",
    package: "formidable",
    parse({ chunks, boundary }, onPart) {
      const parser = new FormidableParser() as unknown as Transform & { initWithBoundary(boundary: string): void };
      let headerValues = "";
      let onContent: ContentSink;
      parser.initWithBoundary(boundary);
      parser.on("data", ({ name, buffer, start, end }: FormidableEvent) => {
        if (name === "partData") onContent(buffer.subarray(start, end));
        else if (name === "partBegin") headerValues = "";
        else if (name === "headerValue") headerValues += buffer.toString("latin1", start, end);
        else if (name === "headersEnd") onContent = onPart(NAME.exec(headerValues)?.[1] ?? "");
      });
      return feed(parser, chunks, "end");
    },
  },
  {
    name: "Buffer.indexOf",
    role: "yardstick",
    parse({ chunks, boundary }) {
      const delimiter = Buffer.from(`\r\n--${boundary}`);
      for (const chunk of chunks) {
        let position = chunk.indexOf(delimiter);
        while (position !== -1) position = chunk.indexOf(delimiter, position + delimiter.length);
      }
    },
  },
];
