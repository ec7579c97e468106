import { badOutput, quote } from "../../errors.js";

/** An element to write. A parsed `XmlElement` is one. */
export interface XmlElementInit {
  /** The name, with its prefix if it has one. */
  name: string;
  /** The attributes by name. */
  attributes?: Readonly<Record<string, string>>;
  /** Elements and text in order. Text is escaped on the way out. */
  children?: readonly (XmlElementInit | string)[];
}

// XML 1.0, productions 2, 4 and 4a.
const NAME_START = String.raw`A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c-\u200d\u2070-\u218f\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\u{10000}-\u{effff}`;
const LOCAL_NAME = String.raw`[${NAME_START}][\u0300-\u036f${NAME_START}0-9.\u00b7\u203f\u2040-]*`;
const NAME = new RegExp(`^${LOCAL_NAME}(?::${LOCAL_NAME})?$`, "u");
const FORBIDDEN = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

// A parser would turn a literal CR into LF, and any line break or tab in an attribute into a blank.
const IN_TEXT = /[&<>\r]/g;
const IN_ATTRIBUTE = /[&<>"\t\n\r]/g;
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const SLICE_LENGTH = 8 * 1024;

export function isXmlName(name: string): boolean {
  return typeof name === "string" && NAME.test(name);
}

function checkName(name: string): string {
  if (isXmlName(name)) return name;
  throw badOutput(`${quote(String(name))} is not a valid XML name`);
}

export function escapeXml(text: string, special = IN_TEXT): string {
  const forbidden = FORBIDDEN.exec(text)?.[0];
  if (forbidden !== undefined) throw badOutput(`XML cannot hold the character ${quote(forbidden)}`);
  // `replace` holds every match until it is done, so a long text goes by slices.
  let escaped = "";
  for (let start = 0; start < text.length; start += SLICE_LENGTH) {
    escaped += text.slice(start, start + SLICE_LENGTH).replace(special, toReference);
  }
  return escaped;
}

function toReference(character: string): string {
  return ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;
}

export function xmlDeclaration(charset: string): string {
  return `<?xml version="1.0" encoding="${charset.toUpperCase()}"?>`;
}

/** A start tag without its closing `>`. */
export function openTag(name: string, attributes: XmlElementInit["attributes"] = {}): string {
  let tag = `<${checkName(name)}`;
  for (const [key, value] of Object.entries(attributes)) {
    tag += ` ${checkName(key)}="${escapeXml(String(value), IN_ATTRIBUTE)}"`;
  }
  return tag;
}

export function serializeElement({ name, attributes, children = [] }: XmlElementInit): string {
  let text = openTag(name, attributes);
  if (children.length === 0) return `${text}/>`;
  text += ">";
  for (const child of children) text += typeof child === "object" ? serializeElement(child) : escapeXml(String(child));
  return `${text}</${name}>`;
}

/** A whole document, with a declaration that names the charset it will be sent in. */
export function serializeXml(root: XmlElementInit, charset = "utf-8"): string {
  return xmlDeclaration(charset) + serializeElement(root);
}
