// A failure's answer, when the program has a say in it. Whatever the program's map does, the client gets an answer.
import { misuse, type ServiceError } from "../errors.js";
import { isThenable } from "../eventual.js";
import type { FailureMap } from "./exchange.js";
import { releaseContent, type Reply } from "./response/reply.js";
import type { ResponseWriter } from "./response/writer.js";
import type { RequestSettings } from "./settings.js";
import type { Transport } from "./transport/transport.js";

/** How long a map may take, unless `timeoutSeconds.readWrite` is shorter. */
const MOST_MAPPING_SECONDS = 5;

interface FailedExchange {
  readonly settings: RequestSettings;
  readonly transport: Transport;
  readonly response: ResponseWriter;
  readonly isClosed: boolean;
  report(error: unknown): void;
  sendProblem(error: ServiceError): void;
  cut(error: ServiceError): void;
}

interface UnansweredFailure {
  /** What the client is told unless the map gives a reply. */
  readonly error: ServiceError;
  readonly thrown: unknown;
  /** Whether it is to be reported, unless the map makes it the client's fault. */
  readonly isUnexpected: boolean;
}

/** Sends the answer before it returns, unless the map gives a promise. Never rejects. */
export async function answerByMap(
  exchange: FailedExchange,
  map: FailureMap,
  failure: UnansweredFailure,
): Promise<void> {
  const { error, thrown, isUnexpected } = failure;
  const { transport, response } = exchange;
  const mayAnswer = (): boolean => !exchange.isClosed && !transport.hasHead;
  let isReportDue = isUnexpected;
  let slip: { error: unknown } | null = null;
  try {
    const mapped = map(thrown);
    const seconds = Math.min(exchange.settings.timeoutSeconds.readWrite, MOST_MAPPING_SECONDS);
    const reply = isThenable(mapped) ? await within(seconds, mapped) : mapped;
    const sending = reply && (mayAnswer() ? response.sendInstead(error, reply) : releaseContent(reply.content));
    if (sending) await sending;
    if (reply && reply.status < 500) isReportDue = false;
  } catch (cause) {
    slip = { error: cause };
  }
  if (isReportDue) exchange.report(thrown);
  // A map that throws its argument again has only declined it.
  if (slip && slip.error !== thrown) exchange.report(slip.error);
  if (mayAnswer()) exchange.sendProblem(error);
  else if (slip && !transport.isEnding) exchange.cut(error);
}

function within(seconds: number, mapping: PromiseLike<Reply | undefined>): Promise<Reply | undefined> {
  let timer: NodeJS.Timeout;
  const overdue = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(misuse(`mapError did not settle in ${seconds} seconds`)), seconds * 1000);
  });
  return Promise.race([mapping, overdue]).finally(() => clearTimeout(timer));
}
