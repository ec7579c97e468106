import { misuse } from "../errors.js";
import { toDelay } from "./options.js";
import { Waiter, type RequestQueue } from "./queue.js";
import type { TrackedRequest } from "./tracked-request.js";

/** What a poll gets: a request, or why there is none. */
export type Polled = TrackedRequest | "timeout" | "stopped";

/**
 * Waits for the next request, for `seconds` or with -1 for ever, and resolves to what `finish` makes of the outcome.
 * A poll leaves the line at the moment that it times out, so no request is ever handed to one that has given up.
 */
export function poll<Result>(
  queue: RequestQueue,
  seconds: number,
  finish: (polled: Polled) => Result | Promise<Result>,
): Promise<Result> {
  if (typeof seconds !== "number" || !(seconds >= 0 || seconds === -1)) {
    return Promise.reject(misuse(`A timeout is in seconds, from 0 up, or -1 to wait for ever; not ${String(seconds)}`));
  }
  const ready = queue.takeAtOnce();
  if (ready) return Promise.resolve(finish(ready));

  return new Promise((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    const waiter = new Waiter((tracked) => {
      clearTimeout(timer);
      resolve(finish(tracked ?? "stopped"));
    }, false);
    queue.wait(waiter);
    if (!waiter.list || seconds === -1 || seconds === Infinity) return;

    const giveUp = (): void => {
      if (!waiter.list) return;
      waiter.list.remove(waiter);
      resolve(finish("timeout"));
    };
    // Giving up waits its turn behind a wake that is due, and so a loop that only looks still lets I/O run.
    if (seconds === 0) setImmediate(giveUp);
    else timer = setTimeout(() => setImmediate(giveUp), toDelay(seconds));
  });
}
