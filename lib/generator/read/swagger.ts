// Swagger 2.0 to OpenAPI 3.0. The upgrader moves the components and converts parameters, bodies, headers and servers.
// It misreads a few things, which are therefore settled before it runs: parameters that are shared or referred to,
// an operation's own `produces`, the fields of a form, and `x-nullable`.
import { upgrade } from "@scalar/openapi-upgrader";
import { badInput, messageOf } from "../../errors.js";
import { isFormType, isJsonType, isMultipartType, isXmlType, mediaTypeOf } from "../../headers/media-type.js";
import { isRecord, type Members } from "../../schema/values.js";
import { DocumentNode } from "./document-node.js";
import { CLASSIC_METHODS } from "./operations.js";

const DELIMITED: Record<string, string> = { ssv: "spaceDelimited", pipes: "pipeDelimited" };

export function upgradeSwagger(original: Members, documentUrl: string | undefined): unknown {
  try {
    // The copy shares no object between two places, as YAML's aliases do, since the upgrader changes each in place.
    const document = JSON.parse(JSON.stringify(original), (_, value: unknown) =>
      isRecord(value) && value["x-nullable"] === true ? { ...value, nullable: true } : value,
    ) as Members;
    const root = DocumentNode.rootOf(document);
    const prepared = {
      ...document,
      swagger: "2.0",
      schemes: document.schemes ?? (documentUrl?.startsWith("https:") ? ["https"] : undefined),
      paths:
        isRecord(document.paths) && "$ref" in document.paths
          ? document.paths
          : mapEntries(root.at("paths"), (item) => preparePath(item, root)),
      responses: mapEntries(root.at("responses"), (response) =>
        prepareResponse(response, textsOf(root.at("produces")), true),
      ),
      parameters: {},
      securityDefinitions: undefined,
    };
    return upgrade(structuredClone(prepared), "3.0");
  } catch (cause) {
    throw badInput(`The Swagger 2.0 document cannot be converted: ${messageOf(cause).replace(/\n.*/s, "")}`, { cause });
  }
}

function mapEntries(map: DocumentNode, convert: (node: DocumentNode, key: string) => unknown): Members {
  const entries = map.entries().filter(([, node]) => isRecord(node.value));
  return Object.fromEntries(entries.map(([key, node]) => [key, convert(node, key)]));
}

function textsOf(list: DocumentNode): string[] {
  return list.text === undefined ? list.items().flatMap(({ text }) => text ?? []) : [list.text];
}

/** A reference that cannot be followed stays, and gets its warning when the upgraded document is read. */
function resolved(node: DocumentNode): DocumentNode {
  return node.resolve("") ?? node;
}

function preparePath(reference: DocumentNode, root: DocumentNode): unknown {
  const item = resolved(reference);
  if (item.at("$ref").exists) return { $ref: item.at("$ref").value };
  const methods = item.entries().filter(([key, node]) => CLASSIC_METHODS.includes(key) && isRecord(node.value));
  return Object.fromEntries(methods.map(([method, node]) => [method, prepareOperation(resolved(node), item, root)]));
}

function prepareOperation(operation: DocumentNode, item: DocumentNode, root: DocumentNode): Members {
  const [consumes, produces] = ["consumes", "produces"].map((key) => {
    const own = textsOf(operation.at(key));
    return own.length > 0 ? own : textsOf(root.at(key));
  });
  const all = [item, operation].flatMap((holder) => holder.at("parameters").items()).map(resolved);
  const identify = (one: DocumentNode): string =>
    one.at("in").text === "body" ? "body" : (one.at("$ref").text ?? `${one.at("in").text} ${one.at("name").text}`);
  const parameters = [...new Map(all.map((one) => [identify(one), one])).values()].filter(
    (one) => one.at("in").exists || one.at("$ref").exists,
  );
  const fields = parameters.filter((one) => one.at("in").text === "formData");
  return {
    ...(operation.value as Members),
    consumes: consumes.length > 0 ? consumes : ["application/json"],
    // The upgrader changes each parameter in place, so one that is shared is copied.
    parameters: parameters.filter((one) => !fields.includes(one)).map(({ value }) => structuredClone(value)),
    requestBody: fields.length > 0 ? formOf(fields, consumes) : undefined,
    responses: mapEntries(operation.at("responses"), (response, status) => {
      // A shared error stays a reference, because its constant is named after it.
      const isError = !status.startsWith("2");
      const keepsName = isError && response.at("$ref").text?.startsWith("#/responses/");
      return keepsName ? response.value : prepareResponse(resolved(response), produces, isError);
    }),
  };
}

function formOf(fields: readonly DocumentNode[], consumes: readonly string[]): Members {
  const nameOf = (field: DocumentNode): string => field.at("name").text ?? "";
  const hasFile = fields.some((field) => [field, field.at("items")].some((one) => one.at("type").text === "file"));
  const declared = consumes.filter(
    (type) => isMultipartType(mediaTypeOf(type)) || (!hasFile && isFormType(mediaTypeOf(type))),
  );
  const types =
    declared.length > 0 ? declared : [hasFile ? "multipart/form-data" : "application/x-www-form-urlencoded"];
  const required = fields.filter((field) => field.at("required").flag).map(nameOf);
  const properties = fields.map((field) => [nameOf(field), { ...(field.value as Members), required: undefined }]);
  const encodings = fields.flatMap((field) => {
    const format = field.at("collectionFormat").text ?? "csv";
    const isJoined = field.at("type").text === "array" && format !== "multi";
    return isJoined ? [[nameOf(field), { style: DELIMITED[format] ?? "form", explode: false }]] : [];
  });
  const schema = { type: "object", properties: Object.fromEntries(properties) as Members, required };
  const entry = { schema, encoding: Object.fromEntries(encodings) as Members };
  return { required: required.length > 0, content: Object.fromEntries(types.map((type) => [type, entry])) };
}

/**
 * `produces` speaks for all the responses of an operation at once. In practice an error comes as JSON even beside a tar
 * file, and a file has any type even in a service of JSON, so those types are added.
 */
function prepareResponse(response: DocumentNode, produces: readonly string[], isError: boolean): Members {
  const { schema, examples: _, ...rest } = structuredClone(response.value) as Members;
  if (!isRecord(schema)) return rest;
  // Fastify lets a route describe its response as OpenAPI 3 does, and publishes that as the schema.
  if (isRecord(schema.content)) return { ...rest, content: schema.content };
  const { text: type } = resolved(response.at("schema")).at("type");
  const isDocument = (media: string): boolean => [isJsonType, isXmlType].some((is) => is(mediaTypeOf(media)));
  const isFile = type === "file" || schema.format === "binary";
  const isStructure = type === undefined || type === "object" || type === "array";
  const lacksJson = produces.length === 0 || (isError && isStructure && !produces.some(isDocument));
  const types = [...produces, ...(isFile ? ["*/*"] : lacksJson ? ["application/json"] : [])];
  return { ...rest, content: Object.fromEntries(types.map((media) => [media, { schema }])) };
}
