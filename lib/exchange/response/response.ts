// Decides how an answer goes out: alone or as the root of a multipart body, compressed or not, at once or in chunks.
import { misuse } from "../../errors.js";
import { negotiateEncoding } from "../../headers/negotiation.js";
import { ChunkSource, isChunks, type Chunks } from "./chunk-source.js";
import { CODINGS, compress, isCompressible, type Coding } from "../body/content-coding.js";
import type { Content } from "./content.js";
import type { Exchange } from "../exchange.js";
import { allowsContent, SLICE_BYTES, transmitAtOnce, transmitChunks } from "./transmit.js";

/** Smaller bodies fit in one packet either way. */
const LEAST_COMPRESSED_BYTES = 1024;

/** Checks that the program may answer, and says whether anyone is left to hear it. */
export function mayAnswer(exchange: Exchange, status: number): boolean {
  if (!Number.isInteger(status) || status < 200 || status > 999) {
    throw misuse(`The status of a response is a whole number from 200 to 999, not ${String(status)}`);
  }
  if (exchange.failure) return false;
  if (exchange.answer === "none" && !exchange.outgoing.headersSent) return true;
  throw misuse("The request has already been answered");
}

/** Sends content that is wholly in hand. Should it fail on its way, the engine deals with that. */
export function sendWhole(exchange: Exchange, status: number, reason: string | null, content: Content | null): void {
  const sending = send(exchange, status, reason, content, "given");
  if (sending) sending.catch((error: unknown) => exchange.fail(error));
}

/** Sends chunks that the program supplies as it goes. Their source is released even if nobody is left to send to. */
export async function sendStream(
  exchange: Exchange,
  status: number,
  reason: string | null,
  content: Content & { body: Chunks },
): Promise<void> {
  if (mayAnswer(exchange, status)) await send(exchange, status, reason, content, "open");
  else if (isChunks(content.body)) new ChunkSource(content.body, null).destroy();
}

/** Sends content, and gives a promise only when that takes more than one write. See `transmitChunks` for failures. */
export function send(
  exchange: Exchange,
  status: number,
  reason: string | null,
  given: Content | null,
  state: "open" | "given",
): Promise<void> | void {
  const content = exchange.multipart ? exchange.multipart.around(given, exchange.headers) : given;
  if (!content) return transmitAtOnce(exchange, status, reason, null);
  const { headers } = exchange;
  const { body } = content;
  const inHand = typeof body === "string" || body instanceof Uint8Array;
  const coding = exchange.settings.compression
    ? chooseCoding(exchange, status, content, inHand ? body.length : content.size)
    : null;
  if (inHand && !coding && body.length <= SLICE_BYTES) {
    if (allowsContent(status)) headers.set("Content-Type", content.type);
    return transmitAtOnce(exchange, status, reason, body);
  }

  const size = inHand ? Buffer.byteLength(body) : (content.size ?? null);
  const chunks = new ChunkSource(inHand ? [body] : body, size);
  const describe = (): void => {
    if (allowsContent(status)) headers.set("Content-Type", content.type);
    if (coding) headers.set("Content-Encoding", coding);
  };
  exchange.answer = state;
  const encode = coding ? (source: AsyncIterable<Uint8Array>) => compress(source, coding) : null;
  return transmitChunks(exchange, { status, reason, chunks, size, describe, encode });
}

function chooseCoding(exchange: Exchange, status: number, { type }: Content, size = Infinity): Coding | null {
  const { headers } = exchange;
  // Ranges count the bytes of the file itself.
  const isFixed = headers.get("Content-Encoding") ?? headers.get("Accept-Ranges") ?? headers.get("Content-Range");
  if (isFixed !== null || !allowsContent(status) || !isCompressible(type)) return null;
  headers.vary("Accept-Encoding");
  const accepted = exchange.header("accept-encoding");
  if (accepted === null || size < LEAST_COMPRESSED_BYTES || headers.get("Cache-Control")?.includes("no-transform"))
    return null;
  return negotiateEncoding(accepted, CODINGS);
}
