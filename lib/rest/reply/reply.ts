// Turns what a handler gave, or the error that it chose, into the response. Nothing is sent until all has been checked.
import { isStructured } from "../../schema/shape.js";
import { badOutput } from "../../errors.js";
import { downloadDisposition } from "../../headers/file-names.js";
import { isConcrete } from "../../headers/media-type.js";
import { formatOf } from "../../formats/table.js";
import { TEXT } from "../../formats/text/format.js";
import { negotiateMediaType } from "../../headers/negotiation.js";
import type { OutgoingPart } from "../../multipart/write/write.js";
import type { Content } from "../../exchange/response/content.js";
import { sendFile } from "../../exchange/response/file-response.js";
import { fileContent, measureFile } from "../../exchange/response/file-source.js";
import { multipartContent, partOf } from "../../exchange/response/multipart-response.js";
import { mayAnswer, send } from "../../exchange/response/response.js";
import type { Call, ChosenError } from "../call/call.js";
import { toDownloads, toStreamedContent } from "./downloads.js";
import { encodeResult, encodeValue } from "./encode.js";
import { after, type Eventual } from "../../eventual.js";
import { naturalMedia, type FilePayload, type ValuePayload } from "../declare/payloads.js";
import { checkResult, discardResult, resultAt, setHeaders } from "./results.js";

export function reply(call: Call, result: unknown): Eventual<void> {
  const { endpoint, chosenError } = call;
  if (chosenError) return replyWithError(call, chosenError, result);
  const count = endpoint.operation.results.length;
  if (endpoint.givesList && count > 0 && !(Array.isArray(result) && result.length <= count)) {
    throw badOutput(`${endpoint.name} must return a list of ${count} results, in the order of its returns`);
  }
  return after(setHeaders(call, result, null), () => replyWithBody(call, result));
}

function replyWithBody(call: Call, result: unknown): Eventual<void> {
  const { outputs, givesParts } = call.endpoint;
  if (givesParts) return after(toParts(call, result), (parts) => succeed(call, result, multipartContent(parts)));
  if (outputs.length === 0) return succeed(call, result, null);
  const [output] = outputs;
  const value = resultAt(call, result, output);
  if (output.kind !== "body") return replyWithFile(call, output, value, result);
  return after(checkResult(call, output, value), (checked) => {
    const content =
      checked === undefined ? null : encodeResult(call, output, checked, call.service.options.postProcessing?.body);
    return after(content, (encoded) => succeed(call, result, encoded));
  });
}

function successStatus(call: Call, hasBody: boolean): number {
  return call.chosenStatus ?? call.endpoint.operation.status ?? (hasBody ? 200 : 204);
}

function successReason({ endpoint: { operation } }: Call, status: number): string | null {
  return status === operation.status ? operation.reason : null;
}

function succeed(call: Call, result: unknown, content: Content | null): Eventual<void> {
  const status = successStatus(call, content !== null);
  if (!mayAnswer(call.exchange, status)) return discardResult(call, result);
  return send(call.exchange, status, successReason(call, status), content, "given");
}

function replyWithFile(call: Call, output: FilePayload, value: unknown, result: unknown): Eventual<void> {
  const { exchange } = call;
  if (value === undefined && output.optional) return succeed(call, result, null);
  // A browser must not run an upload that comes back under a type which hides what it is.
  exchange.headers.setDefault("X-Content-Type-Options", "nosniff");
  if (output.kind === "stream") {
    const content = toStreamedContent(call, output, value);
    if (content.filename) exchange.headers.setDefault("Content-Disposition", downloadDisposition(content.filename));
    return succeed(call, result, content);
  }
  const [download] = toDownloads(call, output, value);
  const status = successStatus(call, true);
  if (mayAnswer(exchange, status)) return sendFile(exchange, status, successReason(call, status), download);
}

async function toParts(call: Call, result: unknown): Promise<OutgoingPart[]> {
  const parts: OutgoingPart[] = [];
  for (const output of call.endpoint.outputs) {
    const { name } = output;
    const value = resultAt(call, result, output);
    if (output.kind === "body") {
      const checked = await checkResult(call, output, value);
      if (checked !== undefined) parts.push({ name, ...partOf(await encodeResult(call, output, checked, undefined)) });
    } else if (value === undefined && output.optional) {
      continue;
    } else if (output.kind === "stream") {
      const content = toStreamedContent(call, output, value);
      parts.push({ name, filename: content.filename ?? name, ...partOf(content) });
    } else {
      for (const { path, filename, contentType } of toDownloads(call, output, value)) {
        parts.push({ name, filename, mediaType: contentType, ...fileContent(path, await measureFile(path)) });
      }
    }
  }
  return parts;
}

function replyWithError(call: Call, { status, value }: ChosenError, result: unknown): Eventual<void> {
  const { exchange } = call;
  const { reason = null, payload = null } = call.endpoint.errors.get(status) ?? {};
  const encode = (checked: unknown): Eventual<Content | null> =>
    payload && checked !== undefined
      ? encodeValue(call, payload, checked, errorType(call, payload), call.service.options.postProcessing?.body)
      : null;
  discardResult(call, result);
  const content = after(setHeaders(call, result, status), () => after(value, encode));
  return after(content, (encoded) => {
    if (mayAnswer(exchange, status)) return send(exchange, status, reason, encoded, "given");
  });
}

/** An error goes out in the format that was negotiated. Failing that, in the best that the client can read. */
function errorType(call: Call, { media, schema, hasOwnMedia }: ValuePayload): string {
  const negotiated = call.match.mediaType;
  if (negotiated !== null && media.includes(negotiated) && formatOf(negotiated) !== TEXT) return negotiated;
  const declared = media.filter(isConcrete);
  const others = hasOwnMedia || !isStructured(schema.shape) ? [] : naturalMedia(schema.shape, "both");
  const accept = call.exchange.header("accept") ?? "*/*";
  const best = accept === "*/*" ? null : (negotiateMediaType(accept, declared) ?? negotiateMediaType(accept, others));
  return best?.mediaType ?? declared[0] ?? naturalMedia(schema.shape, "json")[0];
}
