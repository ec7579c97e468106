// Binds the query. A record comes under its own name, as JSON or with brackets or dots, or its members stand by
// themselves. A dictionary takes the names that nothing else claims.
import { badInput, quote } from "../../errors.js";
import type { Eventual } from "../../eventual.js";
import { decoderOf } from "../../formats/charset.js";
import { DeclaredNames, isPlain, memberNames, type Groups, type NamedValue } from "../../formats/form/names.js";
import { NamedValueReader } from "../../formats/form/reader.js";
import { formDecode, parseNamedValues } from "../../formats/form/urlencoded.js";
import type { ReadOptions } from "../../formats/format.js";
import { allows, ANY, objectsOf, takesText } from "../../schema/shape.js";
import { faultPath, getMember, isRecord, type Members } from "../../schema/values.js";
import type { Call } from "../call/call.js";
import { contextOf } from "../call/context.js";
import type { Endpoint, Field } from "../declare/endpoint.js";
import { replaceValue } from "../declare/hooks.js";
import { VERSION_KEY } from "../route/match.js";
import type { Binding } from "./binding.js";
import { missing, withParameterName } from "./refusals.js";

/** The names that an endpoint's query parameters go by. */
interface QueryLayout {
  /** Those of the parameters, and of the members of records. */
  readonly names: DeclaredNames;
  /** Those that mean something other than a record as a whole. */
  readonly taken: ReadonlySet<string>;
  /** Those that more than one parameter has. */
  readonly shared: ReadonlySet<string>;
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
  const taken = parameters.flatMap(({ name, shape }) =>
    allows(shape, "object") ? [...new Set(objectsOf(shape).flatMap(({ byName }) => [...byName.keys()]))] : name,
  );
  const shared = taken.filter((name, index) => taken.indexOf(name) < index);
  const layout = { names, taken: new Set(taken), shared: new Set(shared) };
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
  return unescapeUrl(escaped.replaceAll("+", " "));
}

/** The text of a value, or `null` if it does not decode. */
function textOf({ value }: NamedValue): string | null {
  try {
    return typeof value === "function" ? (value(ANY) as string) : (value ?? "");
  } catch {
    return null;
  }
}

/** The query's pairs, as the service's hook leaves them. The hook does not see a value that does not decode. */
function pairsOf(call: Call): NamedValue[] {
  const { reading, options } = call.service;
  const pairs = parseNamedValues(call.exchange.target.search.slice(1), (escaped) => unescapeQuery(escaped, reading));
  const hook = options.preProcessing?.query;
  if (!hook) return pairs;
  return pairs.map((pair) => {
    const text = textOf(pair);
    const value = text === null ? null : replaceValue("Preprocessing", hook, pair.name, text, contextOf(call));
    return value === text ? pair : { name: pair.name, value };
  });
}

/** One request's query. */
export class Query {
  readonly #binding: Binding;
  readonly #reading: ReadOptions;
  readonly #layout: QueryLayout;
  readonly #pairs: readonly NamedValue[];
  readonly #groups: Groups;

  constructor(binding: Binding) {
    const { call } = binding;
    this.#binding = binding;
    this.#reading = call.service.reading;
    this.#layout = layoutOf(call.endpoint);
    this.#pairs = pairsOf(call);
    this.#groups = this.#layout.names.group(this.#pairs, this.#reading);
  }

  bind(field: Field): Eventual<void> {
    const { name, schema } = field;
    const binding = this.#binding;
    const reader = new NamedValueReader(this.#reading);
    const takesRecord = allows(schema.shape, "object");
    const group = this.#groups.get(name) ?? [];
    const named = takesRecord ? group.filter((one) => this.#meansRecord(field, one)) : group;
    let value: unknown;
    try {
      if (named.length > 0) value = reader.value(named, schema.shape, schema.optional);
      if (takesRecord) value = this.#withLooseMembers(field, named.length > 0, value, reader);
    } catch (error) {
      throw withParameterName("query", name, error);
    }
    const { faults } = reader;
    binding.refuseUnread("query", name, faults);
    const lacking = takesRecord && named.length === 0 ? this.#refuseLacking(field, value, reader) : [];
    const unread = faults.length + lacking.length > 0 ? [...faults.map(faultPath), ...lacking] : undefined;
    return binding.check("query", field, { value, unread });
  }

  /** Whether a value under a record's own name is meant for that record, since the name may have other uses. */
  #meansRecord({ name, schema }: Field, one: NamedValue): boolean {
    if (this.#layout.taken.has(name)) return /^\[[^\d\]]/.test(one.name);
    if (!isPlain(one.name)) return true;
    const isDictionary = objectsOf(schema.shape).some(({ additional }) => additional);
    return isDictionary && !takesText(schema.shape) ? /^\s*\{/.test(textOf(one) ?? "") : textOf(one) !== "";
  }

  /** Adds the members that stand by themselves to what came under the record's own name, if anything did. */
  #withLooseMembers({ name, schema }: Field, isNamed: boolean, value: unknown, reader: NamedValueReader): unknown {
    if (isNamed && !isRecord(value)) return value;
    const { names } = this.#layout;
    const members = memberNames(schema.shape);
    const isVersioned = this.#binding.call.service.versionMode === "query";
    const loose = this.#pairs.filter((pair) => {
      const { key } = names.firstStep(pair.name, this.#reading);
      // Beside a record that came under its name, a name that another parameter has too is that parameter's.
      if (isNamed)
        return (
          members.has(key) &&
          key !== name &&
          !this.#layout.shared.has(key) &&
          !isGiven(getMember(value as Members, key))
        );
      if (members.has(key)) return true;
      return key === name
        ? !this.#layout.taken.has(key) && textOf(pair) !== ""
        : !names.has(key) && !(isVersioned && key === VERSION_KEY);
    });
    if (isNamed && loose.length === 0) return value;
    const record = reader.record(loose, schema.shape);
    const given = Object.entries(record).filter(([, member]) => isGiven(member));
    if (isNamed) return { ...(value as Members), ...Object.fromEntries(given) };
    return schema.optional && (loose.length === 0 || given.length === 0) ? undefined : record;
  }

  /** A member that stands by itself is missing under its own name. Gives the places of those that are. */
  #refuseLacking({ schema: { shape } }: Field, record: unknown, { faults }: NamedValueReader): string[][] {
    if (shape.kind !== "object" || !isRecord(record)) return [];
    const isUnread = (name: string): boolean => faults.some((fault) => faultPath(fault)[0] === name);
    const lacking = shape.properties.filter(
      ({ name, required }) => required && !Object.hasOwn(record, name) && !isUnread(name),
    );
    for (const { name } of lacking) this.#binding.refuse(missing("query", name));
    return lacking.map(({ name }) => [name]);
  }
}

/** A list without items is what a record has when nothing came for it. */
function isGiven(member: unknown): boolean {
  return member !== undefined && !(Array.isArray(member) && member.length === 0);
}
