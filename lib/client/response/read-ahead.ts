// A program need not read a `rawBody`, yet an unread response keeps its connection. So the content is read into memory
// at once, which frees the connection for all but an endless or huge one. That one is dropped if nobody asks for it.
import { misuse } from "../../errors.js";
import { streamOf } from "../streams.js";

const MOST_HELD_BYTES = 16 * 1024 * 1024;
const GRACE_SECONDS = 3;

export function readAhead(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  const held: Uint8Array[] = [];
  let state: "unclaimed" | "claimed" | "dropped" = "unclaimed";
  const timer = setTimeout(() => void drop(), GRACE_SECONDS * 1000);
  // A program that has nothing left to do need not wait for this. A browser's timer is a number, without `unref`.
  timer.unref?.();

  async function drop(): Promise<IteratorResult<Uint8Array>> {
    state = "dropped";
    clearTimeout(timer);
    await reader.cancel().catch(() => {});
    return { done: true, value: undefined };
  }

  async function fill(): Promise<void> {
    for (let size = 0; state === "unclaimed";) {
      const { done, value } = await reader.read();
      if (done) return clearTimeout(timer);
      held.push(value);
      if ((size += value.length) > MOST_HELD_BYTES) return;
    }
  }
  // A stream that has failed throws the same error at the next read, where the program gets it.
  const filled = fill().catch(() => clearTimeout(timer));

  async function next(): Promise<IteratorResult<Uint8Array>> {
    if (state === "unclaimed") state = "claimed";
    clearTimeout(timer);
    if (held.length === 0) await filled;
    const value = held.shift();
    if (value) return { value };
    if (state === "dropped")
      throw misuse(`The rest of rawBody was dropped; start reading it within ${GRACE_SECONDS} seconds`);
    return reader.read() as Promise<IteratorResult<Uint8Array>>;
  }
  return streamOf({ [Symbol.asyncIterator]: () => ({ next, return: drop }) });
}
