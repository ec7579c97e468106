// Converts between web streams and async iterables, which not every browser does by itself.

/** The chunks of a stream. Leaving the loop cancels the stream; so does `signal`, whose reason is then thrown. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  const cancel = (): void => void reader.cancel().catch(() => {});
  signal?.addEventListener("abort", cancel);
  try {
    signal?.throwIfAborted();
    for (let result = await reader.read(); !result.done; result = await reader.read()) yield result.value;
    signal?.throwIfAborted();
  } finally {
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}

/** A stream that asks `chunks` for one only when its own reader does. */
export function streamOf(chunks: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const result = await iterator.next();
        if (result.done) controller.close();
        else controller.enqueue(result.value);
      },
      cancel: () => void iterator.return?.().catch(() => {}),
    },
    { highWaterMark: 0 },
  );
}

/** Collects chunks, and stops early once it has more than `limit` bytes. */
export async function gather(chunks: AsyncIterable<Uint8Array>, limit = Infinity): Promise<Blob> {
  const pieces: Blob[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    // Copied at once, since a source may reuse its buffer.
    pieces.push(new Blob([chunk]));
    if ((size += chunk.length) > limit) break;
  }
  return new Blob(pieces);
}
