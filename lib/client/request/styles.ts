// Spells values in each of OpenAPI's styles. The functions named `in...` give text that is escaped for the wire.
import { percentEncode, type NameValue } from "../../formats/form/urlencoded.js";
import { isRecord } from "../../schema/values.js";
import type { FieldDescription, ParameterDescription } from "../description.js";
import { isStructure, toPlainText } from "../values/text.js";

type Escape = (text: string) => string;

const DELIMITERS: Record<string, string> = { spaceDelimited: " ", pipeDelimited: "|" };
/** `/ : ? @ $ , ; = [ ]`, and an escape that was one already. `&`, `#` and `+` would change what the query says. */
const HARMLESS_IN_QUERY = /%(?:2F|3A|3F|40|24|2C|3B|3D|5B|5D|25(?=[\dA-Fa-f]{2}))/g;
/** The same for a path, where `&` and `+` are harmless and `?` is not. */
const HARMLESS_IN_PATH = /%(?:2F|3A|40|24|26|2B|2C|3B|3D|5B|5D|25(?=[\dA-Fa-f]{2}))/g;

const escapeAllBut =
  (kept: RegExp): Escape =>
  (text) =>
    percentEncode(text).replace(kept, decodeURIComponent);

/** Escapes what a syntax cannot hold. A `%` is escaped only in text that a server would otherwise decode wrongly. */
function escapeOnly(unfit: RegExp): Escape {
  return (text) => {
    const isDecoded = text.search(unfit) !== -1 || /%[\da-f]{2}/i.test(text);
    return isDecoded ? text.replaceAll("%", "%25").replace(unfit, percentEncode) : text;
  };
}

/** A record without its `null` members, at any depth. A style has no spelling for them, and `c=` is empty text. */
export function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  const members = Object.entries(value).filter(([, member]) => member !== null);
  return Object.fromEntries(members.map(([name, member]) => [name, withoutNulls(member)]));
}

/** A path's template: `7,8`, `.7.8` or `;id=7;id=8`. */
export function inPath(parameter: ParameterDescription, value: unknown): string {
  const { name, style, explode = false, allowReserved, multiSegment } = parameter;
  const escape = allowReserved ? escapeAllBut(HARMLESS_IN_PATH) : multiSegment ? escapeAllBut(/%2F/g) : percentEncode;
  if (style === "matrix") {
    const pairs = pairsOf({ name, explode }, value, escape);
    return pairs.map((pair) => `;${percentEncode(pair.name)}${pair.value && "="}${pair.value}`).join("");
  }
  const items = itemsOf(value, explode, escape);
  return style === "label" ? `.${items.join(explode ? "." : ",")}` : items.join(",");
}

/** A header: a scalar as it is, or a comma list. */
export function inHeader({ explode = false, json, httpDate }: ParameterDescription, value: unknown): string {
  if (json) return String(value).replace(/[^ -~]/g, unicodeEscape);
  if (httpDate && value instanceof Date && !Number.isNaN(value.getTime())) return value.toUTCString();
  if (!isStructure(value)) return toPlainText(value);
  const unfit = explode && isRecord(value) ? /[^ -~]|[,=]|^ | $/gu : /[^ -~]|,|^ | $/gu;
  return itemsOf(value, explode, escapeOnly(unfit)).join(",");
}

/** The pairs of a Cookie header. RFC 6265, 4.1.1 says what their names and values can hold. */
export function inCookie(field: FieldDescription, value: unknown): string {
  const escapeName = escapeOnly(/[^!-~]|["(),/:;<=>?@[\\\]{}]/gu);
  const pairs = pairsOf(field, value, escapeOnly(/[^!-~]|[",;\\]/gu));
  return pairs.map((pair) => `${escapeName(pair.name)}=${pair.value}`).join("; ");
}

/** The pairs of one value in a query or a form. */
export function inQuery(field: FieldDescription, value: unknown): string {
  const pairs = pairsOf(field, value, field.allowReserved ? escapeAllBut(HARMLESS_IN_QUERY) : percentEncode);
  return pairs.map((pair) => `${percentEncode(pair.name)}=${pair.value}`).join("&");
}

/** A value that is the whole query: a record as a form, and anything else as one text. */
export function inWholeQuery({ name }: FieldDescription, value: unknown): string {
  return isRecord(value) ? inQuery({ name }, value) : percentEncode(toPlainText(value));
}

/** The pairs that a value becomes. Their values are escaped, and their names are not. */
export function pairsOf(field: FieldDescription, value: unknown, escape: Escape): NameValue[] {
  const { name, style = "form", explode = style === "form" } = field;
  if (style === "deepObject") return bracketed(name, value, escape);
  if (!explode) {
    const delimiter = style in DELIMITERS ? escape(DELIMITERS[style]) : ",";
    return [{ name, value: itemsOf(value, false, escape).join(delimiter) }];
  }
  return Object.entries(isRecord(value) ? value : { [name]: value }).flatMap(([key, member]) =>
    member === undefined ? [] : [member].flat().map((item) => ({ name: key, value: escape(toPlainText(item)) })),
  );
}

/** A record's items are its names and values in turn, or `name=value` when exploded. */
function itemsOf(value: unknown, explode: boolean, escape: Escape): string[] {
  const spell = (item: unknown): string => escape(toPlainText(item));
  if (!isRecord(value)) return [value].flat().map(spell);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return members.flatMap((member) => (explode ? member.map(spell).join("=") : member.map(spell)));
}

/** OpenAPI defines one level of brackets. Deeper ones follow the usual convention: `a[b][0]=1`. */
function bracketed(name: string, value: unknown, escape: Escape): NameValue[] {
  if (value === undefined) return [];
  if (!isStructure(value)) return [{ name, value: escape(toPlainText(value)) }];
  return Object.entries(value as object).flatMap(([key, member]) => bracketed(`${name}[${key}]`, member, escape));
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
