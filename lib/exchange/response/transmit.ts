// Puts a response on the wire: the head in one call, then the body, at once or as a stream.
import { toFieldValue } from "../../headers/field-values.js";
import type { ChunkSource } from "./chunk-source.js";
import type { Exchange } from "../exchange.js";
import { standardReason } from "../problem.js";

/** The most that is handed to the socket at a time. A larger write would hide a slow reader's progress. */
export const SLICE_BYTES = 64 * 1024;

const BEYOND_ASCII = /[\x80-\xff]/;

export function allowsContent(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304;
}

function sendsBody(exchange: Exchange, status: number): boolean {
  return allowsContent(status) && exchange.method !== "HEAD";
}

function writeHead(exchange: Exchange, status: number, reason: string | null, length: number | null): void {
  const { headers, outgoing } = exchange;
  if (status === 205) headers.append("Content-Length", "0");
  else if (length !== null && allowsContent(status)) headers.append("Content-Length", String(length));
  if (exchange.speaksHttp10) outgoing.removeHeader("Transfer-Encoding");
  const asksToClose = exchange.speaksHttp10 || headers.get("Connection")?.toLowerCase() === "close";
  if (exchange.closesConnection || exchange.awaitsContinue || asksToClose) {
    exchange.closesConnection = true;
    headers.set("Connection", "close");
  } else if (exchange.keepAliveHint !== null && outgoing.shouldKeepAlive) {
    headers.setDefault("Keep-Alive", exchange.keepAliveHint);
  }
  const phrase = reason ? toFieldValue(reason) : standardReason(status);
  if (!exchange.isShared) return void outgoing.writeHead(status, phrase, headers.list);
  headers.mergeInto(outgoing);
  outgoing.writeHead(status, phrase);
}

/** Sends a response whose body is in hand, and small. */
export function transmitAtOnce(
  exchange: Exchange,
  status: number,
  reason: string | null,
  body: string | Uint8Array | null,
): void {
  const isText = typeof body === "string";
  // A length on the answer to a HEAD is that of the GET's body, which is unknown without one (RFC 9110, 8.6).
  const emptyLength = body === null && exchange.method === "HEAD" ? null : 0;
  writeHead(exchange, status, reason, isText ? Buffer.byteLength(body) : (body?.length ?? emptyLength));
  if (!sendsBody(exchange, status)) return finish(exchange, null);
  // Node joins the head to a text body and encodes both as UTF-8, which would garble a head with Latin-1 in it.
  const latin1Head = exchange.isShared || exchange.headers.hasLatin1 || (reason !== null && BEYOND_ASCII.test(reason));
  finish(exchange, isText && latin1Head ? Buffer.from(body) : body);
}

/**
 * Ends the response. While the client is still sending, the end waits for it: closing a socket with unread input
 * resets the connection, and many clients would then lose the answer.
 */
function finish(exchange: Exchange, last: string | Uint8Array | null): void {
  const { outgoing, incoming } = exchange;
  exchange.answer = "written";
  if (incoming.complete || !exchange.body.isArriving) return exchange.end(last);
  exchange.watchResponse();
  if (last?.length) outgoing.write(last);
  else flushHead(exchange);
  exchange.body.discard((complete) => {
    // Not as the callback of `end`, which Express's compression would take for a chunk.
    if (!complete) outgoing.once("finish", () => incoming.socket.destroy());
    outgoing.end();
  });
}

function flushHead({ outgoing }: Exchange): void {
  // `flushHeaders` alone would write the head as UTF-8, but it is all that works for a response without a body.
  outgoing.write(Buffer.alloc(0));
  outgoing.flushHeaders();
}

/** A response whose body takes more than one write. */
export interface ChunkedResponse {
  readonly status: number;
  readonly reason: string | null;
  readonly chunks: ChunkSource;
  /** What the chunks add up to, when that is known. */
  readonly size: number | null;
  /** Sets the headers that describe the body, once it is certain to be sent. */
  readonly describe: () => void;
  /** Applies a content coding. */
  readonly encode: ((bytes: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array>) | null;
}

/**
 * Sends a response from chunks, with backpressure, and releases their source whatever happens. The head waits for the
 * first chunk, so a source that fails at once leaves the request unanswered; a later failure cuts the connection.
 * Both reject. An interrupted exchange just resolves.
 */
export async function transmitChunks(exchange: Exchange, response: ChunkedResponse): Promise<void> {
  const { status, reason, encode } = response;
  const source = response.chunks;
  const length = encode ? null : response.size;
  const start = (): void => {
    response.describe();
    writeHead(exchange, status, reason, length);
  };
  let bytes: AsyncIterator<Uint8Array> = source;
  try {
    if (exchange.failure) return;
    if (!sendsBody(exchange, status)) {
      start();
      return finish(exchange, null);
    }
    if (encode) bytes = encode(source)[Symbol.asyncIterator]();
    await new Promise<void>((resolve, reject) => {
      exchange.onInterrupt(resolve);
      pump(exchange, bytes, length, start).then(resolve, reject);
    });
  } catch (error) {
    exchange.answer = exchange.outgoing.headersSent ? "open" : "none";
    if (exchange.answer === "open") exchange.fail(error);
    throw error;
  } finally {
    source.destroy();
    bytes.return?.().catch(() => {});
  }
}

async function pump(
  exchange: Exchange,
  bytes: AsyncIterator<Uint8Array>,
  length: number | null,
  start: () => void,
): Promise<void> {
  const { outgoing } = exchange;
  let sent = 0;
  // The slice that completes a known length waits until the source has ended, in case it goes on or fails.
  let last: Uint8Array | null = null;
  for (let step = await bytes.next(); !exchange.failure; step = await bytes.next()) {
    if (!outgoing.headersSent) start();
    if (step.done) return finish(exchange, last);
    const chunk = step.value;
    sent += chunk.length;
    if (sent === 0 && length === null) flushHead(exchange);
    for (let offset = 0; offset < chunk.length && !exchange.failure; offset += SLICE_BYTES) {
      const slice = chunk.subarray(offset, offset + SLICE_BYTES);
      if (sent === length && offset + SLICE_BYTES >= chunk.length) last = slice;
      else if (!outgoing.write(slice)) await new Promise((resolve) => outgoing.once("drain", resolve));
    }
  }
}
