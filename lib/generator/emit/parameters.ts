// The parameters of an operation, its path's included.
import type { FieldDescription, ParameterDescription, Style } from "../../client/description.js";
import { quote } from "../../errors.js";
import { isFormType, isJsonType, mediaTypeOf } from "../../headers/media-type.js";
import { isToken } from "../../headers/parameters.js";
import type { Generation } from "./generation.js";
import type { DocumentNode } from "../read/document-node.js";
import { isHttpDate } from "../read/read-schema.js";
import { atom, type TypeMember } from "./type-text.js";

export interface InputParameter {
  readonly node: DocumentNode;
  readonly description: ParameterDescription;
  readonly member: TypeMember;
}

type ParameterLocation = ParameterDescription["in"];

/** The styles of each location, its default first. */
const STYLES: Record<ParameterLocation, readonly Style[]> = {
  path: ["simple", "label", "matrix"],
  query: ["form", "spaceDelimited", "pipeDelimited", "deepObject"],
  querystring: ["form"],
  header: ["simple"],
  cookie: ["form"],
};
/** OpenAPI says to ignore the first two, and `fetch` sets the others. */
const OWN_HEADERS = /^(?:accept|content-type|content-length|host)$/i;

/** `holders` is the path item and then the operation, whose parameters replace the path item's. */
export function readParameters(
  path: string,
  holders: readonly DocumentNode[],
  generation: Generation,
): InputParameter[] {
  const templates = new Set(Array.from(path.matchAll(/\{([^{}]+)\}/g), ([, name]) => name));
  const parameters = new Map<string, InputParameter>();
  // The engine lists an Authorization header apart, where Swagger UI does not insist on it.
  const items = holders.flatMap((holder) => ["parameters", "x-parameters"].flatMap((key) => holder.at(key).items()));
  for (const item of items) {
    const node = item.resolve("the parameter is left out");
    const parameter = node && readParameter(node, generation);
    if (!parameter) continue;
    const { name, in: location } = parameter.description;
    if (location === "path" && !templates.has(name)) item.warn(`The path has no {${name}}; the parameter is left out`);
    else parameters.set(`${location} ${location === "header" ? name.toLowerCase() : name}`, parameter);
  }
  const operation = holders[holders.length - 1];
  for (const name of [...templates].filter((template) => !parameters.has(`path ${template}`))) {
    operation.warn(`The path's {${name}} has no parameter, so it takes a string`);
    const member = { name, type: atom("string") };
    parameters.set(`path ${name}`, { node: operation, description: { name, in: "path" }, member });
  }
  return [...parameters.values()];
}

function readParameter(node: DocumentNode, { catalog, types }: Generation): InputParameter | null {
  const name = node.at("name").text;
  const location = Object.keys(STYLES).find((one): one is ParameterLocation => one === node.at("in").text);
  if (!name || !location || (location === "header" && !isToken(name))) {
    node.warn("A parameter needs a valid name, and `in` as path, query, header or cookie; this one is left out");
    return null;
  }
  if (location === "header" && OWN_HEADERS.test(name)) return null;
  // The engine marks the header that names an uploaded file, which the runtime sends by itself.
  if (node.at("x-file-name").flag) return null;

  const [media, reference] = node.at("content").entries()[0] ?? [];
  const content = reference?.resolve("the parameter takes any value");
  const schema = catalog.read((content ?? node).at("schema"));
  const description: ParameterDescription = { name, in: location, ...readSpelling(node, location) };
  const isJson = media !== undefined && isJsonType(mediaTypeOf(media));
  const isForm = location === "querystring" && isFormType(mediaTypeOf(media ?? ""));
  const isOpaque = media !== undefined && !isJson && !isForm && catalog.isStructure(schema);
  if (isJson) description.json = true;
  if (isJson && catalog.holdsDecimal(schema)) description.schema = catalog.publish(schema);
  if (location === "header" && isHttpDate(node.at("schema"))) description.httpDate = true;
  // Fastify calls its wildcard `*`. The first mark is the engine's, and the second GitHub's.
  const spansSegments = name === "*" || node.at("x-rest-of-path").flag || node.at("x-multi-segment").flag;
  if (location === "path" && spansSegments) description.multiSegment = true;
  if (isOpaque) reference.warn(`The schema cannot be applied to ${quote(media)}, so the parameter is text`);

  // A required parameter with one possible value, such as a version, is sent unasked.
  const required = location === "path" || node.at("required").flag === true;
  const shape = catalog.shapeOf(schema);
  const [only, second] = ("values" in shape && shape.values) || [];
  if (required && only !== null && second === undefined) description.default = only as ParameterDescription["default"];

  // Credentials usually come with the client's headers.
  const isCredential = location === "header" && name.toLowerCase() === "authorization";
  const member: TypeMember = {
    name,
    type: isOpaque ? atom("string") : types.typeOf(schema, "request"),
    optional: !required || isCredential || description.default !== undefined,
    description: node.at("description").text ?? schema.description,
    deprecated: node.at("deprecated").flag,
  };
  return { node, description, member };
}

/** What a parameter or a form's `encoding` says of its spelling, without the defaults. */
export function readSpelling(node: DocumentNode, location: ParameterLocation): Omit<FieldDescription, "name"> {
  const [usual] = STYLES[location];
  // The style `cookie` of OpenAPI 3.2 is `form` without needless escapes, which is how every cookie is written.
  const { text: given = usual } = node.at("style");
  const wanted = location === "cookie" && given === "cookie" ? usual : given;
  const style = STYLES[location].find((one) => one === wanted) ?? usual;
  if (style !== wanted) node.at("style").warn(`The style ${quote(wanted)} does not apply here, so ${usual} is used`);
  const explode = node.at("explode").flag;
  return {
    style: style === usual ? undefined : style,
    explode: explode === (style === "form") || style === "deepObject" ? undefined : explode,
    allowReserved: ((location === "query" || location === "path") && node.at("allowReserved").flag) || undefined,
  };
}
