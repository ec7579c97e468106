// The values of the path, the query, headers and cookies, each in a spelling that the dispatcher reads.
import { goesWith, type Endpoint, type Field } from "../rest/declare/endpoint.js";
import { mapSchema, type SchemaObject } from "../schema/json-schema.js";
import { allows, objectsOf, optionsOf, type Shape } from "../schema/shape.js";
import type { Side } from "../schema/standard-schema.js";
import type { Components } from "./components.js";
import { labelFor } from "./content.js";

export interface ParameterObject {
  name: string;
  in: string;
  required: boolean;
  [member: string]: unknown;
}

/** The format is from OpenAPI's registry. The mark tells our generator that the program holds a `Date`. */
const HTTP_DATE = { type: "string", format: "http-date", "x-date": true };

/** `templateNames` are those of the path under which it is listed, where another operation may have chosen others. */
export function describeParameter(
  field: Field,
  endpoint: Endpoint,
  templateNames: readonly string[],
  components: Components,
): ParameterObject {
  const { kind, name, options } = field;
  const { shape, optional } = field.schema;
  // A query's record is its members, so there may be nothing to send.
  const needsNoMember = kind === "query" && shape.kind === "object" && !shape.properties.some((one) => one.required);
  const schema = schemaOf(field, "input", endpoint, components);
  const style = { style: kind === "query" || kind === "cookie" ? "form" : "simple", explode: kind === "query" };
  return {
    name: kind === "param" ? templateNames[endpoint.path.names.indexOf(name)] : name,
    in: kind === "param" ? "path" : kind,
    description: options.description,
    required: kind === "param" || !(optional || needsNoMember),
    ...(needsJson(field, endpoint)
      ? { content: { "application/json": { schema } } }
      : { ...(isContainer(shape) && style), schema }),
    ...(kind === "param" && name === endpoint.path.rest && { "x-rest-of-path": true }),
  };
}

/** The header that names a file which is the whole body, if the name must match a pattern. */
export function describeFileName({ inputs: [input], takesParts, fields }: Endpoint): ParameterObject[] {
  if (takesParts || !input || !("pattern" in input) || input.pattern === undefined) return [];
  if (fields.some(({ kind, lowerCaseName }) => kind === "header" && lowerCaseName === "content-disposition")) return [];
  return [
    {
      name: "Content-Disposition",
      in: "header",
      description: `Names the file, as in \`attachment; filename="name.ext"\`. The name must match \`${input.pattern}\`.`,
      required: !input.optional,
      schema: { type: "string" },
      "x-file-name": true,
    },
  ];
}

/** The returned headers that go with a success (`null`), or with an error's status. */
export function describeHeaders(
  endpoint: Endpoint,
  errorStatus: number | null,
  components: Components,
): Record<string, object> | undefined {
  const headers = endpoint.headers
    .filter((field) => goesWith(field, errorStatus))
    .map((field) => {
      const { kind, name, schema, options } = field;
      const required = kind === "header" && !schema.optional && !allows(schema.shape, "null");
      const header = { description: options.description, required };
      return [name, { ...header, schema: schemaOf(field, "output", endpoint, components) }] as const;
    });
  return headers.length > 0 ? Object.fromEntries(headers) : undefined;
}

function schemaOf(field: Field, side: Side, endpoint: Endpoint, components: Components): SchemaObject {
  const { shape } = field.schema;
  const schema = components.inline(field.schema, side, labelFor(endpoint.name, field.name));
  if (!field.isHttpDate || !allows(shape, "date")) return schema;
  if (shape.kind === "date") return { ...HTTP_DATE, description: schema.description };
  return mapSchema(schema, (one) => (one.format === "date-time" ? { ...one, ...HTTP_DATE } : one));
}

function isContainer(shape: Shape): boolean {
  return allows(shape, "array") || allows(shape, "object");
}

/** Whether no style can spell a value: styles have one level, and in a query they put a record's members among the others. */
function needsJson(field: Field, { fields }: Endpoint): boolean {
  const { shape } = field.schema;
  // A cookie cannot hold a comma, so clients escape a list's separators as they do the commas in its items.
  if (field.kind === "cookie") return isContainer(shape);
  const members = objectsOf(shape).flatMap(({ properties, additional }) => [...properties, additional ?? []].flat());
  const hasNestedMember = members.some((member) => isContainer(member.shape));
  if (field.kind !== "query") {
    const items = optionsOf(shape).flatMap((one) => (one.kind === "array" ? [...one.tuple, one.items] : []));
    return hasNestedMember || items.some((item) => isContainer(item.shape));
  }
  const others = new Set(fields.filter((other) => other.kind === "query" && other !== field).flatMap(namesInQuery));
  return hasNestedMember || (allows(shape, "object") && namesInQuery(field).some((name) => others.has(name)));
}

function namesInQuery({ name, schema: { shape } }: Field): string[] {
  return allows(shape, "object") ? objectsOf(shape).flatMap(({ byName }) => [...byName.keys()]) : [name];
}
