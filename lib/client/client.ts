// Turns a service's description into an object with one method per operation.
import { ShapeCompiler } from "../schema/compile.js";
import { isRecord } from "../schema/values.js";
import { misuse } from "../errors.js";
import type { ClientRuntime } from "./runtime.js";
import { withDeadline } from "./deadline.js";
import type { OperationDescription, ServiceDescription } from "./description.js";
import { failureFrom, transportError } from "./failures.js";
import {
  checkCallOptions,
  checkClientOptions,
  resolveBaseUrl,
  type CallOptions,
  type ClientOptions,
} from "./options.js";
import type { Platform } from "./platform.js";
import type { UntypedReply } from "./replies.js";
import { buildBody } from "./request/body.js";
import { buildHeaders, buildUrl } from "./request/head.js";
import { readReply } from "./response/reply.js";
import { Uploads } from "./request/uploads.js";

interface BoundOperation extends ClientRuntime {
  readonly operation: OperationDescription;
  readonly baseUrl: URL;
  readonly options: ClientOptions;
}

// Unless it is told that no redirect will need the body again, `fetch` keeps a copy of the whole stream in memory.
const STREAMED = { duplex: "half", redirect: "error", window: null } as const;

export function bindOn<Client>(platform: Platform, service: ServiceDescription, options: ClientOptions = {}): Client {
  if (service.format !== 1) {
    throw misuse(`The stub has format ${String(service.format)}, which needs a later release of http-service-engine`);
  }
  checkClientOptions(options);
  const compiler = new ShapeCompiler(service, "published");
  const methods = Object.entries(service.operations).map(([name, operation]) => {
    const baseUrl = resolveBaseUrl(options.baseUrl ?? operation.baseUrl ?? service.baseUrl);
    const bound: BoundOperation = { platform, compiler, operation, baseUrl, options };
    return [name, (input: unknown = {}, callOptions: CallOptions = {}) => call(bound, input, callOptions)];
  });
  return Object.fromEntries(methods) as Client;
}

/** Never rejects. */
async function call(bound: BoundOperation, input: unknown, callOptions: CallOptions): Promise<UntypedReply> {
  const { operation, options, platform } = bound;
  const uploads = new Uploads((path) => platform.openPath(path));
  let response: Response | undefined;
  try {
    checkCallOptions(callOptions);
    if (!isRecord(input)) throw misuse("A call takes one object, with the parameters and the body as its members");
    const timeoutSeconds = callOptions.timeoutSeconds ?? options.timeoutSeconds ?? Infinity;
    const signals = [options.signal, callOptions.signal].filter((signal) => signal !== undefined);

    const reply = await withDeadline(timeoutSeconds, signals, async (signal) => {
      const { body, headers: bodyHeaders } = await buildBody(operation.body, input, uploads, bound);
      const url = buildUrl(bound.baseUrl, operation, input);
      const headers = await buildHeaders(operation, input, bodyHeaders, options, callOptions);
      const init = { method: operation.method, headers, body, signal, ...(body instanceof ReadableStream && STREAMED) };
      signal.throwIfAborted();
      response = await send(url, init, options);
      return readReply(response, operation, bound);
    });
    if (reply.wsstatus !== 0) uploads.release();
    return reply;
  } catch (error) {
    uploads.release();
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
