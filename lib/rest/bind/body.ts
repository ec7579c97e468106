// Binds a request whose body is one value, one file or one stream.
import { parseDisposition } from "../../headers/disposition.js";
import { isConcrete } from "../../headers/media-type.js";
import { bindValue, withParameterName, missing, setArgument } from "./arguments.js";
import { bindParts } from "./parts.js";
import { contextOf } from "../call/context.js";
import type { Call } from "../call/call.js";
import { formatFor } from "../../formats/table.js";
import { after, type Eventual } from "../../eventual.js";
import { checkFile, overMaxBytes, withinMaxBytes } from "../declare/file-rules.js";
import { runHook } from "../declare/hooks.js";
import { naturalMedia, type FilePayload, type ValuePayload } from "../declare/payloads.js";
import { toUploadedFile, toUploadedStream } from "./uploads.js";

export function bindBody(call: Call): Eventual<void> {
  const { inputs, takesParts } = call.endpoint;
  if (inputs.length === 0) return;
  const [input] = inputs;
  const { body } = call.exchange;
  if (takesParts) return bindParts(call);
  if (input.kind === "body") return after(body.collect(), (bytes) => bindDocument(call, input, bytes));
  if (input.kind === "parts") {
    return after(body.isEmpty(), (isEmpty) => {
      if (isEmpty) throw missing("body", input.name);
      call.noRequestBody = false;
      setArgument(call, input, body.parts());
    });
  }
  // A form is how browsers send a file, and nobody means its framing to be the file.
  const isForm = body.mediaType === "multipart/form-data" && input.media.includes("*/*");
  return isForm && input.kind === "attachment" ? bindParts(call) : bindFile(call, input);
}

function bindDocument(call: Call, input: ValuePayload, bytes: Buffer): Eventual<void> {
  const { exchange, service } = call;
  const { shape } = input.schema;
  if (bytes.length === 0) return bindValue(call, "body", input, undefined);
  call.noRequestBody = false;

  const mediaType = exchange.body.mediaType ?? input.media.find(isConcrete) ?? naturalMedia(shape, "json")[0];
  const format = formatFor(mediaType, shape, input.media);
  const decoding = <Result>(step: () => Result): Result => {
    try {
      return step();
    } catch (error) {
      throw withParameterName("body", input.name, error);
    }
  };
  const bind = (read: () => unknown): Eventual<void> => bindValue(call, "body", input, decoding(read));
  const { documents } = format;
  const { charset } = exchange.body;
  const hook = service.options.preProcessing?.body;
  if (!hook || !documents) return bind(() => format.read(bytes, charset, shape, service.reading));
  const parsed = decoding(() => documents.parse(bytes, charset, service.reading));
  return after(
    runHook("Preprocessing", () => hook(parsed, contextOf(call))),
    (given) => bind(() => documents.toValue(given === undefined ? parsed : given, shape, service.reading)),
  );
}

async function bindFile(call: Call, input: FilePayload): Promise<void> {
  const { exchange } = call;
  const { body } = exchange;
  const filename = parseDisposition(exchange.header("content-disposition") ?? "").filename || null;
  // Without a name, no bytes means no file. With one, it is a file of no bytes.
  if (filename === null && (await body.isEmpty())) {
    if (input.optional) return setArgument(call, input, undefined);
    throw missing("body", input.name);
  }
  const mediaType = checkFile(input, body.mediaType, filename);
  const isCompressed = exchange.header("content-encoding") !== null;
  if (!isCompressed && (body.declaredLength ?? 0) > input.maxBytes) throw overMaxBytes(input);
  call.noRequestBody = false;

  if (input.kind === "attachment") {
    const stored = await exchange.files.store(withinMaxBytes(body.stream(), input));
    return setArgument(call, input, toUploadedFile(call, stored, filename, mediaType));
  }
  // The body is opened by the first read, so a handler that refuses it spares a waiting client the upload.
  const chunks = { [Symbol.asyncIterator]: () => withinMaxBytes(body.stream(), input)[Symbol.asyncIterator]() };
  setArgument(call, input, toUploadedStream(call, chunks, filename, mediaType));
}
