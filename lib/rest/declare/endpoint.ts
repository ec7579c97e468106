import { misuse, quote } from "../../errors.js";
import { formatOf } from "../../formats/table.js";
import { FORM_DATA, isConcrete, isFormType } from "../../headers/media-type.js";
import { isToken } from "../../headers/parameters.js";
import { PreparedSchema } from "../../schema/prepared-schema.js";
import { isBytes, isStructured } from "../../schema/shape.js";
import type { Schema, Side } from "../../schema/standard-schema.js";
import { joinAnswers, prepareAnswers, type ErrorAnswers } from "./answers.js";
import { EVENT_TYPES, OTHER_EVENT_TYPES, prepareEvents, type Events } from "./events.js";
import { typesOfExtensions } from "./file-rules.js";
import type { DeclaredInterceptor } from "./interceptor.js";
import { toNames } from "./names.js";
import { isEvents, isPayload, type DeclaredOperation, type DeclaredValue } from "./operation.js";
import { acceptedRanges, needParts, preparePayload } from "./payloads.js";
import type { DefaultFormat, FilePayload, Payload, ValuePayload } from "./payloads.js";
import { PathTemplate } from "./template.js";
import type { Thrown } from "./throws.js";
import type { Attribute, FieldKind } from "./ws.js";

/** An operation as a module exports it. */
export interface Export {
  readonly name: string;
  readonly operation: DeclaredOperation;
  readonly module: object;
  /** The module's name, in a service of several. */
  readonly resource: string | null;
}

/** A value in the path, the query, a header or a cookie. */
export interface Field {
  readonly kind: FieldKind;
  readonly key: string | number;
  readonly name: string;
  readonly lowerCaseName: string;
  readonly schema: PreparedSchema;
  readonly isHttpDate: boolean;
  readonly options: Attribute["options"];
}

/** What a service adds to each of its operations. */
export interface ServiceDefaults {
  readonly name: string;
  readonly scopes: readonly string[];
  readonly interceptors: readonly DeclaredInterceptor[];
  readonly throws: readonly Thrown[];
  /** Where the service's own `@name` errors are looked up. */
  readonly modules: readonly object[];
  readonly format: DefaultFormat;
}

/** An interceptor in its place, with the errors that its context offers: its own first, then the operation's. */
export interface Interception {
  readonly interceptor: DeclaredInterceptor;
  readonly errors: ErrorAnswers;
}

/** The headers whose dates HTTP spells in its own way. */
const HTTP_DATE_HEADER = /^(?:date|expires|last-modified|retry-after|sunset|if-(?:un)?modified-since)$/;

/** An operation in its service, with all worked out that does not depend on a request. */
export class Endpoint {
  readonly name: string;
  readonly operation: DeclaredOperation;
  readonly resource: string | null;
  readonly path: PathTemplate;
  /** How diagnostics name it. */
  readonly identity: { readonly service: string; readonly operation: string; readonly route: string };
  readonly fields: readonly Field[];
  /** The same, in the order in which Genero runs their hooks. */
  readonly bindingOrder: readonly Field[];
  readonly inputs: readonly Payload[];
  readonly takesParts: boolean;
  readonly headers: readonly Field[];
  readonly outputs: readonly (ValuePayload | FilePayload)[];
  readonly givesParts: boolean;
  /** A result that takes the place of `outputs`. */
  readonly events: Events | null;
  /** The results for which a handler may give a stream, which has to be released if it is not sent. */
  readonly streamedResults: readonly (FilePayload | Events)[];
  /** Whether it is a GET or HEAD that returns an ETag or a Last-Modified, and so may answer 304. */
  readonly isConditional: boolean;
  /** Whether the handler gives a list of results, rather than the one. */
  readonly givesList: boolean;
  /** The ranges of the request's Content-Type, and of the response's. Empty without a body. */
  readonly consumes: readonly string[];
  readonly produces: readonly string[];
  /** Further types that it serves when no operation of its verb and path declares them. */
  readonly alsoConsumes: readonly string[];
  readonly alsoProduces: readonly string[];
  /** Its own, then those of its interceptors and its service. */
  readonly errors: ErrorAnswers;
  /** Outermost first. */
  readonly interceptors: readonly Interception[];
  /** The schemes that its interceptors implement. */
  readonly securitySchemes: readonly { scheme: Readonly<Record<string, unknown>>; isRequired: boolean }[];
  readonly scopes: readonly string[];
  /** The versions that it names, and `null` if it stands in for the others. */
  readonly versions: readonly (string | null)[];

  constructor({ name, operation, module, resource }: Export, service: ServiceDefaults) {
    const { format } = service;
    const { declaration, parameters, results } = operation;
    this.name = name;
    this.operation = operation;
    this.resource = resource;
    const path = operation.path ?? `/${name}`;
    this.path = new PathTemplate(resource === null ? path : `/${resource}${path === "/" ? "" : path}`);
    this.identity = { service: service.name, operation: name, route: this.path.text };
    this.fields = parameters.filter((one) => !isPayload(one)).map((one) => this.#field(one, "input"));
    this.bindingOrder = ["query", "param", "header", "cookie"].flatMap((kind) =>
      this.fields.filter((field) => field.kind === kind),
    );
    this.inputs = parameters.filter(isPayload).map((one) => preparePayload(one, "input", format, name));
    this.takesParts = needParts(this.inputs);
    this.headers = results.filter((one) => !isPayload(one) && !isEvents(one)).map((one) => this.#field(one, "output"));
    this.outputs = results
      .filter(isPayload)
      .map((one) => preparePayload(one, "output", format, name))
      .filter((output) => output.kind !== "parts");
    this.givesParts = needParts(this.outputs);
    this.events = results.filter(isEvents).map((one) => prepareEvents(one, name))[0] ?? null;
    this.streamedResults = this.events ? [this.events] : this.outputs.filter((output) => output.kind !== "body");
    this.isConditional =
      ["GET", "HEAD"].includes(operation.method) &&
      this.headers.some(({ lowerCaseName }) => ["etag", "last-modified"].includes(lowerCaseName));
    this.givesList = Array.isArray(declaration.returns);
    this.consumes = this.takesParts ? [FORM_DATA] : rangesOf(this.inputs[0]);
    this.produces = this.events ? EVENT_TYPES : this.givesParts ? [FORM_DATA] : rangesOf(this.outputs[0]);
    this.alsoConsumes = acceptedRanges(this.inputs);
    this.alsoProduces = this.events ? OTHER_EVENT_TYPES : this.#givesBareScalar() ? ["application/json"] : [];

    const interceptors = [...new Set([...service.interceptors, ...operation.interceptors])];
    const setting = { owner: name, modules: [module, ...service.modules], format, sharedMedia: this.#sharedMedia() };
    const own = prepareAnswers(operation.throws, { ...setting, modules: [module] });
    const intercepted = interceptors.map(({ throws }) => prepareAnswers(throws, setting));
    const inherited = prepareAnswers(service.throws, { ...setting, modules: service.modules });
    this.errors = joinAnswers([own, ...intercepted, inherited]);
    this.interceptors = interceptors.map((interceptor, index) => ({
      interceptor,
      errors: joinAnswers([intercepted[index], this.errors]),
    }));
    this.securitySchemes = interceptors.flatMap(({ securityScheme: scheme, throws }) =>
      scheme ? [{ scheme, isRequired: throws.some(({ status }) => status === 401) }] : [],
    );
    this.scopes = declaration.scope === undefined ? service.scopes : toNames(declaration.scope);
    const versions = toNames(declaration.version).map((version) => (version === "default" ? null : version));
    this.versions = versions.length > 0 ? [...new Set(versions)] : [null];
  }

  /** As messages name it: `getUser (GET /users/{id})`. */
  toString(): string {
    return `${this.name} (${this.operation.method} ${this.path.text})`;
  }

  #field({ key, name, attribute }: DeclaredValue, side: Side): Field {
    const kind = attribute.kind as FieldKind;
    if ((kind === "header" || kind === "errorHeader") && !isToken(name)) {
      throw misuse(`${this.name}: ${quote(name)} cannot be the name of a header; give one with the option name`);
    }
    const schema = PreparedSchema.of(attribute.schema as Schema, side, `${quote(name)} in ${this.name}`);
    const lowerCaseName = name.toLowerCase();
    const isHttpDate = (kind === "header" || kind === "errorHeader") && HTTP_DATE_HEADER.test(lowerCaseName);
    return { kind, key, name, lowerCaseName, schema, isHttpDate, options: attribute.options };
  }

  /** Whether the one result is a scalar that is text only because it declares no media. */
  #givesBareScalar(): boolean {
    const [output] = this.outputs;
    if (this.givesParts || output?.kind !== "body" || output.hasOwnMedia) return false;
    return !isStructured(output.schema.shape) && !isBytes(output.schema.shape);
  }

  #sharedMedia(): string[] {
    if (this.outputs[0]?.kind !== "body") return [];
    return this.produces.filter((type) => isConcrete(type) && formatOf(type).carriesStructures && !isFormType(type));
  }
}

/** A payload's types, with those that its extensions stand for. */
export function rangesOf(payload: Payload | undefined): readonly string[] {
  if (!payload || !("extensions" in payload)) return payload?.media ?? [];
  return [...new Set([...payload.media, ...typesOfExtensions(payload)])];
}

/** Whether a returned header goes with a success (`null`), or with an error's status. */
export function goesWith({ kind, options }: Field, errorStatus: number | null): boolean {
  if (errorStatus === null) return kind === "header" || options.onSuccess === true;
  return kind === "errorHeader" && (options.statuses?.includes(errorStatus) ?? true);
}
