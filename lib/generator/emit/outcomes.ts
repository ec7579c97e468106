// The responses of an operation: what each status means to the runtime, and the union of replies that results.
import type { ContentDescription, EventDescription, ResponseDescription } from "../../client/description.js";
import { quote } from "../../errors.js";
import { isConcrete } from "../../headers/media-type.js";
import { isToken } from "../../headers/parameters.js";
import type { DocumentNode } from "../read/document-node.js";
import { readEventData } from "../read/events.js";
import { readMediaEntries, type MediaEntry } from "../read/media.js";
import { NameScope, toIdentifier } from "../read/names.js";
import { nameIn } from "../read/schema.js";
import { Identifier } from "./code.js";
import { mergeContents, typeOfContent, type TypesByMedia } from "./content.js";
import type { Generation } from "./generation.js";
import { readPartMembers } from "./parts.js";
import { atom, generic, objectOf, union, UNKNOWN, type TypeMember, type TypeText } from "./type-text.js";

/** A response as the runtime takes it, but with the error's constant by name. */
export type EmittedResponse = Omit<ResponseDescription, "wsstatus"> & { wsstatus?: Identifier };

export interface MethodOutcomes {
  /** The reply of a call that chooses no media type, and the successes among it. */
  readonly type: TypeText;
  readonly success: TypeText;
  /** Reads what only `accept` can choose, and gives the successes for each type, the usual ones included. */
  readChoices(): { responses: Record<string, EmittedResponse>; successes: TypesByMedia };
}

interface StatusOutcome {
  readonly status: string;
  readonly response: EmittedResponse;
  readonly type: TypeText;
  readonly readChoices?: () => { otherContent: ContentDescription[] | undefined; successes: TypesByMedia };
}

interface ResponseForm {
  readonly media: string;
  readonly description: ContentDescription;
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
): MethodOutcomes {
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
  const successful = outcomes.filter(({ status }) => status.startsWith("2"));
  return {
    type: union([...outcomes.map(({ type }) => type), atom("ws.Failure")]),
    success: union(successful.map(({ type }) => type)),
    readChoices() {
      const choices = new Map(successful.map((outcome) => [outcome, outcome.readChoices?.()]));
      const media = new Set([...choices.values()].flatMap((choice) => [...(choice?.successes.keys() ?? [])]));
      // A status that does not offer the chosen type keeps its usual forms.
      const successOf = (chosen: string): TypeText =>
        union([...choices].map(([{ type }, choice]) => choice?.successes.get(chosen) ?? type));
      const responses = outcomes.map(
        (one) => [one.status, { ...one.response, otherContent: choices.get(one)?.otherContent }] as const,
      );
      return {
        responses: Object.fromEntries(responses),
        successes: new Map([...media].map((one) => [one, successOf(one)])),
      };
    },
  };
}

/** `fetch` follows a redirect, so an operation that declares one gives whatever lies at its end. */
function impliedSuccess(statuses: readonly string[], method: string): StatusOutcome {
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
): StatusOutcome {
  const node = reference.resolve("the response has no value") ?? reference;
  const hasBody = method !== "HEAD" && !NEVER_A_BODY.test(status);
  const { usual, others } = hasBody
    ? readMediaEntries(node.at("content"), "response", generation)
    : { usual: [], others: [] };
  const forms = usual.map((entry) => readForm(entry, generation));
  const valueType = forms.length > 0 ? union(forms.map(({ type }) => type)) : null;
  const content = mergeContents(forms.map(({ description }) => description));
  const { headers, headersType } = readHeaders(node.at("headers"), generation);
  if (status.startsWith("2")) {
    const successOf = (value: TypeText | null): TypeText =>
      generic("ws.Success", value ?? (headersType && atom("undefined")), headersType);
    const readChoices: StatusOutcome["readChoices"] = () => {
      const extra = others.filter(({ media }) => isConcrete(media)).map((entry) => readForm(entry, generation));
      const choosable = [...forms, ...extra].filter(({ media }) => isConcrete(media));
      const successes = new Map(choosable.map(({ media, type }) => [media, successOf(type)]));
      return { otherContent: mergeContents(extra.map(({ description }) => description)), successes };
    };
    return { status, response: { content, headers }, type: successOf(valueType), readChoices };
  }

  const member = valueType ? nameError(node, usual[0], `${operationName}_${status}`, generation) : undefined;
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

function readForm(entry: MediaEntry, generation: Generation): ResponseForm {
  const { kind, media } = entry;
  if (kind === "file") return readDownload(entry, generation);
  if (kind !== "parts") {
    const schema = kind ? {} : generation.subtypes.narrow(entry.schema);
    const description = { kind, media: [media], schema: generation.catalog.publish(schema) };
    return { media, description, type: typeOfContent({ kind, schema }, "response", generation) };
  }
  const { parts, open } = readPartMembers(entry, "response", generation);
  const others = parts.length > 0 ? UNKNOWN : union([atom("ws.Download"), atom("ws.Download[]")]);
  const members = parts.map(({ member }) => member);
  return {
    media,
    description: { kind, media: [media], parts: parts.map(({ description }) => description), open: open || undefined },
    type: objectOf(members, open ? others : undefined),
  };
}

/** A download, with the type of its events where the document gives them one. */
function readDownload({ node, media }: MediaEntry, { catalog, subtypes, types }: Generation): ResponseForm {
  const data = readEventData(node, media, catalog).map(({ name, schema }) => ({
    name,
    schema: schema && subtypes.narrow(schema),
  }));
  const events = [...new Set(data.map(({ name }) => name))].map((name): EventDescription => {
    const options = data.filter((one) => one.name === name).map(({ schema }) => schema);
    const schemas = options.filter((schema) => schema !== null);
    if (schemas.length === 0) return { name };
    const schema = catalog.publish(schemas.length > 1 ? { anyOf: schemas } : schemas[0]) ?? true;
    return { name, schema, orText: options.includes(null) || undefined };
  });
  const dataType = union(data.map(({ schema }) => (schema ? types.typeOf(schema, "response") : atom("string"))));
  return {
    media,
    description: { kind: "file", media: [media], events: events.some(({ schema }) => schema) ? events : undefined },
    type: generic("ws.Download", data.length > 0 ? dataType : null),
  };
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
