// Turns a service's description into an object with one method per operation.
import { misuse } from "../errors.js";
import { isRecord } from "../schema/values.js";
import { withDeadline } from "./deadline.js";
import type { OperationDescription, ServiceDescription } from "./description.js";
import { acceptHeader, chooseBody, chooseResponses } from "./media-choice.js";
import {
  checkCallOptions,
  checkClientOptions,
  resolveBaseUrl,
  type CallOptions,
  type CallOptionsFor,
  type ClientOptions,
} from "./options.js";
import type { Platform } from "./platform.js";
import { failureFrom, type UntypedReply } from "./replies.js";
import { buildBody } from "./request/body.js";
import { buildHeaders, buildUrl, givenParameters } from "./request/head.js";
import { readReply } from "./response/reply.js";
import { createRuntime, type ClientRuntime, type Codec } from "./runtime.js";
import { transportError } from "./transport-error.js";

interface BoundOperation {
  readonly operation: OperationDescription;
  /** `null` when the document's URL for this operation is incomplete, and the client has none of its own. */
  readonly baseUrl: URL | null;
  readonly options: ClientOptions;
  readonly runtime: ClientRuntime;
}

// Unless it is told that no redirect will need the body again, `fetch` keeps a copy of the whole stream in memory.
const STREAMED = { duplex: "half", redirect: "error", window: null } as const;

export function bindOn<Client>(
  platform: Platform,
  service: ServiceDescription,
  codecs: readonly Codec[],
  options: ClientOptions = {},
): Client {
  if (service.format !== 1) {
    throw misuse(
      `The stub has format ${String(service.format)}, which needs a later release of http-service-engine; upgrade the package`,
    );
  }
  checkClientOptions(options);
  const runtime = createRuntime(platform, service, codecs, options.timeZone);
  const methods = Object.entries(service.operations).map(([name, operation]) => {
    const { baseUrl: declared = service.baseUrl } = operation;
    const url = options.baseUrl ?? declared;
    const bound = { operation, baseUrl: url === null ? null : resolveBaseUrl(url), options, runtime };
    return [name, (input: unknown = {}, callOptions: CallOptions = {}) => call(bound, input, callOptions)];
  });
  return Object.fromEntries(methods) as Client;
}

/** Sends one request and reads its response. Every failure becomes a reply, so the promise never rejects. */
async function call(
  { operation, baseUrl, options, runtime }: BoundOperation,
  input: unknown,
  callOptions: CallOptionsFor<string, string>,
): Promise<UntypedReply> {
  const releases: (() => unknown)[] = [];
  const release = (): void => releases.forEach((close) => close());
  let response: Response | undefined;
  try {
    checkCallOptions(callOptions);
    if (!isRecord(input)) throw misuse("A call takes one object, with the parameters and the body as its members");
    if (!baseUrl) throw misuse("The operation's server has a variable without a default; give createClient a baseUrl");
    const { accept, contentType, timeoutSeconds = options.timeoutSeconds ?? Infinity } = callOptions;
    const responses = chooseResponses(operation, accept);
    const signals = [options.signal, callOptions.signal].filter((signal) => signal !== undefined);

    const reply = await withDeadline(timeoutSeconds, signals, async (signal) => {
      const during = { ...runtime, signal, releases };
      const { body = null, headers: bodyHeaders } =
        (await buildBody(chooseBody(operation, contentType), input, during)) ?? {};
      const parameters = givenParameters(operation, input, runtime.values);
      const url = buildUrl(baseUrl, operation, parameters);
      const accepted = acceptHeader(responses, accept);
      const headers = await buildHeaders(parameters, accepted, bodyHeaders, options, callOptions);
      const init = { method: operation.method, headers, body, signal, ...(body instanceof ReadableStream && STREAMED) };
      signal.throwIfAborted();
      response = await send(url, init, options);
      return readReply(response, responses, during);
    });
    if (reply.wsstatus !== 0) release();
    return reply;
  } catch (error) {
    release();
    return failureFrom(error, response);
  }
}

async function send(url: URL, init: RequestInit, { fetch = globalThis.fetch }: ClientOptions): Promise<Response> {
  try {
    return await fetch(url.href, init);
  } catch (error) {
    // The query stays out of the message, since it may hold a key.
    throw transportError(`${init.method} ${url.origin}${url.pathname} failed`, error);
  }
}
