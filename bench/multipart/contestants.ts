// Every contestant reads the same source by the fastest route that it offers: a synchronous parser is called from the
// stream's `data` event, and a `Writable` is piped to. Each reports every part's name and every piece of its content.
import { Busboy as FastifyBusboy } from "@fastify/busboy";
import { MultipartParser as RemixParser } from "@remix-run/multipart-parser";
import busboy from "busboy";
import Dicer from "dicer";
import { MultipartParser as FormidableParser } from "formidable";
import { readMultipart, type MultipartParser } from "http-service-engine";
import { make as makeMultipasta } from "multipasta";
import type { Readable, Transform, Writable } from "node:stream";
import type { Body, Source } from "./workloads.js";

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
  parse(body: Body, onPart: PartSink): Promise<void>;
}

/** What formidable's parser emits. */
interface FormidableEvent {
  name: string;
  buffer: Buffer;
  start: number;
  end: number;
}

const NAME = /; name="([^"]*)"/;

async function parseWithOurs(body: Body, parser: MultipartParser, onPart: PartSink): Promise<void> {
  for await (const part of readMultipart(body.open(), body.contentType, { parser })) {
    const onContent = onPart(part.name ?? "");
    for await (const chunk of part) onContent(chunk);
  }
}

/** Feeds a synchronous parser. What it throws rejects the promise. */
function forEachChunk(source: Source, write: (chunk: Buffer) => void): Promise<void> | void {
  if (Array.isArray(source)) return source.forEach((chunk) => write(chunk));
  return new Promise((resolve, reject) => {
    source.on("end", resolve).on("error", reject);
    source.on("data", (chunk: Buffer) => {
      try {
        write(chunk);
      } catch (error) {
        source.destroy(error as Error);
      }
    });
  });
}

function feed(parser: Writable, source: Source, lastEvent: string): Promise<void> {
  return new Promise((resolve, reject) => {
    parser.on(lastEvent, resolve).on("error", reject);
    if (!Array.isArray(source)) return void source.pipe(parser);
    for (const chunk of source) parser.write(chunk);
    parser.end();
  });
}

function feedBusboy(parser: Writable, source: Source, onPart: PartSink): Promise<void> {
  parser.on("field", (name: string, value: string) => onPart(name)(value));
  parser.on("file", (name: string, content: Readable) => content.on("data", onPart(name)));
  return feed(parser, source, "finish");
}

/** In the order of the table. */
export const CONTESTANTS: Contestant[] = [
  {
    name: "scanner",
    role: "ours",
    parse: (body, onPart) => parseWithOurs(body, "scanner", onPart),
  },
  {
    name: "scanner, text()",
    role: "ours",
    fieldsOnly: true,
    async parse({ open, contentType }, onPart) {
      for await (const part of readMultipart(open(), contentType, { parser: "scanner" })) {
        onPart(part.name ?? "")(await part.text());
      }
    },
  },
  {
    name: "dicer, fenced",
    role: "ours",
    parse: (body, onPart) => parseWithOurs(body, "dicer", onPart),
  },
  {
    name: "dicer, bare",
    role: "peer",
    package: "dicer",
    parse({ open, boundary }, onPart) {
      const parser = new Dicer({ boundary }).on("part", (part) => {
        let onContent: ContentSink;
        part.on("header", (header) => {
          onContent = onPart(NAME.exec((header as Record<string, string[]>)["content-disposition"][0])?.[1] ?? "");
        });
        part.on("data", (chunk) => onContent(chunk));
      });
      return feed(parser, open(), "finish");
    },
  },
  {
    name: "busboy",
    role: "peer",
    package: "busboy",
    parse: ({ open, contentType }, onPart) =>
      feedBusboy(busboy({ headers: { "content-type": contentType } }), open(), onPart),
  },
  {
    name: "@fastify/busboy",
    role: "peer",
    package: "@fastify/busboy",
    parse: ({ open, contentType }, onPart) =>
      feedBusboy(new FastifyBusboy({ headers: { "content-type": contentType } }), open(), onPart),
  },
  {
    name: "multipasta",
    role: "peer",
    package: "multipasta",
    async parse({ open, contentType }, onPart) {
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
      await forEachChunk(open(), (chunk) => parser.write(chunk));
      parser.end();
    },
  },
  {
    name: "Remix",
    role: "peer",
    package: "@remix-run/multipart-parser",
    async parse({ open, boundary }, onPart) {
      const parser = new RemixParser(boundary, { maxFileSize: Infinity, maxParts: Infinity, maxTotalSize: Infinity });
      await forEachChunk(open(), (chunk) => {
        for (const part of parser.write(chunk)) {
          const onContent = onPart(part.name ?? "");
          for (const piece of part.content) onContent(piece);
        }
      });
      parser.finish();
    },
  },
  {
    name: "formidable",
    role: "peer",
    package: "formidable",
    parse({ open, boundary }, onPart) {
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
      return feed(parser, open(), "end");
    },
  },
  {
    name: "Buffer.indexOf",
    role: "yardstick",
    async parse({ open, boundary }) {
      const delimiter = Buffer.from(`\r\n--${boundary}`);
      await forEachChunk(open(), (chunk) => {
        let position = chunk.indexOf(delimiter);
        while (position !== -1) position = chunk.indexOf(delimiter, position + delimiter.length);
      });
    },
  },
];
