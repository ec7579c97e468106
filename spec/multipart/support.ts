import assert from "node:assert/strict";
import { readMultipart, ServiceError } from "http-service-engine";

export const PARSERS = ["dicer", "scanner"];
export const FORM = "multipart/form-data; boundary=b";

/** Bodies are written as text with one character per byte. */
export const bytesOf = (body) => (typeof body === "string" ? Buffer.from(body, "latin1") : body);
export const utf8 = (text) => Buffer.from(text).toString("latin1");

export const field = (name, content) => `Content-Disposition: form-data; name="${name}"\r\n\r\n${content}`;
export const file = (name, content, filename = "a.bin") => field(`${name}"; filename="${filename}`, content);
export const frame = (parts, boundary = "b") =>
  `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("")}--${boundary}--\r\n`;

/** Registers a test once for each parser. It gets `open(source, options)`, and the parser's name. */
export function onBothParsers(test, title, run) {
  for (const parser of PARSERS) {
    const open = (source, { contentType = FORM, ...options } = {}) =>
      readMultipart(typeof source === "string" ? [bytesOf(source)] : source, contentType, { parser, ...options });
    test(`${title} (${parser})`, () => run(open, parser));
  }
}

/** Cuts bytes into chunks, going round the sizes. */
export function cut(bytes, sizes) {
  const chunks = [];
  for (let start = 0; start < bytes.length; start += chunks.at(-1).length) {
    chunks.push(bytes.subarray(start, start + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

export async function* later(chunks) {
  yield* chunks;
}

export async function collect(chunks) {
  const pieces = [];
  for await (const chunk of chunks) pieces.push(chunk);
  return Buffer.concat(pieces);
}

/** The parts that ended well, and the refusal if there was one. Any other exception fails the test. */
export async function outcomeOf(reader, read = async (part) => (await collect(part)).toString("latin1")) {
  const parts = [];
  try {
    for await (const part of reader)
      parts.push({ name: part.name, filename: part.filename, content: await read(part) });
    return { parts, refusal: null };
  } catch (error) {
    if (!(error instanceof ServiceError) || !error.status) throw error;
    return { parts, refusal: `${error.status} ${error.message}` };
  }
}

/** The outcome of a body, which must be the same whole, a byte at a time, and split at every offset if it is small. */
export async function outcomeAtEverySplit(open, body, options, read) {
  const bytes = bytesOf(body);
  const whole = await outcomeOf(open([bytes], options), read);
  assert.deepEqual(await outcomeOf(open(later(cut(bytes, [1])), options), read), whole, "a byte at a time");
  for (let offset = 0; offset <= bytes.length; offset += bytes.length > 4096 ? 257 : 1) {
    const halves = [bytes.subarray(0, offset), bytes.subarray(offset)];
    assert.deepEqual(await outcomeOf(open(halves, options), read), whole, `split at ${offset}`);
  }
  return whole;
}

/** The contents of a body that must be accepted at every split. */
export async function contentsOf(open, body, options, read) {
  const { parts, refusal } = await outcomeAtEverySplit(open, body, options, read);
  assert.equal(refusal, null);
  return parts.map(({ content }) => content);
}

/** The status and message of a body that must be refused at every split. */
export async function refusalOf(open, body, options, read) {
  const { refusal } = await outcomeAtEverySplit(open, body, options, read);
  assert.equal(typeof refusal, "string", "the body was accepted");
  return refusal;
}

export function rejectionOf(promise) {
  return promise.then(
    () => assert.fail("it did not reject"),
    (error) => error,
  );
}

/** A source that counts what is asked of it, and after its chunks ends or stalls. */
export function watchedSource(chunks, { stalls = false } = {}) {
  const source = {
    pulls: 0,
    returns: 0,
    [Symbol.asyncIterator]: () => source,
    async next() {
      const chunk = chunks[source.pulls++];
      if (chunk !== undefined) return { done: false, value: bytesOf(chunk) };
      return stalls ? new Promise(() => {}) : { done: true };
    },
    async return() {
      source.returns++;
      return stalls ? new Promise(() => {}) : { done: true };
    },
  };
  return source;
}
