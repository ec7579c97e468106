// Binds a multipart request: parts are found by name, in any order, and the declaration says which are files.
import { TEXT } from "../../formats/text/format.js";
import { quote } from "../../errors.js";
import type { MultipartPart } from "../../multipart/read/part.js";
import { storePart, unlessEmpty } from "../../exchange/body/spool.js";
import { bindValue, invalid, missing, setArgument } from "./arguments.js";
import type { Call } from "../call/call.js";
import { inTurn, type Eventual } from "../../eventual.js";
import { checkFile, withinMaxBytes } from "../declare/file-rules.js";
import { formatOfPart, decodePart, joinValues } from "./part-values.js";
import type { FilePayload, Payload } from "../declare/payloads.js";
import { toUploadedFile, toUploadedStream } from "./uploads.js";

/** What has come for each parameter. */
type Received = Map<Payload, unknown[]>;

export async function bindParts(call: Call): Promise<void> {
  const { inputs, inputsByName, takesParts } = call.endpoint;
  const { body } = call.exchange;
  const received: Received = new Map();
  const isEmpty = body.declaredLength === null ? await body.isEmpty() : body.declaredLength === 0;
  call.noRequestBody = isEmpty;
  if (isEmpty) return bindReceived(call, received, "", true);

  // Not `for await`: a stream leaves this loop with the reader still open.
  const parts = body.parts();
  for (let step = await parts.next(); !step.done; step = await parts.next()) {
    const part = step.value;
    // A lone attachment takes a form's file under any name.
    const input = inputsByName.get(part.name ?? "") ?? (!takesParts && part.filename ? inputs[0] : undefined);
    if (!input || input.kind === "parts") continue;
    let values = received.get(input);
    if (!values) received.set(input, (values = []));

    if (input.kind === "body") {
      const format = formatOfPart(input, part);
      decodePart(call, input, format, format === TEXT ? await part.text() : await part.bytes(), part, values);
      continue;
    }
    // A file input that was left blank sends a part with neither name nor content.
    const chunks = part.filename ? part : await unlessEmpty(part);
    if (!chunks) continue;
    if (values.length > 0 && !input.multiple) throw invalid("part", input.name, "it takes one file, and got more");
    const filename = part.filename || null;
    const mediaType = checkFile(input, part.mediaType, filename);
    if (input.kind === "stream") {
      values.push(
        toUploadedStream(call, thenNoMore(call, withinMaxBytes(chunks, input), parts, input), filename, mediaType),
      );
      return bindReceived(call, received, `; send it before ${quote(input.name)}, which is read as it arrives`);
    }
    const stored = await storePart(call.exchange, part, withinMaxBytes(chunks, input));
    if (stored) values.push(toUploadedFile(call, stored, filename, mediaType));
  }
  return bindReceived(call, received, "");
}

/** A stream ends well only if the body does, and holds no parameter that came too late for the handler. */
async function* thenNoMore(
  call: Call,
  chunks: AsyncIterable<Buffer>,
  parts: AsyncIterable<MultipartPart>,
  stream: FilePayload,
): AsyncGenerator<Buffer> {
  yield* chunks;
  for await (const { name } of parts) {
    if (name === null || !call.endpoint.inputsByName.has(name)) continue;
    throw invalid("part", name, `it comes after ${quote(stream.name)}, which must be the last part`);
  }
}

function bindReceived(call: Call, received: Received, hint: string, isEmpty = false): Eventual<void> {
  return inTurn(call.endpoint.inputs, (input) => {
    const values = received.get(input) ?? [];
    if (input.kind === "body") return bindValue(call, "part", input, joinValues(input, values, isEmpty), hint);
    if (values.length === 0 && !input.optional) throw missing("part", input.name, hint);
    return setArgument(
      call,
      input,
      input.kind === "attachment" && input.multiple && values.length > 0 ? values : values[0],
    );
  });
}
