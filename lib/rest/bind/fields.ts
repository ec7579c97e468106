// Binds the values of the path, the query, headers and cookies. Their schemas, not their looks, give their types.
import { fromNamedPairs, fromPairs } from "../../formats/form/named-values.js";
import { allows, asObject } from "../../schema/shape.js";
import { fromList, isListed } from "../../formats/text/simple-style.js";
import { fromText } from "../../formats/text/values.js";
import { parsePairs, type NameValue } from "../../formats/form/urlencoded.js";
import { badInput, quote } from "../../errors.js";
import { decodeCookie, findRawCookie } from "../../headers/cookies.js";
import { decodeWireText } from "../../headers/disposition.js";
import { bindValue, withParameterName, missing } from "./arguments.js";
import { contextOf } from "../call/context.js";
import type { Call } from "../call/call.js";
import type { Field } from "../declare/endpoint.js";
import { inTurn, type Eventual } from "../../eventual.js";
import { replaceValue } from "../declare/hooks.js";
import { VERSION_KEY } from "../route/match.js";

const asIs = (text: string): string => text;

export function bindFields(call: Call): Eventual<void> {
  let query: NameValue[] | null = null;
  return inTurn(call.endpoint.bindingOrder, (field) => {
    if (field.kind === "query") query ??= readQuery(call);
    let value: unknown;
    try {
      value = query && field.kind === "query" ? fromQuery(call, field, query) : fromWire(call, field);
    } catch (error) {
      throw withParameterName(field.kind, field.name, error);
    }
    return bindValue(call, field.kind, field, value);
  });
}

function unescape(text: string): string {
  try {
    return text.includes("%") ? decodeURIComponent(text) : text;
  } catch {
    throw badInput(`${quote(text)} has a percent escape that is malformed or not UTF-8; write % itself as %25`);
  }
}

function fromWire(call: Call, { kind, name, lowerCaseName, schema: { shape } }: Field): unknown {
  const { exchange, endpoint, service } = call;
  const text =
    kind === "param"
      ? call.match.values[endpoint.path.names.indexOf(name)]
      : kind === "cookie"
        ? findRawCookie(exchange.header("cookie"), name)
        : exchange.header(lowerCaseName);
  if (text === null) return undefined;

  const hooks = service.options.preProcessing;
  const hook = kind === "param" ? hooks?.param : kind === "header" ? hooks?.header : undefined;
  const context = contextOf(call);
  const wire = kind === "param" ? text : decodeWireText(text);
  const decodeItem = kind === "param" ? unescape : decodeCookie;
  // A list is split before its items are decoded, so that an item may hold a comma.
  if (isListed(shape))
    return fromList(replaceValue("Preprocessing", hook, name, wire, context), shape, decodeItem, service.reading);
  const decoded = (kind === "header" ? asIs : decodeItem)(wire);
  return fromText(replaceValue("Preprocessing", hook, name, decoded, context), shape, service.reading);
}

function readQuery(call: Call): NameValue[] {
  const pairs = parsePairs(call.exchange.target.search.slice(1), unescape);
  const hook = call.service.options.preProcessing?.query;
  if (hook)
    for (const pair of pairs) pair.value = replaceValue("Preprocessing", hook, pair.name, pair.value, contextOf(call));
  return pairs;
}

function fromQuery(call: Call, field: Field, pairs: readonly NameValue[]): unknown {
  const { name, schema } = field;
  const { reading, versionMode } = call.service;
  const isRecord = allows(schema.shape, "object") && !pairs.some((pair) => pair.name.startsWith(`${name}[`));
  if (!isRecord) return fromNamedPairs(pairs, name, schema.shape, reading);

  // A record's members stand by themselves. A dictionary takes the names that nothing else claims.
  const claimed = call.endpoint.fields.filter((other) => other.kind === "query" && other !== field).flatMap(namesOf);
  const own = namesOf(field);
  if (versionMode === "query") claimed.push(VERSION_KEY);
  const free = pairs.filter((pair) => own.includes(pair.name) || !claimed.includes(pair.name));
  const record = fromPairs(free, schema.shape, reading);
  const isAbsent = Object.values(record).every((member) => Array.isArray(member) && member.length === 0);
  if (isAbsent && schema.optional) return undefined;
  const lacking =
    schema.shape.kind === "object" &&
    schema.shape.properties.find((one) => one.required && !Object.hasOwn(record, one.name));
  if (lacking) throw missing("query", lacking.name);
  return record;
}

function namesOf({ name, schema }: Field): string[] {
  const object = allows(schema.shape, "object") ? asObject(schema.shape, () => undefined) : null;
  return object ? [...object.byName.keys()] : [name];
}
