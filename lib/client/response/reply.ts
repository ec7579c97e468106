// Decides what a response means: by its status first, then by its media type, and last by its bytes. Content that does
// not become a value at any of these steps is the reply's `rawBody`.
import { mediaTypeOf } from "../../headers/media-type.js";
import { isRecord, setMember, type Members } from "../../schema/values.js";
import type { ResponseDescription } from "../description.js";
import { findContent, type DeclaredResponses } from "../media-choice.js";
import { failure, failureFrom, type Failure, type UntypedReply } from "../replies.js";
import type { CallRuntime } from "../runtime.js";
import { chunksOf, gather, streamOf } from "../streams.js";
import { transportError } from "../transport-error.js";
import { createDownload, readValue } from "./content.js";
import { readAhead } from "./read-ahead.js";

const PROBLEM = "application/problem+json";
const LARGEST_PROBLEM_BYTES = 64 * 1024;

export async function readReply(
  response: Response,
  responses: DeclaredResponses,
  call: CallRuntime,
): Promise<UntypedReply> {
  const { status, headers, ok } = response;
  const contentType = headers.get("content-type") ?? "";
  const mediaType = mediaTypeOf(contentType);
  const declared: ResponseDescription | undefined =
    responses[status] ?? responses[`${Math.floor(status / 100)}XX`] ?? (ok ? undefined : responses.default);
  const forms = declared?.content ?? [];
  const content = findContent(forms, contentType);

  const isUndeclaredProblem = mediaType === PROBLEM && !ok && !content?.media?.includes(PROBLEM);
  const problem = isUndeclaredProblem ? await readProblem(response.clone()) : {};
  const problemDetail = typeof problem.detail === "string" ? problem.detail : undefined;
  const refuse = (description: string, detail: string | undefined, bytes?: Uint8Array): Failure => ({
    ...failure({ code: status, description, ...(detail !== undefined && { detail }) }, response),
    ...rawBodyOf(response, call, bytes),
  });
  const byStatus = (bytes?: Uint8Array): Failure =>
    refuse(response.statusText || `HTTP ${status}`, problemDetail, bytes);
  const byType = (bytes?: Uint8Array): Failure => {
    const expected = forms.flatMap(({ media = [] }) => media).join(" or ");
    return refuse(
      "Unexpected Content-Type",
      problemDetail ?? `Expected ${expected}, but got ${mediaType || "none"}`,
      bytes,
    );
  };

  if (!declared) return byStatus();
  // An empty response needs no Content-Type, so one without that header is judged once its bytes have come.
  if (forms.length > 0 && !content && mediaType !== "") return byType();
  // The engine's own errors, known by their negative code, may share a status with one that the operation declares.
  if (typeof problem.code === "number" && problem.code < 0) return byStatus();

  const { wsstatus = 0, member = "value" } = declared;
  const reply = { wsstatus, status, headers, headerValues: readHeaders(headers, declared, call) };
  if (forms.length === 0)
    return { ...reply, ...(wsstatus === 0 && { value: undefined }), ...rawBodyOf(response, call) };
  const form = content ?? forms[0];
  if (form.kind === "file") return { ...reply, [member]: createDownload(response, call, form) };

  const { bytes, fault } = await readBytes(response);
  if (fault)
    return { ...failureFrom(fault, response), ...rawBodyOf(response, call, streamOf(brokenOff(bytes, fault))) };
  if (!content && bytes.length > 0) return byType(bytes);
  try {
    const read = form.kind === "parts" ? call.readParts : readValue;
    return { ...reply, [member]: read(bytes, contentType || (form.media?.[0] ?? ""), form, call) };
  } catch (error) {
    // A response without a body still has its status to tell. Only a success that is labelled as a value is malformed.
    if (bytes.length === 0 && !(ok && contentType)) return byStatus(bytes);
    return { ...failureFrom(error, response), ...rawBodyOf(response, call, bytes) };
  }
}

/** The member `rawBody`, or nothing for an empty response. `read` is the content, if it has been read already. */
function rawBodyOf(
  { body, headers }: Response,
  call: CallRuntime,
  read?: Uint8Array | ReadableStream<Uint8Array>,
): Pick<Failure, "rawBody"> {
  const isEmpty = (read instanceof Uint8Array && read.length === 0) || headers.get("content-length") === "0";
  if (!body || isEmpty) return {};
  return { rawBody: createDownload(new Response(read ?? readAhead(body), { headers }), call) };
}

/** With a `fault`, the bytes are those that came before it. */
async function readBytes(response: Response): Promise<{ bytes: Uint8Array; fault?: Error }> {
  const chunks: Uint8Array[] = [];
  const join = async (): Promise<Uint8Array> =>
    chunks.length === 1 ? chunks[0] : new Uint8Array(await new Blob(chunks).arrayBuffer());
  try {
    // The response of another `fetch`, such as React Native's or node-fetch, has no web stream.
    if (!response.body?.getReader) return { bytes: new Uint8Array(await response.arrayBuffer()) };
    for await (const chunk of chunksOf(response.body)) chunks.push(chunk);
    return { bytes: await join() };
  } catch (error) {
    return { bytes: await join(), fault: transportError("The response broke off", error) };
  }
}

async function* brokenOff(bytes: Uint8Array, fault: Error): AsyncGenerator<Uint8Array> {
  yield bytes;
  throw fault;
}

/** A problem document only adds to what the status says, so one that cannot be read counts as empty. */
async function readProblem({ body }: Response): Promise<Members> {
  try {
    const problem: unknown = body && JSON.parse(await (await gather(chunksOf(body), LARGEST_PROBLEM_BYTES)).text());
    return isRecord(problem) ? problem : {};
  } catch {
    return {};
  }
}

function readHeaders(headers: Headers, declared: ResponseDescription, { values: codec }: CallRuntime): Members {
  const values: Members = {};
  for (const [name, schema] of Object.entries(declared.headers ?? {})) {
    const text = headers.get(name);
    if (text === null) continue;
    try {
      const value = codec.readHeader(text, schema);
      if (value !== undefined) setMember(values, name, value);
    } catch {
      // A faulty header is no reason to lose the body, and its text is still in `headers`.
    }
  }
  return values;
}
