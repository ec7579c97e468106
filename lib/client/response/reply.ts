// Decides what a response means: by its status first, then by its media type, and last by its bytes.
import { fromList, isListed } from "../../formats/text/simple-style.js";
import { fromText } from "../../formats/text/values.js";
import { percentDecode } from "../../formats/form/urlencoded.js";
import { isRecord, setMember, type Members } from "../../schema/values.js";
import { isConcrete, mediaTypeOf, rangeCovers } from "../../headers/media-type.js";
import type { ClientRuntime } from "../runtime.js";
import type { ContentDescription, OperationDescription, ResponseDescription } from "../description.js";
import { failure, transportError } from "../failures.js";
import type { Failure, UntypedReply } from "../replies.js";
import { DECODING, readContent } from "./content.js";
import { chunksOf, gather } from "../streams.js";

const PROBLEM = "application/problem+json";
const LARGEST_PROBLEM_BYTES = 64 * 1024;

export async function readReply(
  response: Response,
  { responses }: OperationDescription,
  runtime: ClientRuntime,
): Promise<UntypedReply> {
  const { status, headers } = response;
  const contentType = headers.get("content-type") ?? "";
  const mediaType = mediaTypeOf(contentType);
  const declared: ResponseDescription | undefined =
    responses[status] ?? responses[`${Math.floor(status / 100)}XX`] ?? (response.ok ? undefined : responses.default);
  const forms = declared?.content ?? [];
  const content = chooseContent(forms, mediaType);

  const isUndeclaredProblem = mediaType === PROBLEM && !response.ok && !content?.media?.includes(PROBLEM);
  const problem = isUndeclaredProblem ? await readProblem(response.clone()) : {};
  const detail = typeof problem.detail === "string" ? problem.detail : undefined;
  const reason = response.statusText || `HTTP ${status}`;
  if (!declared) return refuse(response, reason, detail);

  const unexpected = (): Failure => {
    const expected = forms.flatMap(({ media = [] }) => media).join(" or ");
    return refuse(
      response,
      "Unexpected Content-Type",
      detail ?? `Expected ${expected}, but got ${mediaType || "none"}`,
    );
  };
  // A response without bytes needs no Content-Type, so the lack of one is judged once they are in.
  if (forms.length > 0 && !content && mediaType !== "") return unexpected();
  // The engine's own errors, known by their negative code, may share a status with one that the operation declares.
  if (typeof problem.code === "number" && problem.code < 0) return refuse(response, reason, detail);

  const { wsstatus = 0, member = "value" } = declared;
  const reply = { wsstatus, status, headers, headerValues: readHeaders(headers, declared, runtime) };
  if (forms.length === 0) {
    discard(response);
    return wsstatus === 0 ? { ...reply, value: undefined } : reply;
  }
  const form = content ?? forms[0];
  if (form.kind === "file") return { ...reply, [member]: new runtime.platform.Download(response) };
  const bytes = await readBytes(response);
  if (!content && bytes.length > 0) return unexpected();
  return { ...reply, [member]: readContent(bytes, contentType || (form.media?.[0] ?? ""), form, runtime) };
}

/** The most specific declaration wins. */
function chooseContent(forms: readonly ContentDescription[], mediaType: string): ContentDescription | undefined {
  const covering = (isEligible: (range: string) => boolean): ContentDescription | undefined =>
    forms.find(({ media = [] }) =>
      media.map(mediaTypeOf).some((range) => isEligible(range) && rangeCovers(range, mediaType)),
    );
  return covering(isConcrete) ?? covering((range) => range !== "*/*") ?? covering(() => true);
}

function refuse(response: Response, description: string, detail: string | undefined): Failure {
  discard(response);
  return failure({ code: response.status, description, ...(detail !== undefined && { detail }) }, response);
}

function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

async function readBytes(response: Response): Promise<Uint8Array> {
  try {
    return new Uint8Array(await response.arrayBuffer());
  } catch (error) {
    throw transportError("The response broke off", error);
  }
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

function readHeaders(headers: Headers, declared: ResponseDescription, { compiler, platform }: ClientRuntime): Members {
  const unescape = (item: string): string => percentDecode(item, (bytes) => platform.decodeText(bytes, null));
  const values: Members = {};
  for (const [name, schema] of Object.entries(declared.headers ?? {})) {
    const text = headers.get(name);
    if (text === null) continue;
    const { shape } = compiler.node(schema);
    try {
      const value = isListed(shape) ? fromList(text, shape, unescape, DECODING) : fromText(text, shape, DECODING);
      if (value !== undefined) setMember(values, name, value);
    } catch {
      // A faulty header is no reason to lose the body, and its text is still in `headers`.
    }
  }
  return values;
}
