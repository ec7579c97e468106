// Binds a form, in either encoding. An operation declares one as several bodies, as one record, or as one file.
import { inTurn, type Eventual } from "../../eventual.js";
import { parseFormValues } from "../../formats/form/format.js";
import {
  DeclaredNames,
  holdsDocument,
  isPlain,
  memberNames,
  takesAnyName,
  type NamedValue,
} from "../../formats/form/names.js";
import { NamedValueReader } from "../../formats/form/reader.js";
import type { ReadOptions } from "../../formats/format.js";
import { nameAmong } from "../../headers/file-types.js";
import { allows, isList, SchemaNode, type Shape } from "../../schema/shape.js";
import { withTally } from "../../schema/values.js";
import type { Endpoint } from "../declare/endpoint.js";
import type { FilePayload, ValuePayload } from "../declare/payloads.js";
import type { Binding, Reading } from "./binding.js";
import { declaredFor, deferField } from "./part-values.js";
import { invalid, missing, withParameterName, type Source } from "./refusals.js";

/** An input that a form can fill. */
export type FormInput = ValuePayload | FilePayload;

/** The input that a field belongs to, and the steps of the field's name that lead into that input. */
export interface Claim {
  readonly input: FormInput;
  readonly rest: string;
}

/** To the reader of named values, a file is a scalar. */
const FILE: Shape = { kind: "bytes", values: null };
const FILES: Shape = { kind: "array", tuple: [], items: new SchemaNode(() => FILE) };

function shapeOf(input: FormInput): Shape {
  if (input.kind === "body") return input.schema.shape;
  return input.multiple ? FILES : FILE;
}

/** How an endpoint's inputs lie in a form. */
interface FormLayout {
  readonly inputs: readonly FormInput[];
  readonly byName: ReadonlyMap<string, FormInput>;
  readonly names: DeclaredNames;
  /** The lone record whose members are the fields. */
  readonly record: ValuePayload | null;
  /** That record's own name, unless a member or a dictionary's key could be meant by it. */
  readonly ownName: DeclaredNames | null;
  /** The lone file, which may come under any name. */
  readonly file: FilePayload | null;
}

const layouts = new WeakMap<Endpoint, FormLayout>();

function layoutOf(endpoint: Endpoint): FormLayout {
  const known = layouts.get(endpoint);
  if (known) return known;
  const inputs = endpoint.inputs.filter((input) => input.kind !== "parts");
  const lone = endpoint.takesParts ? null : inputs[0];
  const record = lone?.kind === "body" ? lone : null;
  const inputNames = new DeclaredNames(inputs.map((input) => ({ name: input.name, shape: shapeOf(input) })));
  const layout = {
    inputs,
    byName: new Map(inputs.map((input) => [input.name, input])),
    names: record ? memberNames(record.schema.shape) : inputNames,
    record,
    ownName: record && !takesAnyName(record.schema.shape) ? inputNames : null,
    file: lone?.kind === "body" ? null : lone,
  };
  layouts.set(endpoint, layout);
  return layout;
}

/** What has come for an input. */
interface Received {
  readonly values: NamedValue[];
  /** What the values hold, once they have been read and until another comes. */
  reading: Reading | null;
  /** Whether a field was refused as it came. */
  isRefused: boolean;
}

/** One request's form: gathers its fields by input, and then binds every input. */
export class Form {
  /** Shared by all fields, so that they count against one limit. */
  readonly options: ReadOptions;
  readonly source: Source;
  readonly #binding: Binding;
  readonly #layout: FormLayout;
  /** In the order of arrival. */
  readonly #received = new Map<FormInput, Received>();

  constructor(binding: Binding) {
    this.#binding = binding;
    this.#layout = layoutOf(binding.call.endpoint);
    this.options = withTally(binding.call.service.reading);
    this.source = this.#layout.record ? "body" : "part";
  }

  /**
   * `null` for a name that nothing declares. A lone file parameter takes a file under any name: a part that `isFile`,
   * or whose `label` is among the parameter's types.
   */
  claim(name: string | null, isFile = false, label: string | null = null): Claim | null {
    const { byName, names, record, file } = this.#layout;
    if (file && (isFile || isLabelledFor(file, label))) return { input: file, rest: "" };
    if (name === null) return null;
    const { key, rest } = names.firstStep(name, this.options);
    if (record)
      return names.isOpen || names.has(key) || this.#afterOwnName(name) !== null ? { input: record, rest: name } : null;
    const input = byName.get(key);
    return input ? { input, rest } : null;
  }

  /** Whether a file has come for a parameter that takes one. */
  hasFile(input: FilePayload): boolean {
    return this.#received.get(input)?.values.some(({ name }) => name === "") ?? false;
  }

  add({ input, rest }: Claim, value: NamedValue["value"]): void {
    const received = this.#receivedFor(input);
    received.values.push({ name: rest, value });
    received.reading = null;
  }

  /** Adds the fields of a URL-encoded form. */
  addFields(fields: NamedValue[]): void {
    const { record } = this.#layout;
    if (record) return void this.#received.set(record, { values: fields, reading: null, isRefused: false });
    for (const { name, value } of fields) {
      const claim = this.claim(name);
      if (!claim) continue;
      const { input, rest } = claim;
      if (input.kind === "body") this.add(claim, deferField(declaredFor(input, rest, false), value, this.options));
      // A file input that was left blank is no file.
      else if (value) this.refuse(input, invalid("part", input.name, "a file needs a multipart/form-data request"));
    }
  }

  /** Refuses a field, and with it its input. */
  refuse(input: FormInput, error: unknown): void {
    this.#binding.refuse(error);
    this.#receivedFor(input).isRefused = true;
  }

  /** Reads the fields that have come, and refuses those that cannot be read. */
  readFields(): void {
    for (const [input, received] of this.#received) {
      if (!received.isRefused) received.reading ??= this.#read(input, received.values);
    }
  }

  /** `isEmpty` says that there was no body, which unlike a form without fields holds no empty list or record. */
  bind(isEmpty: boolean, hint?: string): Eventual<void> {
    const binding = this.#binding;
    const { inputs, record } = this.#layout;
    if (record && !isEmpty) this.#receivedFor(record);
    this.readFields();
    return inTurn(inputs, (input) => {
      const received = this.#received.get(input);
      if (received?.isRefused) return;
      const reading = received?.reading ?? { value: isEmpty ? undefined : this.#absent(input), hint };
      if (input.kind === "body") return binding.check(this.source, input, reading);
      if (reading.value !== undefined || input.optional) binding.setArgument(input.key, reading.value);
      else if (!reading.gaps?.length) binding.refuse(missing("part", input.name, hint));
    });
  }

  #receivedFor(input: FormInput): Received {
    let received = this.#received.get(input);
    if (!received) this.#received.set(input, (received = { values: [], reading: null, isRefused: false }));
    return received;
  }

  #read(input: FormInput, group: readonly NamedValue[]): Reading {
    const reader = new NamedValueReader(this.options);
    const shape = shapeOf(input);
    let value: unknown;
    try {
      value = this.#layout.record ? this.#readRecord(reader, group, shape) : reader.value(group, shape, input.optional);
    } catch (error) {
      throw withParameterName(this.source, input.name, error);
    }
    return this.#binding.finishReading(this.source, input.name, reader, value);
  }

  /** A record's fields stand by themselves, or under its name: as `user[name]`, or as one document. */
  #readRecord(reader: NamedValueReader, fields: readonly NamedValue[], shape: Shape): unknown {
    const underOwnName = ({ name, value }: NamedValue): NamedValue | null => {
      const rest = this.#afterOwnName(name);
      // Other text under the bare name is no record, but a submit button's, say.
      return rest === null || (isPlain(rest) && !holdsDocument(value)) ? null : { name: rest, value };
    };
    if (!fields.some(underOwnName)) return reader.record(fields, shape);
    const { names } = this.#layout;
    const isRead = (name: string): boolean => names.isOpen || names.has(names.firstStep(name, this.options).key);
    const group = fields.flatMap(
      (field) => underOwnName(field) ?? (isRead(field.name) ? { name: `.${field.name}`, value: field.value } : []),
    );
    return reader.value(group, shape, false);
  }

  /** The steps of a field's name that follow the record's own name, if it starts with that. */
  #afterOwnName(name: string): string | null {
    const { ownName, names } = this.#layout;
    if (!ownName || names.has(name)) return null;
    const { key, rest } = ownName.firstStep(name, this.options);
    return ownName.has(key) && !names.has(names.firstStep(name, this.options).key) ? rest : null;
  }

  /** An empty list has no fields. Genero's clients leave out a list that is `null` too. */
  #absent(input: FormInput): [] | undefined {
    if (input.kind !== "body" || input.optional || !isList(input.schema.shape)) return undefined;
    return this.options.dialect === "genero" && allows(input.schema.shape, "null") ? undefined : [];
  }
}

/** Some clients give a file a type but no name. Others label every field as text, and a range of all types tells nothing. */
function isLabelledFor({ media }: FilePayload, label: string | null): boolean {
  return label !== null && label !== "text/plain" && !media.includes("*/*") && nameAmong(media, label) !== null;
}

export function bindUrlEncoded(binding: Binding, bytes: Buffer): Eventual<void> {
  const { endpoint, exchange } = binding.call;
  const form = new Form(binding);
  let fields: NamedValue[];
  try {
    fields = parseFormValues(bytes, exchange.body.charset, form.options);
  } catch (error) {
    return binding.refuse(withParameterName("body", endpoint.inputs[0].name, error));
  }
  form.addFields(fields);
  return form.bind(bytes.length === 0);
}
