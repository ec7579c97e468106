// Values and prose as TypeScript. A document's text reaches a stub only through this file or as a name from read/names.ts.
import { isRecord } from "../../schema/values.js";

export const WIDTH = 120;

/** Controls, line separators and the marks that reorder text on a screen. */
const UNSEEN = /[\p{Control}\p{Surrogate}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** A name to write without quotes, among data. */
export class Identifier {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

/** Text with nothing in it that a terminal or an editor would act on. */
export function printable(text: string): string {
  return text.replace(UNSEEN, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function literal(value: unknown): string {
  return printable(JSON.stringify(value));
}

export function propertyKey(name: string): string {
  // A bare `new` would start a construct signature.
  return /^[A-Za-z_$][\w$]*$/.test(name) && name !== "new" ? name : literal(name);
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, "  ");
}

/** A doc comment and its line end, or nothing. The prose can neither close the comment nor hold a tag or directive. */
export function docComment(prose: readonly (string | undefined)[], deprecated = false): string {
  const lines = [...new Set(prose.map((text) => text?.trim()).filter(Boolean))]
    .join("\n\n")
    .split(/\r\n?|\n/)
    .map((line) => printable(line.replaceAll("\t", "  ").trimEnd()))
    .map((line) => line.replaceAll("*/", "*\\/").replace(/(?<!\w)@/g, "\\@"))
    .filter((line, index, all) => line !== "" || Boolean(all[index - 1]));
  if (deprecated) lines.push("@deprecated");
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */\n`).join("");
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join("\n")}\n */\n`;
}

/** Writes plain data, without its undefined members. `column` is where it starts, and `margin` its line's indentation. */
export function dataLiteral(value: unknown, column = 0, margin = 0): string {
  const flat = flatten(value, WIDTH - column - 1);
  if (flat !== null) return flat;
  if (!Array.isArray(value) && !isRecord(value)) return literal(value);
  if (value instanceof Identifier) return value.name;
  const inner = margin + 2;
  const lines = childrenOf(value).map(([lead, child]) => `${lead}${dataLiteral(child, inner + lead.length, inner)},`);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  return `${open}\n${indent(lines.join("\n"))}\n${close}`;
}

function childrenOf(holder: object): [lead: string, child: unknown][] {
  if (Array.isArray(holder)) return holder.map((item) => ["", item]);
  // Even in quotes, `__proto__` would set the object's prototype.
  const keyOf = (name: string): string => (name === "__proto__" ? `[${literal(name)}]` : propertyKey(name));
  return Object.entries(holder).flatMap(([name, child]) => (child === undefined ? [] : [[`${keyOf(name)}: `, child]]));
}

/** The value on one line, or `null` when that takes more than `room`. Like Prettier, it stacks a list of records. */
function flatten(value: unknown, room: number): string | null {
  if (typeof value !== "object" || value === null || value instanceof Identifier) {
    const text = value instanceof Identifier ? value.name : literal(value);
    return text.length <= room ? text : null;
  }
  const isList = Array.isArray(value);
  if (isList && value.length > 1 && value.every((item) => isRecord(item) && childrenOf(item).length > 1)) return null;
  let text = "";
  for (const [lead, child] of childrenOf(value)) {
    text += text === "" ? lead : `, ${lead}`;
    const flat = flatten(child, room - text.length - (isList ? 2 : 4));
    if (flat === null) return null;
    text += flat;
  }
  return isList ? `[${text}]` : text === "" ? "{}" : `{ ${text} }`;
}
