// Binds a request's body: one value, one file or one stream, or else a form.
import { after, type Eventual } from "../../eventual.js";
import { BYTES } from "../../formats/bytes.js";
import { FORM } from "../../formats/form/format.js";
import type { Format } from "../../formats/format.js";
import { JSON_FORMAT } from "../../formats/json/format.js";
import { reachesDecimal } from "../../formats/json/parse.js";
import { formatFor } from "../../formats/table.js";
import { parseDisposition } from "../../headers/disposition.js";
import { FORM_DATA, isConcrete } from "../../headers/media-type.js";
import { closeness } from "../../headers/negotiation.js";
import { parseParameters } from "../../headers/parameters.js";
import type { Call } from "../call/call.js";
import { contextOf } from "../call/context.js";
import { checkFile, overMaxBytes, withinMaxBytes } from "../declare/file-rules.js";
import { runHook } from "../declare/hooks.js";
import { isFormRecord, naturalMedia, type FilePayload, type ValuePayload } from "../declare/payloads.js";
import { Binding } from "./binding.js";
import { bindUrlEncoded } from "./form.js";
import { bindParts } from "./parts.js";
import { missing } from "./refusals.js";
import { toUploadedFile, toUploadedStream } from "./uploads.js";

export function bindBody(call: Call): Eventual<void> {
  return call.endpoint.inputs.length === 0 ? undefined : Binding.run(call, readBody);
}

export function readBody(binding: Binding): Eventual<void> {
  const { endpoint, exchange } = binding.call;
  const { body } = exchange;
  const [input] = endpoint.inputs;
  if (!input) return;
  if (endpoint.takesParts) {
    if (body.mediaType !== FORM.mediaType) return bindParts(binding);
    return after(body.collect(), (bytes) => bindUrlEncoded(binding, bytes));
  }
  if (input.kind === "parts") {
    return after(body.isEmpty(), (isEmpty) => {
      if (isEmpty) binding.refuse(missing("body", input.name));
      else if (!binding.isRefused) binding.setArgument(input.key, body.parts());
    });
  }
  const { mediaType } = body;
  if (input.kind !== "body") {
    return mediaType === FORM_DATA && isFileInForm(binding.call, input) ? bindParts(binding) : bindFile(binding, input);
  }
  if (mediaType === FORM_DATA && isFormRecord(input)) return bindParts(binding);
  const { shape } = input.schema;
  const format = formatFor(
    mediaType ?? input.media.find(isConcrete) ?? naturalMedia(shape, "json")[0],
    shape,
    input.media,
  );
  // A host that has parsed the body can give back its values, but not its bytes, nor a JSON number's digits.
  const bytes =
    format === BYTES || (format === JSON_FORMAT && reachesDecimal(shape)) ? body.collectExact() : body.collect();
  return after(bytes, (whole) => bindDocument(binding, input, format, whole));
}

/**
 * A form is how browsers send a file, and its framing is the file only for a parameter that asks for multipart, or for
 * a stream that takes anything. Without a boundary, the label is a slip on the file itself.
 */
function isFileInForm({ exchange }: Call, { kind, media }: FilePayload): boolean {
  if (media.includes("*/*")) return kind === "attachment";
  return closeness(media, FORM_DATA) === 0 && parseParameters(exchange.header("content-type") ?? "").has("boundary");
}

function bindDocument(binding: Binding, input: ValuePayload, format: Format, bytes: Buffer): Eventual<void> {
  if (bytes.length === 0) return binding.check("body", input, { value: undefined });
  const { exchange, service } = binding.call;
  const { shape } = input.schema;
  if (format === FORM) return bindUrlEncoded(binding, bytes);

  const { documents } = format;
  const { charset } = exchange.body;
  const { reading } = service;
  const hook = service.options.preProcessing?.body;
  const decoding = (read: () => unknown, next: (value: unknown) => Eventual<void>): Eventual<void> => {
    let value: unknown;
    try {
      value = read();
    } catch (error) {
      return binding.refuseUnreadable("body", input, error);
    }
    return next(value);
  };
  const check = (value: unknown): Eventual<void> => binding.check("body", input, { value });
  if (!hook || !documents) return decoding(() => format.read(bytes, charset, shape, reading), check);
  return decoding(
    () => documents.parse(bytes, charset, reading, shape),
    (parsed) =>
      after(
        runHook("Preprocessing", () => hook(parsed, contextOf(binding.call))),
        (given) => decoding(() => documents.toValue(given === undefined ? parsed : given, shape, reading), check),
      ),
  );
}

async function bindFile(binding: Binding, input: FilePayload): Promise<void> {
  const { call } = binding;
  const { exchange } = call;
  const { body } = exchange;
  const filename = parseDisposition(exchange.header("content-disposition") ?? "").filename || null;
  // Without a name, no bytes means no file. With one, it is a file of no bytes.
  if (filename === null && (await body.isEmpty())) {
    return input.optional ? binding.setArgument(input.key, undefined) : binding.refuse(missing("body", input.name));
  }
  const mediaType = checkFile(input, body.mediaType, filename);
  if (!body.isCompressed && (body.declaredLength ?? 0) > input.maxBytes) throw overMaxBytes(input);
  if (binding.isRefused) return;

  if (input.kind === "attachment") {
    const stored = await exchange.files.store(withinMaxBytes(body.stream(), input));
    return binding.setArgument(input.key, toUploadedFile(call, stored, filename, mediaType));
  }
  // The body is opened by the first read, so a handler that refuses it spares a waiting client the upload.
  const chunks = { [Symbol.asyncIterator]: () => withinMaxBytes(body.stream(), input)[Symbol.asyncIterator]() };
  binding.setArgument(input.key, toUploadedStream(call, chunks, filename, mediaType));
}
