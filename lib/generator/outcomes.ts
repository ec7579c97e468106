// The responses of an operation: what each status means to the runtime, and the union of replies that results.
import type { ContentDescription, ResponseDescription } from "../client/description.js";
import { quote } from "../errors.js";
import { isToken } from "../headers/parameters.js";
import { Identifier } from "./code.js";
import type { Context } from "./context.js";
import { readOffers, typeOfContent, type Offer } from "./media.js";
import { Scope, toIdentifier } from "./names.js";
import { readParts } from "./parts.js";
import type { Place } from "./place.js";
import { nameIn } from "./schema.js";
import { atom, generic, objectOf, union, UNKNOWN, type Member, type Type } from "./type-text.js";

/** As the runtime takes it, but with the error's constant by name. */
export type Response = Omit<ResponseDescription, "wsstatus"> & { wsstatus?: Identifier };

interface Outcome {
  readonly status: string;
  readonly response: Response;
  readonly type: Type;
}

const STATUS = /^(?:[1-5](?:\d\d|XX)|default)$/;
const REDIRECT = /^30[12378]$/;
const NEVER_A_BODY = /^(?:204|205|304)$/;
const REPLY_MEMBERS = ["wsstatus", "wsError", "status", "headers", "headerValues", "value", "then", "__proto__"];

export function readOutcomes(
  name: string,
  method: string,
  operation: Place,
  context: Context,
): { responses: Record<string, Response>; type: Type } {
  const declared = new Map<string, Place>();
  for (const [key, place] of operation.at("responses").entries()) {
    const status = key.replace(/xx$/, "XX");
    if (STATUS.test(status)) declared.set(status, place);
    else if (!key.startsWith("x-")) place.warn(`${quote(key)} is not a status, and is ignored`);
  }
  const hasSuccess = [...declared.keys()].some((status) => status.startsWith("2"));
  const outcomes = [...declared].map(([status, place]) => {
    // Where nothing else is a success, the default response is the one.
    return readOutcome(status === "default" && !hasSuccess ? "2XX" : status, place, name, method, context);
  });
  if (!hasSuccess && !declared.has("default")) outcomes.unshift(impliedSuccess([...declared.keys()], method));
  return {
    responses: Object.fromEntries(outcomes.map(({ status, response }) => [status, response])),
    type: union([...outcomes.map(({ type }) => type), atom("ws.Failure")]),
  };
}

/** `fetch` follows a redirect, so an operation that declares one gives whatever lies at its end. */
function impliedSuccess(statuses: readonly string[], method: string): Outcome {
  if (method === "HEAD" || !statuses.some((status) => REDIRECT.test(status))) {
    return { status: "2XX", response: {}, type: atom("ws.Success") };
  }
  const response: Response = { content: [{ kind: "file", media: ["*/*"] }] };
  return { status: "2XX", response, type: generic("ws.Success", atom("ws.Download")) };
}

function readOutcome(
  status: string,
  reference: Place,
  operationName: string,
  method: string,
  context: Context,
): Outcome {
  const place = reference.resolve("the response has no value") ?? reference;
  const hasBody = method !== "HEAD" && !NEVER_A_BODY.test(status);
  const offers = hasBody ? readOffers(place.at("content"), "response", context) : [];
  const forms = offers.map((offer) => readForm(offer, context));
  const valueType = forms.length > 0 ? union(forms.map(({ type }) => type)) : null;
  const content = forms.length > 0 ? mergeForms(forms.map(({ description }) => description)) : undefined;
  const { headers, headersType } = readHeaders(place.at("headers"), context);
  if (status.startsWith("2")) {
    const type = generic("ws.Success", valueType ?? (headersType && atom("undefined")), headersType);
    return { status, response: { content, headers }, type };
  }

  const member = valueType ? nameError(place, offers[0], `${operationName}_${status}`, context) : undefined;
  const constant = member
    ? context.errors.forValue(member)
    : context.errors.forDescription(reference.at("description").text ?? place.at("description").text ?? "", status);
  const named = member && valueType ? objectOf([{ name: member, type: valueType }]) : null;
  const type = generic("ws.DeclaredError", atom(`typeof ${constant}`), named, headersType);
  return { status, response: { wsstatus: new Identifier(constant), member, content, headers }, type };
}

/** An error's value goes by the name of its response, else of its schema, else of its operation and status. */
function nameError(response: Place, { schema }: Offer, fallback: string, { catalog }: Context): string {
  const schemaName = schema.$ref && catalog.placeOf(nameIn(schema.$ref)).componentName("schemas");
  const name = response.componentName("responses") ?? (schemaName || fallback);
  return new Scope(REPLY_MEMBERS).claim(toIdentifier(name, "error"));
}

function readForm(offer: Offer, context: Context): { description: ContentDescription; type: Type } {
  const { kind, schema } = offer;
  const media = [offer.media];
  if (kind !== "parts") {
    const description = { kind, media, schema: kind ? undefined : context.catalog.publish(schema) };
    return { description, type: typeOfContent(offer, "response", context) };
  }
  const { parts, open } = readParts(offer, "response", context);
  const others = parts.length > 0 ? UNKNOWN : union([atom("ws.Download"), atom("ws.Download[]")]);
  const members = parts.map(({ member }) => member);
  return {
    description: { kind, media, parts: parts.map(({ description }) => description), open: open || undefined },
    type: objectOf(members, open ? others : undefined),
  };
}

/** Joins the forms that differ only by media type. */
function mergeForms(forms: readonly ContentDescription[]): ContentDescription[] {
  const merged = new Map<string, ContentDescription>();
  for (const form of forms) {
    const key = JSON.stringify({ ...form, media: undefined });
    merged.set(key, { ...form, media: [...(merged.get(key)?.media ?? []), ...(form.media ?? [])] });
  }
  return [...merged.values()];
}

function readHeaders(
  map: Place,
  { catalog, types }: Context,
): Pick<Response, "headers"> & { headersType: Type | null } {
  const headers = map.entries().flatMap(([name, reference]) => {
    if (!isToken(name)) reference.warn(`${quote(name)} cannot be the name of a header, and is ignored`);
    const place = isToken(name) && !/^content-type$/i.test(name) ? reference.resolve("the header is left out") : null;
    if (!place) return [];
    // A header that is declared through `content` stays text.
    const schema = place.at("schema").exists ? catalog.read(place.at("schema")) : { type: "string" };
    const member: Member = { name, type: types.typeOf(schema, "response") };
    return [{ member, schema: catalog.publish(schema) ?? true }];
  });
  if (headers.length === 0) return { headersType: null };
  return {
    headers: Object.fromEntries(headers.map(({ member, schema }) => [member.name, schema])),
    headersType: objectOf(headers.map(({ member }) => member)),
  };
}
