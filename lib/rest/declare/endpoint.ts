import { misuse, quote } from "../../errors.js";
import { mediaTypeOfFile } from "../../headers/file-names.js";
import { isConcrete, isJsonType, isXmlType } from "../../headers/media-type.js";
import { isToken } from "../../headers/parameters.js";
import { isStructured } from "../../schema/shape.js";
import { PreparedSchema } from "../../schema/prepared-schema.js";
import { isPayload, toNames, type DeclaredOperation, type DeclaredValue } from "./operation.js";
import { checkFormats, naturalMedia, needParts, preparePayload } from "./payloads.js";
import type { DefaultFormat, FilePayload, Payload, ValuePayload } from "./payloads.js";
import type { Schema, Side } from "../../schema/standard-schema.js";
import { PathTemplate } from "./template.js";
import { isDeclaredError, type Thrown } from "./throws.js";
import type { Attribute, DeclaredError, FieldKind } from "./ws.js";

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
  readonly options: Attribute["options"];
}

/** One entry of `throws`, with its `ws.error` found and prepared. */
export interface ErrorAnswer {
  readonly reason: string | null;
  readonly payload: ValuePayload | null;
}

const FORM_DATA = ["multipart/form-data"];

/** An operation in its service, with all worked out that does not depend on a request. */
export class Endpoint {
  readonly name: string;
  readonly operation: DeclaredOperation;
  readonly resource: string | null;
  readonly path: PathTemplate;
  readonly fields: readonly Field[];
  /** The same, in the order in which Genero runs their hooks. */
  readonly bindingOrder: readonly Field[];
  readonly inputs: readonly Payload[];
  readonly inputsByName: ReadonlyMap<string, Payload>;
  readonly takesParts: boolean;
  readonly headers: readonly Field[];
  readonly outputs: readonly (ValuePayload | FilePayload)[];
  readonly givesParts: boolean;
  /** Whether the handler gives a list of results, rather than the one. */
  readonly givesList: boolean;
  /** The ranges of the request's Content-Type, and of the response's. Empty without a body. */
  readonly consumes: readonly string[];
  readonly produces: readonly string[];
  readonly errors: ReadonlyMap<number, ErrorAnswer>;
  readonly scopes: readonly string[];
  /** The versions that it names, and `null` if it stands in for the others. */
  readonly versions: readonly (string | null)[];

  constructor({ name, operation, module, resource }: Export, serviceScopes: readonly string[], format: DefaultFormat) {
    const { declaration, parameters, results } = operation;
    this.name = name;
    this.operation = operation;
    this.resource = resource;
    const path = operation.path ?? `/${name}`;
    this.path = new PathTemplate(resource === null ? path : `/${resource}${path === "/" ? "" : path}`);
    this.fields = parameters.filter((one) => !isPayload(one)).map((one) => this.#field(one, "input"));
    this.bindingOrder = ["query", "param", "header", "cookie"].flatMap((kind) =>
      this.fields.filter((field) => field.kind === kind),
    );
    this.inputs = parameters.filter(isPayload).map((one) => preparePayload(one, "input", format, name));
    this.inputsByName = new Map(this.inputs.map((input) => [input.name, input]));
    this.takesParts = needParts(this.inputs);
    this.headers = results.filter((one) => !isPayload(one)).map((one) => this.#field(one, "output"));
    this.outputs = results
      .filter(isPayload)
      .map((one) => preparePayload(one, "output", format, name))
      .filter((output) => output.kind !== "parts");
    this.givesParts = needParts(this.outputs);
    this.givesList = Array.isArray(declaration.returns);
    this.consumes = this.takesParts ? FORM_DATA : rangesOf(this.inputs[0]);
    this.produces = this.givesParts ? FORM_DATA : rangesOf(this.outputs[0]);
    this.errors = new Map(operation.throws.map((thrown) => [thrown.status, this.#errorAnswer(thrown, module, format)]));
    this.scopes = declaration.scope === undefined ? serviceScopes : toNames(declaration.scope);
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
    return { kind, key, name, lowerCaseName: name.toLowerCase(), schema, options: attribute.options };
  }

  #errorAnswer({ reason, error: named }: Thrown, module: object, format: DefaultFormat): ErrorAnswer {
    if (named === null) return { reason, payload: null };
    const {
      name,
      schema: declared,
      description,
      media: own,
    } = typeof named === "string" ? this.#find(named, module) : named;
    const schema = PreparedSchema.of(declared, "output", `the error ${name}`);
    const shared = this.produces.filter((type) => isConcrete(type) && (isJsonType(type) || isXmlType(type)));
    const usual =
      isStructured(schema.shape) && shared.length > 0 && this.outputs[0].kind === "body"
        ? shared
        : naturalMedia(schema.shape, format);
    const media = own ? checkFormats(own, schema.shape, `the error ${name}`) : usual;
    const payload = { key: name, name, root: name, description, schema, media, hasOwnMedia: !!own, optional: false };
    return { reason: description ?? null, payload: { kind: "body", ...payload } };
  }

  #find(name: string, module: object): DeclaredError {
    const errors = Object.entries(module).filter((entry): entry is [string, DeclaredError] =>
      isDeclaredError(entry[1]),
    );
    const found = errors.find(([key]) => key === name) ?? errors.find(([, error]) => error.name === name);
    if (found) return found[1];
    throw misuse(`${this.name}: throws names @${name}, but the module exports no such ws.error`);
  }
}

/** A payload's types, with those that its extensions stand for. */
export function rangesOf(payload: Payload | undefined): readonly string[] {
  if (!payload || !("extensions" in payload)) return payload?.media ?? [];
  const implied = payload.extensions.map(
    (extension) => mediaTypeOfFile(`file${extension}`) ?? "application/octet-stream",
  );
  return [...new Set([...payload.media, ...implied])];
}

/** Whether a returned header goes with a success (`null`), or with an error's status. */
export function goesWith({ kind, options }: Field, errorStatus: number | null): boolean {
  if (errorStatus === null) return kind === "header" || options.onSuccess === true;
  return kind === "errorHeader" && (options.statuses?.includes(errorStatus) ?? true);
}
