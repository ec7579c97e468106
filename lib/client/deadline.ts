import { messageOf, ServiceCode, ServiceError } from "../errors.js";

/** A timer fires at once when it is set for longer. */
const LONGEST_TIMER_MILLISECONDS = 2 ** 31 - 1;

/**
 * Runs `work`, and rejects when the time is up or one of `signals` is aborted, even if `work` ignores the signal that it
 * is given. That signal keeps following `signals` after `work` has ended, so that they can still abort a download.
 */
export async function withDeadline<Result>(
  timeoutSeconds: number,
  signals: readonly AbortSignal[],
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const timeout = new AbortController();
  const signal = AbortSignal.any([timeout.signal, ...signals]);
  const interruption = (): ServiceError =>
    timeout.signal.aborted
      ? new ServiceError(ServiceCode.readWriteTimeout, `No reply came within the timeout of ${timeoutSeconds} seconds`)
      : new ServiceError(ServiceCode.clientGone, `The call was aborted: ${messageOf(signal.reason)}`, {
          cause: signal.reason,
        });

  const milliseconds = timeoutSeconds * 1000;
  const timer =
    milliseconds <= LONGEST_TIMER_MILLISECONDS ? setTimeout(() => timeout.abort(), milliseconds) : undefined;
  let interrupt = (): void => {};
  try {
    return await new Promise<Result>((resolve, reject) => {
      interrupt = () => reject(interruption());
      if (signal.aborted) interrupt();
      signal.addEventListener("abort", interrupt);
      work(signal).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", interrupt);
  }
}
