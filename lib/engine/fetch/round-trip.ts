// One `Request` to one `Response`, by Node's own HTTP client and server over a connection in memory.
import { ClientRequest, type IncomingMessage, type Server } from "node:http";
import { pipeline, type Readable } from "node:stream";
import { loadZlib } from "../../dependencies.js";
import { messageOf } from "../../errors.js";
import { MemorySocket } from "./memory-socket.js";

/** Headers that describe one connection, and so are not passed on to the next (RFC 9110, 7.6.1). */
const HOP_HEADERS = new Set(["connection", "expect", "keep-alive", "transfer-encoding", "upgrade"]);
const STATUSES_WITHOUT_CONTENT = new Set([204, 205, 304]);
const LONGEST_DELAY = 2 ** 31 - 1;
/** The answer comes from the program itself, so its head is not held to the 16 KiB that Node allows a stranger. */
const MOST_HEAD_BYTES = 16 * 1024 * 1024;

/** Who called: a `host` passes the answer on to its own client, while a `program` reads the answer itself. */
export type FetchCaller = "host" | "program";

/** Rejects as `fetch` does: with the signal's reason, or with a `TypeError` that has the cause. */
export async function roundTrip(server: Server, request: Request, caller: FetchCaller): Promise<Response> {
  request.signal.throwIfAborted();
  if (request.bodyUsed) throw new TypeError("The request's body has already been read; pass a clone of the request");
  const url = new URL(request.url);
  const reader = request.body?.getReader();
  const ends = MemorySocket.pair();
  const outgoing = new ClientRequest({
    method: request.method,
    path: url.pathname + url.search,
    headers: headersToSend(request, url),
    maxHeaderSize: MOST_HEAD_BYTES,
    createConnection: () => ends.client,
  });
  outgoing.maxHeadersCount = 0;
  server.emit("connection", url.protocol === "https:" ? Object.assign(ends.server, { encrypted: true }) : ends.server);

  let uploadFailure: unknown;
  /** Waits for the engine. No real socket keeps the process alive meanwhile, so a timer does. */
  const awaitEngine = async <Value>(pending: Promise<Value>): Promise<Value> => {
    const timer = setInterval(() => {}, LONGEST_DELAY);
    try {
      const value = await pending;
      request.signal.throwIfAborted();
      return value;
    } catch (error) {
      outgoing.destroy();
      request.signal.throwIfAborted();
      const cause = uploadFailure ?? error;
      throw new TypeError(`The request to the engine failed: ${messageOf(cause)}`, { cause });
    } finally {
      clearInterval(timer);
    }
  };

  request.signal.addEventListener("abort", () => outgoing.destroy(), { once: true });
  const head = new Promise<IncomingMessage>((resolve, reject) => outgoing.on("response", resolve).on("error", reject));
  if (!reader) outgoing.end();
  else {
    // To cancel a host's stream would cut its connection before the answer has been passed on.
    ends.client.once("close", () => (caller === "host" ? reader.releaseLock() : reader.cancel().catch(() => {})));
    upload(reader, outgoing).catch((error: unknown) => {
      if (!ends.client.destroyed) uploadFailure = error;
      ends.client.destroy();
    });
  }

  return awaitEngine(
    head.then((incoming) => {
      const { statusCode: status = 0, statusMessage: statusText } = incoming;
      const headers = headersReceived(incoming);
      if (request.method === "HEAD" || STATUSES_WITHOUT_CONTENT.has(status)) {
        incoming.resume();
        return new Response(null, { status, statusText, headers });
      }
      const chunks = (caller === "host" ? incoming : decompress(incoming, headers))[Symbol.asyncIterator]();
      const body = new ReadableStream<Uint8Array>(
        {
          async pull(controller) {
            const { done, value } = await awaitEngine(chunks.next());
            if (done) controller.close();
            else controller.enqueue(value);
          },
          cancel: () => void outgoing.destroy(),
        },
        { highWaterMark: 0 },
      );
      return new Response(body, { status, statusText, headers });
    }),
  );
}

function headersToSend(request: Request, url: URL): Record<string, string> {
  const headers = Object.fromEntries([...request.headers].filter(([name]) => !HOP_HEADERS.has(name)));
  headers.host = url.host;
  if (!request.body) delete headers["content-length"];
  else if (!headers["content-length"]) headers["transfer-encoding"] = "chunked";
  return headers;
}

function headersReceived({ rawHeaders }: IncomingMessage): Headers {
  const headers = new Headers();
  for (let index = 0; index < rawHeaders.length; index += 2) {
    if (!HOP_HEADERS.has(rawHeaders[index].toLowerCase())) headers.append(rawHeaders[index], rawHeaders[index + 1]);
  }
  return headers;
}

/** Sends a body with backpressure. Bytes beyond its Content-Length are refused, as they would start a second request. */
async function upload(reader: ReadableStreamDefaultReader<Uint8Array>, outgoing: ClientRequest): Promise<void> {
  const declared = outgoing.getHeader("content-length");
  const mismatch = (): Error => new Error(`The body does not have the ${String(declared)} bytes of its Content-Length`);
  let sent = 0;
  // An empty write sends the head at once and as Latin-1, where `flushHeaders` would send it as UTF-8.
  outgoing.write(Buffer.alloc(0));
  for (let step = await reader.read(); !step.done; step = await reader.read()) {
    if (!(step.value instanceof Uint8Array)) throw new Error("A chunk of the body is not a Uint8Array");
    sent += step.value.length;
    if (sent > Number(declared)) throw mismatch();
    if (!outgoing.write(step.value)) await new Promise((resolve) => outgoing.once("drain", resolve));
  }
  if (sent < Number(declared)) throw mismatch();
  // A cancelled stream reads as ended, and must not pass for a whole body.
  if (!outgoing.socket?.destroyed) outgoing.end();
}

/** Undoes the content coding, and takes out the headers that describe the compressed bytes. */
function decompress(incoming: IncomingMessage, headers: Headers): Readable {
  const coding = headers.get("content-encoding")?.toLowerCase();
  if (coding !== "br" && coding !== "gzip" && coding !== "deflate") return incoming;
  headers.delete("content-encoding");
  headers.delete("content-length");
  // A failure reaches whoever reads the last stream.
  return pipeline(incoming, coding === "br" ? loadZlib().createBrotliDecompress() : loadZlib().createUnzip(), () => {});
}
