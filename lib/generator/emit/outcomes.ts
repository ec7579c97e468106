// The responses of an operation: what each status means to the runtime, and the union of replies that results.
import type { ContentDescription, ResponseDescription } from "../../client/description.js";
import { quote } from "../../errors.js";
import { isToken } from "../../headers/parameters.js";
import { Identifier } from "./code.js";
import type { Generation } from "./generation.js";
import { readMediaEntries, typeOfContent, type MediaEntry } from "../read/media.js";
import { NameScope, toIdentifier } from "../read/names.js";
import { readParts } from "./parts.js";
import type { DocumentNode } from "../read/document-node.js";
import { nameIn } from "../read/schema.js";
import { atom, generic, objectOf, union, UNKNOWN, type TypeMember, type TypeText } from "./type-text.js";

/** As the runtime takes it, but with the error's constant by name. */
export type EmittedResponse = Omit<ResponseDescription, "wsstatus"> & { wsstatus?: Identifier };

interface Outcome {
  readonly status: string;
  readonly response: EmittedResponse;
  readonly type: TypeText;
}

const STATUS = /^(?:[1-5](?:\d\d|XX)|default)$/;
const REDIRECT = /^30[12378]$/;
const NEVER_A_BODY = /^(?:204|205|304)$/;
const REPLY_MEMBERS = ["wsstatus", "wsError", "status", "headers", "headerValues", "value", "then", "__proto__"];

export function readOutcomes(
  name: string,
  method: string,
  operation: DocumentNode,
  generation: Generation,
): { responses: Record<string, EmittedResponse>; type: TypeText } {
  const declared = new Map<string, DocumentNode>();
  for (const [key, node] of operation.at("responses").entries()) {
    const status = key.replace(/xx$/, "XX");
    if (STATUS.test(status)) declared.set(status, node);
    else if (!key.startsWith("x-")) node.warn(`${quote(key)} is not a status, and is ignored`);
  }
  const hasSuccess = [...declared.keys()].some((status) => status.startsWith("2"));
  const outcomes = [...declared].map(([status, node]) => {
    // Where nothing else is a success, the default response is the one.
    return readOutcome(status === "default" && !hasSuccess ? "2XX" : status, node, name, method, generation);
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
  const response: EmittedResponse = { content: [{ kind: "file", media: ["*/*"] }] };
  return { status: "2XX", response, type: generic("ws.Success", atom("ws.Download")) };
}

function readOutcome(
  status: string,
  reference: DocumentNode,
  operationName: string,
  method: string,
  generation: Generation,
): Outcome {
  const node = reference.resolve("the response has no value") ?? reference;
  const hasBody = method !== "HEAD" && !NEVER_A_BODY.test(status);
  const entries = hasBody ? readMediaEntries(node.at("content"), "response", generation) : [];
  const forms = entries.map((entry) => readForm(entry, generation));
  const valueType = forms.length > 0 ? union(forms.map(({ type }) => type)) : null;
  const content = forms.length > 0 ? mergeForms(forms.map(({ description }) => description)) : undefined;
  const { headers, headersType } = readHeaders(node.at("headers"), generation);
  if (status.startsWith("2")) {
    const type = generic("ws.Success", valueType ?? (headersType && atom("undefined")), headersType);
    return { status, response: { content, headers }, type };
  }

  const member = valueType ? nameError(node, entries[0], `${operationName}_${status}`, generation) : undefined;
  const constant = member
    ? generation.errors.forValue(member)
    : generation.errors.forDescription(reference.at("description").text ?? node.at("description").text ?? "", status);
  const named = member && valueType ? objectOf([{ name: member, type: valueType }]) : null;
  const type = generic("ws.DeclaredError", atom(`typeof ${constant}`), named, headersType);
  return { status, response: { wsstatus: new Identifier(constant), member, content, headers }, type };
}

/** An error's value goes by the name of its response, else of its schema, else of its operation and status. */
function nameError(response: DocumentNode, { schema }: MediaEntry, fallback: string, { catalog }: Generation): string {
  const schemaName = schema.$ref && catalog.nodeOf(nameIn(schema.$ref)).componentName("schemas");
  const name = response.componentName("responses") ?? (schemaName || fallback);
  return new NameScope(REPLY_MEMBERS).claim(toIdentifier(name, "error"));
}

function readForm(entry: MediaEntry, generation: Generation): { description: ContentDescription; type: TypeText } {
  const { kind, schema } = entry;
  const media = [entry.media];
  if (kind !== "parts") {
    const description = { kind, media, schema: kind ? undefined : generation.catalog.publish(schema) };
    return { description, type: typeOfContent(entry, "response", generation) };
  }
  const { parts, open } = readParts(entry, "response", generation);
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
  map: DocumentNode,
  { catalog, types }: Generation,
): Pick<EmittedResponse, "headers"> & { headersType: TypeText | null } {
  const headers = map.entries().flatMap(([name, reference]) => {
    if (!isToken(name)) reference.warn(`${quote(name)} cannot be the name of a header, and is ignored`);
    const node = isToken(name) && !/^content-type$/i.test(name) ? reference.resolve("the header is left out") : null;
    if (!node) return [];
    // A header that is declared through `content` stays text.
    const schema = node.at("schema").exists ? catalog.read(node.at("schema")) : { type: "string" };
    const member: TypeMember = { name, type: types.typeOf(schema, "response") };
    return [{ member, schema: catalog.publish(schema) ?? true }];
  });
  if (headers.length === 0) return { headersType: null };
  return {
    headers: Object.fromEntries(headers.map(({ member, schema }) => [member.name, schema])),
    headersType: objectOf(headers.map(({ member }) => member)),
  };
}
