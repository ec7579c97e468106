import { createCipheriv } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename } from "node:path";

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
  /** Multiplies the size of a lone file, or the number of small parts. */
  scale: number;
}

/** One kind of body. */
export interface Workload {
  title: string;
  /** The least that the scanner should reach over the fastest peer, in the standard variant. */
  target: number | null;
  parts(variant: Variant): SamplePart[];
}

/** A body as the contestants get it. */
export interface Body {
  boundary: string;
  contentType: string;
  chunks: Buffer[];
  size: number;
}

const TEN_MEGABYTES = 10_000_000;

/** Chromium's boundary, in chunks of the size that a busy socket gives. */
export const STANDARD: Variant = {
  title: "Standard",
  boundary: "----WebKitFormBoundary7MA4YWxkTrZu0gW9",
  chunkBytes: 64 * 1024,
  scale: 1,
};

/** The standard variant, and three that each change one thing. */
export const VARIANTS: Variant[] = [
  STANDARD,
  { ...STANDARD, title: "Short boundary", boundary: "AaB03x" },
  { ...STANDARD, title: "1,460-byte chunks", chunkBytes: 1460 },
  { ...STANDARD, title: "Ten times the size", scale: 10 },
];

/** The built-in bodies. */
export const WORKLOADS: Workload[] = [
  { title: "10 MB random file", target: 1.3, parts: ({ scale }) => [file(randomBytes(TEN_MEGABYTES * scale, 0))] },
  { title: "10 MB CSV", target: 1.5, parts: ({ scale }) => [file(Buffer.alloc(TEN_MEGABYTES * scale, csvLines()))] },
  {
    title: "100 files of 1 KB",
    target: 2,
    parts: ({ scale }) => Array.from({ length: 100 * scale }, (_, index) => file(randomBytes(1000, index), index)),
  },
  {
    title: "20 short fields",
    target: 2,
    parts: ({ scale }) =>
      Array.from({ length: 20 * scale }, (_, index) => ({
        name: `field${index}`,
        content: Buffer.from(`value number ${index}`),
      })),
  },
  {
    title: "10 MB of near misses",
    target: 0.7,
    parts: ({ scale, boundary }) => [file(Buffer.alloc(TEN_MEGABYTES * scale, `\r\n--${boundary.slice(0, -1)}!`))],
  },
  {
    title: "10 MB of text with LF lines",
    target: null,
    parts: ({ scale }) => [file(Buffer.alloc(TEN_MEGABYTES * scale, csvLines().replaceAll("\r", "")))],
  },
];

/** One form that uploads the given files. */
export function workloadOfFiles(paths: string[]): Workload {
  const parts = paths.map((path, index) => file(readFileSync(path), index));
  return { title: paths.map((path) => basename(path)).join(", "), target: null, parts: () => parts };
}

/** Frames parts as a browser does, without the library's help. */
export function frame(parts: SamplePart[], { boundary, chunkBytes }: Variant): Body {
  const pieces = parts.flatMap(({ name, filename, content }) => {
    const fileHeaders = filename ? `; filename="${filename}"\r\nContent-Type: application/octet-stream` : "";
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${name}"${fileHeaders}\r\n\r\n`;
    return [Buffer.from(head), content, Buffer.from("\r\n")];
  });
  const bytes = Buffer.concat([...pieces, Buffer.from(`--${boundary}--\r\n`)]);
  const contentType = `multipart/form-data; boundary=${boundary}`;
  return { boundary, contentType, chunks: split(bytes, chunkBytes), size: bytes.length };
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

function csvLines(): string {
  const noise = randomBytes(4 * 20_000, 1);
  const cities = ["Paris", "Strasbourg", "Dallas", "Mexico City", "Sydney", "London", "Oslo"];
  return Array.from({ length: 20_000 }, (_, row) => {
    const number = noise.readUInt32LE(4 * row);
    const date = new Date(1.7e12 + number * 10).toISOString().slice(0, 10);
    return `${row},customer${number % 9973},${cities[number % 7]},${date},${(number % 100_000) / 100}\r\n`;
  }).join("");
}
