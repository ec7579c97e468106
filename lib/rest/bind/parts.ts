// Binds a multipart request: parts are found by name, in any order, and the declaration says which are files.
import { StringDecoder } from "node:string_decoder";
import { quote } from "../../errors.js";
import { isBlankLabel } from "../../headers/file-types.js";
import { isJsonType, isXmlType, OCTET_STREAM } from "../../headers/media-type.js";
import { closeness } from "../../headers/negotiation.js";
import { unlessEmpty } from "../../multipart/feeds/filters.js";
import { Part, type MultipartPart } from "../../multipart/read/part.js";
import { checkFile, typesOfExtensions, withinMaxBytes } from "../declare/file-rules.js";
import type { FilePayload } from "../declare/payloads.js";
import type { Binding } from "./binding.js";
import { Form, type Claim } from "./form.js";
import { checkLabel, declaredFor, deferPart } from "./part-values.js";
import { invalid } from "./refusals.js";
import { toUploadedFile, toUploadedStream } from "./uploads.js";

interface ClaimedPart extends Claim {
  readonly part: MultipartPart;
}

/** A file whose name and type have been accepted. */
interface AcceptedFile {
  readonly chunks: AsyncIterable<Buffer>;
  readonly filename: string | null;
  readonly mediaType: string;
}

/** What may follow a file parameter's name: nothing, or a place in a list. */
const FILE_POSITION = /^(?:\[\d*\]|\.\d+)?$/;
/** What `FormData` makes of a value that is no file. */
const NO_FILE = /^(?:undefined|null|\[object \w+\])$/;
/** Valid UTF-8 without controls. */
const PLAIN_TEXT = /^[\t\r\n -~\u00a0-\ufffc]+$/;
const PEEKED_BYTES = 32;

/** The parts that a form's inputs claim. The files in a nested `multipart/mixed` go by its name (RFC 7578, 4.3). */
class ClaimedParts {
  readonly #form: Form;
  readonly #parts: AsyncIterator<MultipartPart>;
  #nested: { claim: Claim; parts: AsyncIterator<MultipartPart> } | null = null;

  constructor(form: Form, parts: AsyncIterator<MultipartPart>) {
    this.#form = form;
    this.#parts = parts;
  }

  /** The step to await and hand to `claim`. The two stand apart to spare each part a promise. */
  next(): Promise<IteratorResult<MultipartPart>> {
    return (this.#nested?.parts ?? this.#parts).next();
  }

  /** Gives `undefined` for a step that brings nothing, and `null` at the end. */
  claim(step: IteratorResult<MultipartPart>): ClaimedPart | null | undefined {
    const nested = this.#nested;
    if (step.done) {
      this.#nested = null;
      return nested ? undefined : null;
    }
    const part = step.value;
    if (nested) return { ...nested.claim, part };
    const { mediaType } = part;
    const holdsFiles = mediaType === "multipart/mixed" && !part.filename;
    const claim = this.#form.claim(part.name, holdsFiles || !!part.filename, mediaType);
    if (!claim) return undefined;
    const { input, rest } = claim;
    if (!holdsFiles || input.media.some((range) => range.startsWith("multipart/"))) return { input, rest, part };
    this.#nested = { claim, parts: part.parts() };
    return undefined;
  }
}

export async function bindParts(binding: Binding): Promise<void> {
  const { call } = binding;
  const { body } = call.exchange;
  const form = new Form(binding);
  if (body.declaredLength === null ? await body.isEmpty() : body.declaredLength === 0) return form.bind(true);

  const parts = new ClaimedParts(form, body.parts());
  let isLookAheadDue = !binding.isBodySmall;
  for (let claimed; claimed !== null; claimed = parts.claim(await parts.next())) {
    if (!claimed) continue;
    const { input, rest, part } = claimed;
    if (input.kind !== "body" && isLookAheadDue) {
      // A fault in the fields before a large file spares the client its upload.
      isLookAheadDue = false;
      form.readFields();
      if (binding.isRefused) return;
    }
    let file: AcceptedFile | null = null;
    try {
      if (input.kind === "body") {
        const declared = declaredFor(input, rest, form.source === "body");
        checkLabel(declared, part);
        const content = await Part.textOrBytes(part);
        // A file input that was left blank is no value.
        const isBlank = part.filename === "" && content.length === 0;
        if (!isBlank) form.add(claimed, deferPart(declared, part, content, form.options));
      } else if (FILE_POSITION.test(rest)) file = await acceptFile(form, input, part);
      // The reader of named values judges a name that reaches further into a file.
      else form.add(claimed, "");
    } catch (error) {
      form.refuse(input, error);
      if (!binding.isBodySmall) return;
    }
    if (!file || input.kind === "body") continue;

    const { chunks, filename, mediaType } = file;
    const claim = { input, rest: input.multiple ? rest : "" };
    if (input.kind === "stream") {
      const stream = toUploadedStream(call, thenNoMore(chunks, parts, input), filename, mediaType);
      form.add(claim, () => ({ read: () => stream }));
      return form.bind(false, `; send it before ${quote(input.name)}, which is read as it arrives`);
    }
    const stored = binding.isRefused ? null : await call.exchange.files.store(chunks);
    const uploaded = stored && toUploadedFile(call, stored, filename, mediaType);
    form.add(claim, () => ({ read: () => uploaded }));
  }
  return form.bind(false);
}

/** Gives `null` for a file input that was left blank, which sends a part with neither name nor content. */
async function acceptFile(form: Form, input: FilePayload, part: MultipartPart): Promise<AcceptedFile | null> {
  const filename = part.filename || null;
  const label = part.mediaType;
  const chunks = filename ? part : await (label === null ? unlessText(part, input) : unlessEmpty(part));
  if (!chunks) return null;
  if (!input.multiple && form.hasFile(input)) throw invalid("part", input.name, "it takes one file, and got more");
  const isBlank = label !== null && isBlankLabel(label) && !input.media.includes(label);
  const mediaType = checkFile(input, isBlank ? OCTET_STREAM : label, filename);
  return { chunks: withinMaxBytes(chunks, input), filename, mediaType };
}

/**
 * A part with neither file name nor type is a text field, or a file that a client sent as one. Its first bytes tell
 * which: text is refused unless the parameter takes text, and so is what JavaScript prints for a missing file.
 */
async function unlessText(part: MultipartPart, input: FilePayload): Promise<AsyncIterable<Buffer> | null> {
  const chunks = part[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < PEEKED_BYTES) {
    const step = await chunks.next();
    if (step.done) break;
    start = Buffer.concat([start, step.value]);
  }
  if (start.length === 0) return null;
  // A character that the cut has split is held back.
  const text = new StringDecoder().write(start.subarray(0, PEEKED_BYTES));
  if (NO_FILE.test(text) || (PLAIN_TEXT.test(text) && !takesTextFiles(input))) {
    throw invalid(
      "part",
      input.name,
      `it is the text ${quote(text)}, with neither a file name nor a type; send a file`,
    );
  }
  return (async function* () {
    yield start;
    yield* { [Symbol.asyncIterator]: () => chunks };
  })();
}

function takesTextFiles(input: FilePayload): boolean {
  const ranges = [...input.media, ...typesOfExtensions(input)];
  return (
    closeness(ranges, OCTET_STREAM) > 0 ||
    ranges.some((type) => type.startsWith("text/") || isJsonType(type) || isXmlType(type))
  );
}

/** A stream ends well only if the body does, and holds no parameter that came too late for the handler. */
async function* thenNoMore(
  chunks: AsyncIterable<Buffer>,
  parts: ClaimedParts,
  stream: FilePayload,
): AsyncGenerator<Buffer> {
  yield* chunks;
  for (let late; late !== null; late = parts.claim(await parts.next())) {
    if (late)
      throw invalid("part", late.input.name, `it comes after ${quote(stream.name)}, which must be the last part`);
  }
}
