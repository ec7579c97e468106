// Turns what a handler gave, or the error that it chose, into a reply. Nothing is sent from here.
import { badOutput } from "../../errors.js";
import { after, type Eventual } from "../../eventual.js";
import { fileContent, measureFile } from "../../exchange/response/file-source.js";
import { multipartContent, partOf } from "../../exchange/response/multipart-response.js";
import { isFileToSend, releaseContent, type Reply } from "../../exchange/response/reply.js";
import { downloadDisposition } from "../../headers/disposition.js";
import type { OutgoingPart } from "../../multipart/write/write.js";
import type { Call } from "../call/call.js";
import type { FilePayload } from "../declare/payloads.js";
import { toDownloads, toStreamedContent } from "./downloads.js";
import { bodyEditor, encodeResult } from "./encode.js";
import { errorReply } from "./errors.js";
import { eventContent } from "./events.js";
import { addDefault, isNotModified, returnedHeaders } from "./headers.js";
import { checkResult, resultAt } from "./results.js";

/** Checks and encodes the call's result or error, and leaves that as its reply. */
export function makeReply(call: Call): Eventual<void> {
  const { chosenError } = call;
  return after(chosenError ? errorReply(call, chosenError) : successReply(call), (reply) => {
    // The reply holds the result's streams from here on.
    call.result = undefined;
    if (call.chosenError === chosenError && !call.isReplied) return void (call.reply = reply);
    // The call came to another end while a check was waiting.
    releaseContent(reply.content);
    if (!call.isReplied) return makeReply(call);
  });
}

function successReply(call: Call): Eventual<Reply> {
  const { endpoint, result } = call;
  const count = endpoint.operation.results.length;
  if (endpoint.givesList && count > 0 && !(Array.isArray(result) && result.length <= count)) {
    throw badOutput(`${endpoint.name} must return a list of ${count} results, in the order of its returns`);
  }
  return after(returnedHeaders(call, null), (headers) =>
    after(contentOf(call, headers), (content) => {
      const { operation, isConditional } = endpoint;
      const chosen = call.chosenStatus ?? operation.status ?? (content ? 200 : 204);
      // A file's conditions are judged when it is opened, together with its ranges.
      const isHeld =
        isConditional && chosen < 300 && !(content && isFileToSend(content)) && isNotModified(call, headers);
      const status = isHeld ? 304 : chosen;
      return { status, reason: status === operation.status ? operation.reason : null, headers, content };
    }),
  );
}

function contentOf(call: Call, headers: string[]): Eventual<Reply["content"]> {
  const { outputs, givesParts, events } = call.endpoint;
  if (events) return eventContent(call, events, headers);
  if (givesParts) return toParts(call).then((parts) => multipartContent(parts));
  if (outputs.length === 0) return null;
  const [output] = outputs;
  if (output.kind !== "body") return fileOf(call, output, headers);
  return after(checkResult(call, output, resultAt(call, output)), (checked) =>
    checked === undefined ? null : encodeResult(call, output, checked, bodyEditor(call)),
  );
}

function fileOf(call: Call, output: FilePayload, headers: string[]): Reply["content"] {
  const value = resultAt(call, output);
  if (value === undefined && output.optional) return null;
  // A browser must not run an upload that comes back under a type which hides what it is.
  addDefault(call, headers, "X-Content-Type-Options", "nosniff");
  if (output.kind === "attachment") return toDownloads(call, output, value)[0];
  const content = toStreamedContent(call, output, value);
  if (content.filename) addDefault(call, headers, "Content-Disposition", downloadDisposition(content.filename));
  return content;
}

async function toParts(call: Call): Promise<OutgoingPart[]> {
  const parts: OutgoingPart[] = [];
  for (const output of call.endpoint.outputs) {
    const { name } = output;
    const value = resultAt(call, output);
    if (output.kind === "body") {
      const checked = await checkResult(call, output, value);
      if (checked !== undefined) parts.push({ name, ...partOf(await encodeResult(call, output, checked, null)) });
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
