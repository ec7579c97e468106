// What the layers above know of one request and its response. An exchange is *interrupted* when it ends otherwise than
// by the program's answer: the client left, or the engine answered or cut it. From then on it has a `failure`, reads
// reject and sends do nothing.
import type { ServiceError } from "../errors.js";
import type { Eventual } from "../eventual.js";
import type { RequestBody } from "./body/body.js";
import type { TemporaryFiles } from "./body/temporary-files.js";
import type { Reply } from "./response/reply.js";
import type { ResponseWriter } from "./response/writer.js";
import type { OwnLimits, RequestSettings } from "./settings.js";
import type { Target } from "./target.js";

/** What took a request, for diagnostics. */
export interface RequestLabels {
  readonly service: string;
  readonly operation: string | null;
  /** The path with its templates. */
  readonly route: string | null;
}

/** Gives the answer to a failure, or `undefined` for the problem document. */
export type FailureMap = (thrown: unknown) => Eventual<Reply | undefined>;

export interface Exchange {
  readonly method: string;
  readonly target: Pick<Target, "path" | "search">;
  readonly settings: RequestSettings;
  readonly body: RequestBody;
  readonly files: TemporaryFiles;
  readonly response: Pick<ResponseWriter, "headers" | "isAnswered" | "status" | "send" | "sendLast">;
  /** Aborted when the client leaves before the answer ends, or the answer is overdue. */
  readonly signal: AbortSignal;
  /** Why the exchange was interrupted. */
  readonly failure: ServiceError | null;
  /** Whether the answer has gone out, or the connection has gone. */
  readonly isClosed: boolean;

  header(lowerCaseName: string): string | null;
  /** The URL by which this client reaches one of the engine's paths. */
  urlOf(path: string): string;

  describe(labels: RequestLabels): void;
  /** To be called before the body is read. `settings` reflects the limits from then on. */
  useLimits(limits: OwnLimits): void;

  /**
   * Ends the exchange over something thrown: with the error itself if the client caused it, else with a neutral 500
   * and a report. An answer that is whole goes out regardless. Gives the code that sums up the outcome.
   */
  fail(thrown: unknown): number;
  /** Answers for a read that has failed, unless the program only misused it. Gives the error back, to be thrown. */
  failRead(error: unknown): unknown;
  /**
   * Passes whatever would be answered with a problem document through `map` first. The exchange is interrupted at
   * once, and the answer goes when `map` has settled. A failure that it maps below 500 is not reported.
   */
  mapFailures(map: FailureMap): void;
  /** Tells the program of an error that the client must not see. */
  report(error: unknown): void;

  /** Calls `listener` when the exchange is interrupted, or at once if it has been. */
  onInterrupt(listener: () => void): void;
  /** Calls `listener` when the engine begins to stop, or at once if it has. */
  onStopping(listener: () => void): void;
}
