import { createCipheriv } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { Readable } from "node:stream";

/** A part as it goes in, and as every contestant must give it back. */
export interface SamplePart {
  name: string;
  filename?: string;
  content: Buffer;
}

/** How a body is framed and fed. */
export interface Variant {
  title: string;
  boundary: string;
  chunkBytes: number;
  /** Whether the chunks come from a `Readable`, as a request's do, rather than from an array. */
  isStreamed: boolean;
  /** Multiplies the size of a lone file, or the number of small parts. */
  scale: number;
}

/** One kind of body. */
export interface Workload {
  title: string;
  parts(variant: Variant): SamplePart[];
}

/** A body as the contestants get it. */
export interface Body {
  boundary: string;
  contentType: string;
  size: number;
  /** A new source of the chunks. */
  open: () => Source;
}

/** What a contestant reads. */
export type Source = Readable | Buffer[];

const FILE_BYTES = 8_000_000;

/** Chromium's boundary, streamed in chunks of the size that a busy socket gives. */
export const STANDARD: Variant = {
  title: "64 KiB chunks",
  boundary: "----WebKitFormBoundary7MA4YWxkTrZu0gW9",
  chunkBytes: 64 * 1024,
  isStreamed: true,
  scale: 1,
};

/** The main race: from a busy socket, and from one that gives a packet at a time. */
export const MAIN_VARIANTS: Variant[] = [STANDARD, { ...STANDARD, title: "1,460-byte chunks", chunkBytes: 1460 }];

/** Each changes one thing in the standard variant. */
export const FURTHER_VARIANTS: Variant[] = [
  { ...STANDARD, title: "Short boundary", boundary: "AaB03x" },
  { ...STANDARD, title: "Ten times the size", scale: 10 },
  { ...STANDARD, title: "From an array", isStreamed: false },
];

/** The built-in bodies. */
export const WORKLOADS: Workload[] = [
  { title: "8 MB of random bytes", parts: ({ scale }) => [file(randomBytes(FILE_BYTES * scale, 0))] },
  { title: "8 MB log with LF lines", parts: ({ scale }) => [file(Buffer.alloc(FILE_BYTES * scale, logLines()))] },
  { title: "8 MB CSV with CRLF lines", parts: ({ scale }) => [file(Buffer.alloc(FILE_BYTES * scale, csvLines()))] },
  {
    title: "8 MB of near misses",
    parts: ({ scale, boundary }) => [file(Buffer.alloc(FILE_BYTES * scale, `\r\n--${boundary.slice(0, -1)}!`))],
  },
  {
    title: "100 files of 1 KB",
    parts: ({ scale }) => Array.from({ length: 100 * scale }, (_, index) => file(randomBytes(1000, index), index)),
  },
  {
    title: "20 short fields",
    parts: ({ scale }) =>
      Array.from({ length: 20 * scale }, (_, index) => ({
        name: `field${index}`,
        content: Buffer.from(`value number ${index}`),
      })),
  },
];

/** One form that uploads the given files. */
export function workloadOfFiles(paths: string[]): Workload {
  const parts = paths.map((path, index) => file(readFileSync(path), index));
  return { title: paths.map((path) => basename(path)).join(", "), parts: () => parts };
}

/** Frames parts as a browser does, without the library's help. */
export function frame(parts: SamplePart[], { boundary, chunkBytes, isStreamed }: Variant): Body {
  const pieces = parts.flatMap(({ name, filename, content }) => {
    const fileHeaders = filename ? `; filename="${filename}"\r\nContent-Type: application/octet-stream` : "";
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${name}"${fileHeaders}\r\n\r\n`;
    return [Buffer.from(head), content, Buffer.from("\r\n")];
  });
  const bytes = Buffer.concat([...pieces, Buffer.from(`--${boundary}--\r\n`)]);
  const contentType = `multipart/form-data; boundary=${boundary}`;
  const chunks = split(bytes, chunkBytes);
  return { boundary, contentType, size: bytes.length, open: () => (isStreamed ? streamOf(chunks) : chunks) };
}

/** A byte stream that has its next chunk whenever it is asked, so that no contestant waits. */
function streamOf(chunks: Buffer[]): Readable {
  let sent = 0;
  return new Readable({
    read() {
      this.push(sent < chunks.length ? chunks[sent++] : null);
    },
  });
}

/** Views of `bytes`, each `chunkBytes` long but the last. */
export function split(bytes: Buffer, chunkBytes: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, index) =>
    bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
  );
}

function file(content: Buffer, index = 0): SamplePart {
  return { name: `file${index}`, filename: `upload-${index}.bin`, content };
}

/** The same bytes on every run. */
function randomBytes(length: number, seed: number): Buffer {
  const key = Buffer.alloc(16);
  key.writeUInt32LE(seed);
  return createCipheriv("aes-128-ctr", key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

function logLines(): string {
  const noise = randomBytes(4 * 20_000, 2);
  return Array.from({ length: 20_000 }, (_, line) => {
    const number = noise.readUInt32LE(4 * line);
    const time = new Date(1.7e12 + line * 137).toISOString();
    return `${time} INFO [worker-${number % 8}] GET /api/users/${number % 9973} 200 ${number % 500}ms\n`;
  }).join("");
}

function csvLines(): string {
  const noise = randomBytes(4 * 20_000, 1);
  const cities = ["Paris", "Strasbourg", "Dallas", "Mexico City", "Sydney", "London", "Oslo"];
  return Array.from({ length: 20_000 }, (_, row) => {
    const number = noise.readUInt32LE(4 * row);
    const date = new Date(1.7e12 + number * 10).toISOString().slice(0, 10);
    return `${row},customer${number % 9973},${cities[number % 7]},${date},${(number % 100_000) / 100}\r\n`;
  }).join("");
}
