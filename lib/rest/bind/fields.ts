// Binds the values of the path, the query, headers and cookies. Their schemas, not their looks, give their types.
import { after, inTurn, type Eventual } from "../../eventual.js";
import { fromList, isListed } from "../../formats/text/simple-style.js";
import { fromOptionalText, fromText } from "../../formats/text/values.js";
import { decodeCookie, findRawCookie } from "../../headers/cookies.js";
import { decodeWireText } from "../../headers/disposition.js";
import type { Call } from "../call/call.js";
import { contextOf } from "../call/context.js";
import type { Field } from "../declare/endpoint.js";
import { replaceValue } from "../declare/hooks.js";
import { Binding } from "./binding.js";
import { readBody } from "./body.js";
import { Query, unescapeUrl } from "./query.js";

export function bindFields(call: Call): Eventual<void> {
  return call.endpoint.bindingOrder.length === 0 ? undefined : Binding.run(call, readFields);
}

function readFields(binding: Binding): Eventual<void> {
  const { endpoint, service } = binding.call;
  let query: Query | undefined;
  const bound = inTurn(endpoint.bindingOrder, (field) =>
    field.kind === "query" ? (query ??= new Query(binding)).bind(field) : bindText(binding, field),
  );
  return after(bound, () => {
    if (binding.isRefused && binding.isBodySmall && !service.options.preProcessing?.body) return readBody(binding);
  });
}

function bindText(binding: Binding, field: Field): Eventual<void> {
  const { call } = binding;
  const { kind, name, schema } = field;
  const hooks = call.service.options.preProcessing;
  const hook = kind === "param" ? hooks?.param : kind === "header" ? hooks?.header : undefined;
  // No hook runs for a request that has been refused, and without its hook a value cannot be judged.
  if (hook && binding.isRefused) return;
  const wire = wireText(call, field);
  if (wire === null) return binding.check(kind, field, { value: undefined });

  const { reading } = call.service;
  const decode = kind === "param" ? unescapeUrl : decodeCookie;
  // A list is split before its items are decoded, so that an item may hold a comma.
  const isSplit = isListed(schema.shape);
  let value: unknown;
  try {
    let text = isSplit || kind === "header" ? wire : decode(wire);
    if (hook) text = replaceValue("Preprocessing", hook, name, text, contextOf(call));
    if (isSplit) value = fromList(text, schema.shape, decode, reading, kind === "cookie");
    else value = (schema.optional ? fromOptionalText : fromText)(text, schema.shape, reading);
  } catch (error) {
    return binding.refuseUnreadable(kind, field, error);
  }
  return binding.check(kind, field, { value });
}

function wireText({ exchange, endpoint, match, service }: Call, { kind, name, lowerCaseName }: Field): string | null {
  if (kind === "param") return match.values[endpoint.path.names.indexOf(name)];
  const text =
    kind === "cookie"
      ? findRawCookie(exchange.header("cookie"), name, service.reading.dialect === "genero")
      : exchange.header(lowerCaseName);
  return text === null ? null : decodeWireText(text);
}
