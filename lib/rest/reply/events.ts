// A `ws.events` result on the wire: server-sent events, or one line of JSON for each value.
import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { badOutput, quote } from "../../errors.js";
import { isChunks, iteratorOf, type Chunks, type SourceIterator } from "../../exchange/response/chunk-source.js";
import type { Content } from "../../exchange/response/content.js";
import { JSON_FORMAT } from "../../formats/json/format.js";
import type { Call } from "../call/call.js";
import { RestError } from "../declare/context.js";
import { EVENT_STREAM, type Events } from "../declare/events.js";
import { addDefault } from "./headers.js";
import { checkResult, resultAt } from "./results.js";

const COMMENT = ":\n\n";

/**
 * Starts the program's iterable, and gives it as content. The head does not wait for the first value, but a generator
 * that throws before it has waited for anything still gets an ordinary answer.
 */
export async function eventContent(call: Call, events: Events, headers: string[]): Promise<Content> {
  const values = resultAt(call, events);
  if (!isChunks(values)) {
    throw badOutput(`${call.endpoint.name}: the result ${quote(events.name)} must be an async iterable of values`);
  }
  const stream = new EventStream(call, events, values);
  call.result = undefined;
  if (call.exchange.method !== "HEAD") stream.read(0);
  await setImmediate();
  if (stream.errored instanceof RestError) call.chooseError(stream.errored);
  else if (stream.errored) throw stream.errored;

  addDefault(call, headers, "Cache-Control", "no-cache");
  // Without this header, nginx holds events back until its buffer is full.
  addDefault(call, headers, "X-Accel-Buffering", "no");
  const type = call.match.mediaType ?? EVENT_STREAM;
  return { type: `${type}; charset=utf-8`, body: stream, isLive: true };
}

/** Takes a value from the program only when the client has room for it, and ends the program's iterable with itself. */
class EventStream extends Readable {
  readonly #call: Call;
  readonly #events: Events;
  readonly #iterator: SourceIterator;
  readonly #isServerSent: boolean;
  #heartbeat: NodeJS.Timeout | undefined;
  #isPulling = false;
  #hasEnded = false;

  constructor(call: Call, events: Events, values: Chunks) {
    super({ highWaterMark: 0 });
    this.#call = call;
    this.#events = events;
    this.#iterator = iteratorOf(values);
    this.#isServerSent = call.match.mediaType === EVENT_STREAM;
    // Whoever reads the stream learns of its error from that.
    this.on("error", () => {});
    call.exchange.onStopping(() => this.#end());
  }

  override _read(): void {
    const { keepAliveSeconds } = this.#events;
    if (this.#hasEnded) return;
    // NDJSON has no comments, and many of its readers fail on an empty line.
    if (this.#isServerSent && keepAliveSeconds < Infinity) {
      this.#heartbeat ??= setInterval(() => this.readableLength === 0 && this.push(COMMENT), keepAliveSeconds * 1000);
    }
    if (this.#isPulling) return;
    this.#isPulling = true;
    this.#nextEvent().then(
      (text) => {
        this.#isPulling = false;
        if (text === null || this.#hasEnded) return this.#end();
        this.#heartbeat?.refresh();
        this.push(text);
      },
      (thrown: unknown) => this.#hasEnded || this.destroy(thrown instanceof Error ? thrown : new Error(String(thrown))),
    );
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#release();
    done(error);
  }

  async #nextEvent(): Promise<string | null> {
    const step = await this.#iterator.next();
    if (step.done || this.#hasEnded) return null;
    const { schema, id, event } = this.#events;
    const value = await checkResult(this.#call, this.#events, step.value);
    const data = JSON_FORMAT.write(value ?? null, schema.node, this.#call.service.options);
    if (!this.#isServerSent) return `${data}\n`;
    const name = typeof event === "function" ? event(step.value) : event;
    return `${field("id", id?.(step.value))}${field("event", name)}data: ${data}\n\n`;
  }

  #end(): void {
    if (this.#hasEnded) return;
    this.#release();
    this.push(null);
  }

  #release(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    clearInterval(this.#heartbeat);
    this.#iterator.release();
  }
}

/** A line break would begin another field, and a NUL makes browsers ignore an id, so each becomes a space. */
function field(name: string, value: string | number | bigint | undefined): string {
  return value === undefined || value === null ? "" : `${name}: ${String(value).replace(/[\r\n\0]/g, " ")}\n`;
}
