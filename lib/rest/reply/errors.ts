// Replies for errors: those that an operation chose, and those that a service's `mapError` makes of failures.
import { misuse, ServiceCode, ServiceError } from "../../errors.js";
import { after, type Eventual } from "../../eventual.js";
import type { Content } from "../../exchange/response/content.js";
import type { Reply } from "../../exchange/response/reply.js";
import { JSON_FORMAT } from "../../formats/json/format.js";
import { formatOf } from "../../formats/table.js";
import { TEXT } from "../../formats/text/format.js";
import { isConcrete } from "../../headers/media-type.js";
import { negotiateMediaType } from "../../headers/negotiation.js";
import { ANY_NODE, isStructured } from "../../schema/shape.js";
import type { Call } from "../call/call.js";
import { ChosenError } from "../call/chosen-error.js";
import { naturalMedia, type ValuePayload } from "../declare/payloads.js";
import type { MappedError } from "../declare/service-options.js";
import { checkErrorStatus } from "../declare/throws.js";
import type { Arrival, Match } from "../route/match.js";
import { bodyEditor, encodeValue, JSON_TYPE, type BodyEditor } from "./encode.js";
import { returnedHeaders } from "./headers.js";
import { discardResult } from "./results.js";

export function errorReply(call: Call, error: ChosenError): Eventual<Reply> {
  return after(returnedHeaders(call, error.status), (headers) => {
    discardResult(call);
    return after(errorContent(call, call.match, error, bodyEditor(call)), (content) => ({
      status: error.status,
      reason: error.answer?.reason ?? null,
      headers,
      content,
    }));
  });
}

/** Has the service's `mapError`, if there is one, decide on the answer to each failure of a request. */
export function mapFailures(arrival: Arrival, match: Match | null): void {
  const { mapError } = arrival.service.options;
  if (!mapError) return;
  arrival.exchange.mapFailures((thrown) =>
    after(mapError(asThrown(thrown), arrival.request), (mapped) =>
      mapped === undefined || mapped === null ? undefined : mappedReply(arrival, match, mapped),
    ),
  );
}

/** What a hook threw, without the error that gives it Genero's number. */
function asThrown(failure: unknown): unknown {
  const codes: readonly number[] = [ServiceCode.preProcessingFailed, ServiceCode.postProcessingFailed];
  return failure instanceof ServiceError && codes.includes(failure.code) ? failure.cause : failure;
}

function mappedReply(arrival: Arrival, match: Match | null, { status, value }: MappedError): Eventual<Reply> {
  if (typeof status !== "number") throw misuse("mapError must give { status, value }, or undefined");
  const { service } = arrival;
  const answers = service.errors.get(checkErrorStatus(status))?.payload ? service.errors : match?.endpoint.errors;
  const reason = (service.errors.get(status) ?? answers?.get(status))?.reason ?? null;
  if (!answers?.get(status)?.payload) {
    // The engine refuses with more statuses than a service cares to declare, and none of them should become a 500.
    const content =
      value === undefined ? null : { type: JSON_TYPE, body: JSON_FORMAT.write(value, ANY_NODE, service.options) };
    return { status, reason, content };
  }
  const error = new ChosenError(status, value, { name: "mapError" }, answers);
  return after(errorContent(arrival, match, error, null), (content) => ({ status, reason, content }));
}

function errorContent(
  { service, exchange }: Arrival,
  match: Match | null,
  { answer, checked }: ChosenError,
  edit: BodyEditor | null,
): Eventual<Content | null> {
  return after(checked, (value) => {
    if (!answer?.payload || value === undefined) return null;
    const type = errorType(answer.payload, match?.mediaType ?? null, exchange.header("accept") ?? "*/*");
    return encodeValue(service, answer.payload, value, type, edit);
  });
}

/** An error goes out in the format that was negotiated. Failing that, in the best that the client can read. */
function errorType({ media, schema, hasOwnMedia }: ValuePayload, negotiated: string | null, accept: string): string {
  if (negotiated !== null && media.includes(negotiated) && formatOf(negotiated) !== TEXT) return negotiated;
  const declared = media.filter(isConcrete);
  const others = hasOwnMedia || !isStructured(schema.shape) ? [] : naturalMedia(schema.shape, "both");
  const best = accept === "*/*" ? null : (negotiateMediaType(accept, declared) ?? negotiateMediaType(accept, others));
  return best?.mediaType ?? declared[0] ?? naturalMedia(schema.shape, "json")[0];
}
