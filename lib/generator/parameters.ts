// The parameters of an operation, its path's included.
import type { FieldDescription, ParameterDescription, Style } from "../client/description.js";
import { quote } from "../errors.js";
import { familyOf, mediaTypeOf } from "../headers/media-type.js";
import { isToken } from "../headers/parameters.js";
import type { Context } from "./context.js";
import type { Place } from "./place.js";
import { atom, type Member } from "./type-text.js";

export interface Parameter {
  readonly place: Place;
  readonly description: ParameterDescription;
  readonly member: Member;
}

type Location = ParameterDescription["in"];

/** The styles of each location, its default first. */
const STYLES: Record<Location, readonly Style[]> = {
  path: ["simple", "label", "matrix"],
  query: ["form", "spaceDelimited", "pipeDelimited", "deepObject"],
  header: ["simple"],
  cookie: ["form"],
};
/** OpenAPI says to ignore the first two, and `fetch` sets the others. */
const OWN_HEADERS = /^(?:accept|content-type|content-length|host)$/i;

/** `holders` is the path item and then the operation, whose parameters replace the path item's. */
export function readParameters(path: string, holders: readonly Place[], context: Context): Parameter[] {
  const templates = new Set(Array.from(path.matchAll(/\{([^{}]+)\}/g), ([, name]) => name));
  const parameters = new Map<string, Parameter>();
  for (const item of holders.flatMap((holder) => holder.at("parameters").items())) {
    const place = item.resolve("the parameter is left out");
    const parameter = place && readParameter(place, context);
    if (!parameter) continue;
    const { name, in: location } = parameter.description;
    if (location === "path" && !templates.has(name)) item.warn(`The path has no {${name}}; the parameter is left out`);
    else parameters.set(`${location} ${location === "header" ? name.toLowerCase() : name}`, parameter);
  }
  const operation = holders[holders.length - 1];
  for (const name of [...templates].filter((template) => !parameters.has(`path ${template}`))) {
    operation.warn(`The path's {${name}} has no parameter, so it takes a string`);
    const member = { name, type: atom("string") };
    parameters.set(`path ${name}`, { place: operation, description: { name, in: "path" }, member });
  }
  return [...parameters.values()];
}

function readParameter(place: Place, { catalog, types }: Context): Parameter | null {
  const name = place.at("name").text;
  const location = Object.keys(STYLES).find((one): one is Location => one === place.at("in").text);
  if (!name || !location || (location === "header" && !isToken(name))) {
    place.warn("A parameter needs a valid name, and `in` as path, query, header or cookie; this one is left out");
    return null;
  }
  if (location === "header" && OWN_HEADERS.test(name)) return null;

  const [media, content] = place.at("content").entries()[0] ?? [];
  const schema = catalog.read((content ?? place).at("schema"));
  const description: ParameterDescription = { name, in: location, ...readSpelling(place, location) };
  const isJson = media !== undefined && familyOf(mediaTypeOf(media)) === "json";
  const isOpaque = media !== undefined && !isJson && catalog.kindsOf(schema).some((kind) => /object|array/.test(kind));
  if (isJson) description.json = true;
  if (isOpaque) content.warn(`The schema cannot be applied to ${quote(media)}, so the parameter is text`);

  // A required parameter with one possible value, such as a version, is sent unasked.
  const required = location === "path" || place.at("required").flag === true;
  const shape = catalog.shapeOf(schema);
  const [only, second] = ("values" in shape && shape.values) || [];
  if (required && only !== null && second === undefined) description.default = only as ParameterDescription["default"];

  // Credentials usually come with the client's headers.
  const isCredential = location === "header" && name.toLowerCase() === "authorization";
  const member: Member = {
    name,
    type: isOpaque ? atom("string") : types.typeOf(schema, "request"),
    optional: !required || isCredential || description.default !== undefined,
    description: place.at("description").text ?? schema.description,
    deprecated: place.at("deprecated").flag,
  };
  return { place, description, member };
}

/** What a parameter or a form's `encoding` says of its spelling, without the defaults. */
export function readSpelling(place: Place, location: Location): Omit<FieldDescription, "name"> {
  const [usual] = STYLES[location];
  const wanted = place.at("style").text ?? usual;
  const style = STYLES[location].find((one) => one === wanted) ?? usual;
  if (style !== wanted) place.at("style").warn(`The style ${quote(wanted)} does not apply here, so ${usual} is used`);
  const explode = place.at("explode").flag;
  return {
    style: style === usual ? undefined : style,
    explode: explode === (style === "form") || style === "deepObject" ? undefined : explode,
    allowReserved: (location === "query" && place.at("allowReserved").flag) || undefined,
  };
}
