// Binds the query. A record comes under its own name, as JSON or with brackets or dots, or its members stand by
// themselves. A dictionary takes the names that nothing else claims.
import { badInput, quote } from "../../errors.js";
import type { Eventual } from "../../eventual.js";
import { decoderOf } from "../../formats/charset.js";
import { DeclaredNames, holdsDocument, isPlain, memberNames, takesAnyName, tryOpen } from "../../formats/form/names.js";
import type { Groups, NamedValue } from "../../formats/form/names.js";
import { NamedValueReader } from "../../formats/form/reader.js";
import { formDecode, parseNamedValues } from "../../formats/form/urlencoded.js";
import type { ReadOptions } from "../../formats/format.js";
import { takesFreeText } from "../../formats/text/values.js";
import { allows, ANY, asArray, objectsOf, takesText, type Shape } from "../../schema/shape.js";
import { getMember, isRecord, setMember, type Members } from "../../schema/values.js";
import type { Call } from "../call/call.js";
import { contextOf } from "../call/context.js";
import type { Endpoint, Field } from "../declare/endpoint.js";
import { replaceValue } from "../declare/hooks.js";
import { VERSION_KEY } from "../route/match.js";
import type { Binding, Reading } from "./binding.js";
import { missing, withParameterName } from "./refusals.js";

/** The names that an endpoint's query parameters go by. */
interface QueryLayout {
  /** Those of the parameters, and of the members of records. */
  readonly names: DeclaredNames;
  /** The shape that each parameter has for a name, leaving aside the records' own names. */
  readonly uses: ReadonlyMap<string, readonly Shape[]>;
}

const layouts = new WeakMap<Endpoint, QueryLayout>();

function layoutOf(endpoint: Endpoint): QueryLayout {
  const known = layouts.get(endpoint);
  if (known) return known;
  const fields = endpoint.fields.filter(({ kind }) => kind === "query");
  const parameters = fields.map(({ name, schema }) => ({ name, shape: schema.shape }));
  const records = parameters.flatMap(({ shape }) => objectsOf(shape));
  const members = records.flatMap(({ properties }) => properties);
  const names = new DeclaredNames([...parameters, ...members], records.some(({ others }) => others) ? ANY : null);
  const uses = new Map<string, Shape[]>();
  for (const { name, shape } of parameters) {
    const own = allows(shape, "object") ? memberNames(shape).shapes : new Map([[name, shape]]);
    for (const [key, one] of own) uses.set(key, [...(uses.get(key) ?? []), one]);
  }
  const layout = { names, uses };
  layouts.set(endpoint, layout);
  return layout;
}

/** Undoes the escapes in a piece of a URL. */
export function unescapeUrl(text: string): string {
  try {
    return text.includes("%") ? decodeURIComponent(text) : text;
  } catch {
    throw badInput(`${quote(text)} has a percent escape that is malformed or not UTF-8; write % itself as %25`);
  }
}

function unescapeQuery(escaped: string, reading: ReadOptions): string {
  if (reading.dialect === "genero" && !/%(?![\da-f]{2})/i.test(escaped)) {
    return formDecode(escaped, (bytes) => decoderOf(reading)(bytes, null));
  }
  return unescapeUrl(escaped.replace(/\+/g, " "));
}

/** The query's pairs, as the service's hook leaves them. The hook does not see a value that does not decode. */
function pairsOf(call: Call): NamedValue[] {
  const { reading, options } = call.service;
  const pairs = parseNamedValues(call.exchange.target.search.slice(1), (escaped) => unescapeQuery(escaped, reading));
  const hook = options.preProcessing?.query;
  if (!hook) return pairs;
  return pairs.map((pair) => {
    const text = tryOpen(pair.value);
    if (typeof text !== "string") return pair;
    const value = replaceValue("Preprocessing", hook, pair.name, text, contextOf(call));
    return value === text ? pair : { name: pair.name, value };
  });
}

/** One request's query. */
export class Query {
  readonly #binding: Binding;
  readonly #options: ReadOptions;
  readonly #layout: QueryLayout;
  readonly #pairs: readonly NamedValue[];
  readonly #groups: Groups;

  constructor(binding: Binding) {
    const { call } = binding;
    this.#binding = binding;
    this.#options = call.service.reading;
    this.#layout = layoutOf(call.endpoint);
    this.#pairs = pairsOf(call);
    this.#groups = this.#layout.names.group(this.#pairs, this.#options);
  }

  bind(field: Field): Eventual<void> {
    const { name, schema } = field;
    const reader = new NamedValueReader(this.#options);
    const takesRecord = allows(schema.shape, "object");
    const group = this.#groups.get(name) ?? [];
    const named = takesRecord ? group.filter((one) => this.#meansRecord(field, one)) : group;
    const isLoose = takesRecord && named.length === 0;
    let value: unknown;
    try {
      if (isLoose) value = this.#looseRecord(field, reader);
      else if (named.length > 0) value = reader.value(named, schema.shape, schema.optional);
      if (takesRecord && !isLoose && isRecord(value) && !(value instanceof Error))
        this.#addLooseMembers(field, value, reader);
    } catch (error) {
      throw withParameterName("query", name, error);
    }
    const reading = this.#binding.finishReading("query", name, reader, value);
    return this.#binding.check("query", field, isLoose ? this.#refuseLacking(field, reading) : reading);
  }

  /** Whether a value under a record's own name is meant for that record, since the name may have other uses. */
  #meansRecord({ name, schema: { shape } }: Field, one: NamedValue): boolean {
    const rivals = this.#layout.uses.get(name);
    // Against a member or a parameter of the same name, the record gets `name[member]`, and JSON that they cannot take.
    if (rivals && one.name === "") return holdsDocument(one.value) && !rivals.some(takesJsonObject);
    if (rivals) return /^\[[^\d\]]/.test(one.name);
    if (!isPlain(one.name)) return true;
    // Anything but JSON is an entry of a dictionary.
    if (takesAnyName(shape) && !takesText(shape)) return holdsDocument(one.value);
    return tryOpen(one.value) !== "";
  }

  /** The pairs whose names start with a key that passes a test. */
  #pairsWhere(test: (key: string) => boolean): NamedValue[] {
    return this.#pairs.filter(({ name }) => test(this.#layout.names.firstStep(name, this.#options).key));
  }

  /** Reads a record whose members stand by themselves. An optional one without any is absent. */
  #looseRecord({ name, schema }: Field, reader: NamedValueReader): Members | undefined {
    const { names, uses } = this.#layout;
    const members = memberNames(schema.shape);
    const isVersioned = this.#binding.call.service.versionMode === "query";
    const isFree = (key: string): boolean =>
      key === name
        ? !uses.has(key) && takesAnyName(schema.shape)
        : !names.has(key) && !(isVersioned && key === VERSION_KEY);
    const pairs = this.#pairsWhere((key) => members.has(key) || (members.isOpen && isFree(key)));
    const record = reader.record(pairs, schema.shape);
    return schema.optional && (pairs.length === 0 || !Object.values(record).some(isGiven)) ? undefined : record;
  }

  /** Completes a record that came under its name with the loose members that no other parameter could mean. */
  #addLooseMembers({ name, schema }: Field, record: Members, reader: NamedValueReader): void {
    const members = memberNames(schema.shape);
    const pairs = this.#pairsWhere(
      (key) =>
        key !== name &&
        members.has(key) &&
        this.#layout.uses.get(key)?.length === 1 &&
        !isGiven(getMember(record, key)),
    );
    if (pairs.length === 0) return;
    for (const [key, member] of Object.entries(reader.record(pairs, schema.shape))) {
      if (isGiven(member) && !isGiven(getMember(record, key))) setMember(record, key, member);
    }
  }

  /** A member that stands by itself is missing under its own name. Adds the places of those that are to the gaps. */
  #refuseLacking({ schema: { shape } }: Field, reading: Reading): Reading {
    const { value, gaps = [] } = reading;
    if (shape.kind !== "object" || !isRecord(value)) return reading;
    const lacking = shape.properties.filter(
      ({ name, required }) => required && !Object.hasOwn(value, name) && !gaps.some(([first]) => first === name),
    );
    for (const { name } of lacking) this.#binding.refuse(missing("query", name));
    return lacking.length === 0 ? reading : { ...reading, gaps: [...gaps, ...lacking.map(({ name }) => [name])] };
  }
}

/** Whether text that opens with `{` may be a value of a shape, or an item of it. */
function takesJsonObject(shape: Shape): boolean {
  return [shape, asArray(shape)?.items.shape ?? shape].some((one) => takesFreeText(one) || allows(one, "object"));
}

/** A list without items is what a record has when nothing came for it. */
function isGiven(member: unknown): boolean {
  return member !== undefined && !(Array.isArray(member) && member.length === 0);
}
