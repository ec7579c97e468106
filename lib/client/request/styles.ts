// Values in a URL or a header, in each of OpenAPI's styles. Every result is escaped and ready for the wire.
import { toPairs } from "../../formats/form/named-values.js";
import { writeJson } from "../../formats/json/values.js";
import { ANY } from "../../schema/shape.js";
import { toSimpleStyle } from "../../formats/text/simple-style.js";
import { toText } from "../../formats/text/values.js";
import { percentEncode, type NameValue } from "../../formats/form/urlencoded.js";
import { isRecord } from "../../schema/values.js";
import type { FieldDescription } from "../description.js";

type Escape = (text: string) => string;

const DELIMITERS: Record<string, string> = { spaceDelimited: "%20", pipeDelimited: "%7C" };
/** `/ : ? @ $ , ; = [ ]`, and an escape that was one already. `&`, `#` and `+` would change what the query says. */
const HARMLESS_ESCAPE = /%(?:2F|3A|3F|40|24|2C|3B|3D|5B|5D|25(?=[\dA-Fa-f]{2}))/g;

const keepReserved: Escape = (text) => percentEncode(text).replace(HARMLESS_ESCAPE, decodeURIComponent);
const isListed = (value: unknown): boolean => Array.isArray(value) || isRecord(value);

/** A path's template: `7,8`, `.7.8` or `;id=7;id=8`. */
export function inPath(field: FieldDescription, given: unknown): string {
  const value = field.json ? writeJson(given, ANY) : given;
  const { style = "simple", explode = false } = field;
  if (style === "matrix") {
    const pairs = inPairs({ name: field.name, explode }, value);
    return pairs.map((pair) => `;${pair.replace(/=$/, "")}`).join("");
  }
  const items = itemsOf(value, explode, percentEncode);
  return style === "label" ? `.${items.join(explode ? "." : ",")}` : items.join(",");
}

/** A header: a scalar as it is, and the items of a list or record escaped. */
export function inHeader({ explode, json }: FieldDescription, value: unknown): string {
  if (json) return writeJson(value, ANY).replace(/[^ -~]/g, unicodeEscape);
  return explode && isRecord(value) ? itemsOf(value, true, percentEncode).join(",") : toSimpleStyle(value, ANY);
}

/** The `name=value` pairs of a query, a form or a Cookie header. */
export function inPairs(field: FieldDescription, given: unknown): string[] {
  const value = field.json ? writeJson(given, ANY) : given;
  const { name, style = "form", explode = style === "form" } = field;
  const escape = field.allowReserved ? keepReserved : percentEncode;
  const spell = (pair: NameValue): string => `${percentEncode(pair.name)}=${escape(pair.value)}`;

  if (style === "deepObject") return bracketed(name, value).map(spell);
  if (explode || !isListed(value)) return toPairs(isRecord(value) ? value : { [name]: value }, ANY).map(spell);
  return [`${percentEncode(name)}=${itemsOf(value, false, escape).join(DELIMITERS[style] ?? ",")}`];
}

/** A record's items are its names and values in turn, or `name=value` when exploded. */
function itemsOf(value: unknown, explode: boolean, escape: Escape): string[] {
  const spell = (item: unknown): string => escape(toText(item, ANY));
  if (!isRecord(value)) return (Array.isArray(value) ? value : [value]).map(spell);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return members.flatMap((member) => (explode ? member.map(spell).join("=") : member.map(spell)));
}

/** OpenAPI defines one level of brackets. Deeper ones follow the usual convention: `a[b][0]=1`. */
function bracketed(name: string, value: unknown): NameValue[] {
  if (value === undefined) return [];
  if (!isListed(value)) return [{ name, value: toText(value, ANY) }];
  return Object.entries(value as object).flatMap(([key, member]) => bracketed(`${name}[${key}]`, member));
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
