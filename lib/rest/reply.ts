// Turns what a handler gave, or the error that it chose, into the response. Nothing is sent until all has been checked.
import { toSimpleStyle } from "../codecs/simple-style.js";
import { isStructured } from "../codecs/shape.js";
import { badOutput, quote } from "../errors.js";
import { downloadDisposition } from "../headers/file-names.js";
import { formatOf, isConcrete } from "../headers/media-type.js";
import { negotiateMediaType } from "../headers/negotiation.js";
import type { OutgoingPart } from "../multipart/write.js";
import type { Content } from "../request/content.js";
import { readFileRange, sendFile, statFile } from "../request/file-response.js";
import { multipartContent, partOf } from "../request/multipart-response.js";
import { mayAnswer, send } from "../request/response.js";
import type { Call, ChosenError } from "./call.js";
import { releaseStream, toDownloads, toStreamedContent } from "./downloads.js";
import { encodeResult, encodeValue } from "./encode.js";
import type { Field } from "./endpoint.js";
import { after, inTurn, type Eventual } from "./eventual.js";
import { replaceValue } from "./hooks.js";
import { describeIssues, type Model } from "./model.js";
import { naturalMedia, type FilePayload, type ValuePayload } from "./payloads.js";

type Output = ValuePayload | FilePayload;

/** What stands at a result's position. */
function resultAt(call: Call, result: unknown, { key }: Field | Output): unknown {
  return call.endpoint.givesList ? (result as unknown[] | undefined)?.[key as number] : result;
}

export function releaseStreams(call: Call, result: unknown): void {
  for (const output of call.endpoint.outputs)
    if (output.kind === "stream") releaseStream(resultAt(call, result, output));
}

export function reply(call: Call, result: unknown): Eventual<void> {
  const { endpoint, chosenError } = call;
  if (chosenError) {
    releaseStreams(call, result);
    return replyWithError(call, chosenError, result);
  }
  const count = endpoint.operation.results.length;
  if (endpoint.givesList && count > 0 && !(Array.isArray(result) && result.length <= count)) {
    throw badOutput(`${endpoint.name} must return a list of ${count} results, in the order of its returns`);
  }
  if (endpoint.givesParts)
    return after(toParts(call, result), (parts) => sendSuccess(call, result, multipartContent(parts)));

  const output = endpoint.outputs.at(0);
  if (!output) return sendSuccess(call, result, null);
  const value = resultAt(call, result, output);
  if (output.kind !== "body") return replyWithFile(call, output, value, result);
  return after(check(call, output, value), (checked) => {
    const hook = call.service.options.postProcessing?.body;
    const content = checked === undefined ? null : encodeResult(call, output, checked, hook);
    return after(content, (encoded) => sendSuccess(call, result, encoded));
  });
}

function check(call: Call, { name, model }: { name: string; model: Model }, value: unknown): Eventual<unknown> {
  return after(model.check(value), (verdict) => {
    if (!verdict.issues) return verdict.value;
    throw badOutput(
      `${call.endpoint.name}: the result ${quote(name)} fails its schema: ${describeIssues(verdict.issues)}`,
    );
  });
}

/** Checks the returned headers that go with a success (`null`) or with an error's status, then sets them. */
function setHeaders(call: Call, result: unknown, errorStatus: number | null): Eventual<void> {
  const { headers: declared, errors } = call.endpoint;
  if (declared.length === 0) return;
  const hook = call.service.options.postProcessing?.header;
  const headers: [name: string, value: string][] = [];
  const gathered = inTurn(declared, (field) => {
    const value = resultAt(call, result, field);
    const isErrorHeader = field.kind === "errorHeader";
    const goes =
      errorStatus === null ? goesWithSuccess(field) : errors.has(errorStatus) && goesWithError(field, errorStatus);
    if (!goes || (isErrorHeader && value === undefined)) return;
    return after(check(call, field, value), (checked) => {
      if (checked === undefined || checked === null) return;
      headers.push([
        field.name,
        replaceValue("Postprocessing", hook, field.name, toSimpleStyle(checked, field.model.shape), call),
      ]);
    });
  });
  return after(gathered, () => headers.forEach(([name, value]) => call.exchange.headers.setChecked(name, value)));
}

export function goesWithSuccess({ kind, options }: Field): boolean {
  return kind === "header" || options.onSuccess === true;
}

export function goesWithError({ kind, options }: Field, status: number): boolean {
  return kind === "errorHeader" && (options.statuses?.includes(status) ?? true);
}

/** Sets the headers of a success, then hands its status line to `deliver`, if there is still a client. */
function succeed(
  call: Call,
  result: unknown,
  hasBody: boolean,
  deliver: (status: number, reason: string | null) => Eventual<void>,
): Eventual<void> {
  const { operation } = call.endpoint;
  const status = call.chosenStatus ?? operation.status ?? (hasBody ? 200 : 204);
  return after(setHeaders(call, result, null), () => {
    if (!mayAnswer(call.exchange, status)) return releaseStreams(call, result);
    return deliver(status, status === operation.status ? operation.reason : null);
  });
}

function sendSuccess(call: Call, result: unknown, content: Content | null): Eventual<void> {
  return succeed(call, result, content !== null, (status, reason) =>
    send(call.exchange, status, reason, content, "given"),
  );
}

function replyWithFile(call: Call, output: FilePayload, value: unknown, result: unknown): Eventual<void> {
  const { exchange } = call;
  if (value === undefined && output.optional) return sendSuccess(call, result, null);
  // A browser must not run an upload that comes back under a type which hides what it is.
  exchange.headers.setDefault("X-Content-Type-Options", "nosniff");
  if (output.kind === "attachment") {
    const [download] = toDownloads(call, output, value);
    return succeed(call, result, true, (status, reason) => sendFile(exchange, status, reason, download));
  }
  const content = toStreamedContent(call, output, value);
  if (content.filename) exchange.headers.setDefault("Content-Disposition", downloadDisposition(content.filename));
  return sendSuccess(call, result, content);
}

async function toParts(call: Call, result: unknown): Promise<OutgoingPart[]> {
  const parts: OutgoingPart[] = [];
  for (const output of call.endpoint.outputs) {
    const { name } = output;
    const value = resultAt(call, result, output);
    if (output.kind === "body") {
      const checked = await check(call, output, value);
      if (checked !== undefined) parts.push({ name, ...partOf(await encodeResult(call, output, checked, undefined)) });
    } else if (value === undefined && output.optional) {
      continue;
    } else if (output.kind === "stream") {
      const content = toStreamedContent(call, output, value);
      parts.push({ name, filename: content.filename ?? name, ...partOf(content) });
    } else {
      for (const { path, filename, contentType } of toDownloads(call, output, value)) {
        const { size } = await statFile(path);
        parts.push({
          name,
          filename,
          mediaType: contentType,
          body: readFileRange(path, { start: 0, length: size }),
          size,
        });
      }
    }
  }
  return parts;
}

function replyWithError(call: Call, { status, value }: ChosenError, result: unknown): Eventual<void> {
  const { exchange } = call;
  const { reason = null, payload = null } = call.endpoint.errors.get(status) ?? {};
  const hook = call.service.options.postProcessing?.body;
  const encoded = after(value, (checked) =>
    payload && checked !== undefined ? encodeValue(call, payload, checked, errorType(call, payload), hook) : null,
  );
  return after(encoded, (content) =>
    after(setHeaders(call, result, status), () => {
      if (mayAnswer(exchange, status)) return send(exchange, status, reason, content, "given");
    }),
  );
}

/** An error goes out in the format that was negotiated. Failing that, in the best that the client can read. */
function errorType(call: Call, { media, model, hasOwnMedia }: ValuePayload): string {
  const negotiated = call.match.mediaType;
  if (negotiated !== null && media.includes(negotiated) && formatOf(negotiated) !== "text") return negotiated;
  const declared = media.filter(isConcrete);
  const others = hasOwnMedia || !isStructured(model.shape) ? [] : naturalMedia(model.shape, "both");
  const accept = call.exchange.header("accept") ?? "*/*";
  const best = negotiateMediaType(accept, declared) ?? negotiateMediaType(accept, others);
  return best?.mediaType ?? declared[0] ?? naturalMedia(model.shape, "json")[0];
}
