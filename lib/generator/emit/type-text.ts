// TypeScript types as text, with just enough structure to join them and to know when they need parentheses.
import { docComment, indent, propertyKey, WIDTH } from "./code.js";

/** A union of intersections: `[["A", "B"], ["null"]]` is `(A & B) | null`. */
export type TypeText = readonly (readonly string[])[];

export interface TypeMember {
  name: string;
  type: TypeText;
  optional?: boolean;
  description?: string | undefined;
  deprecated?: boolean | undefined;
}

export const atom = (text: string): TypeText => [[text]];
export const UNKNOWN = atom("unknown");
export const NEVER: TypeText = [];

const isUnknown = (type: TypeText): boolean => type.length === 1 && type[0].length === 1 && type[0][0] === "unknown";
const fitsLine = (line: string, room: number): boolean => !line.includes("\n") && line.length <= room;

export function union(types: readonly TypeText[]): TypeText {
  if (types.some(isUnknown)) return UNKNOWN;
  return [...new Map(types.flat().map((option) => [option.join("&"), option])).values()];
}

export function intersection(types: readonly TypeText[]): TypeText {
  const known = types.filter((type) => !isUnknown(type));
  if (known.length <= 1) return known[0] ?? UNKNOWN;
  return [[...new Set(known.flatMap((type) => (type.length === 1 ? type[0] : `(${print(type)})`)))]];
}

export function arrayOf(type: TypeText): TypeText {
  return atom(type.length > 1 || type[0]?.length > 1 ? `(${print(type)})[]` : `${print(type)}[]`);
}

/** `others` is the type of a dictionary's entries. */
export function objectOf(members: readonly TypeMember[], others?: TypeText): TypeText {
  const lines = members.map(({ name, type, optional, description, deprecated }) => {
    const head = `${propertyKey(name)}${optional ? "?" : ""}:`;
    return docComment([description], deprecated) + declare(head, type, WIDTH - 2);
  });
  if (others) lines.push(declare("[key: string]:", others, WIDTH - 2));
  const short = `{ ${lines.join(" ").slice(0, -1)} }`;
  return atom(fitsLine(short, WIDTH / 2) ? short : `{\n${indent(lines.join("\n"))}\n}`);
}

/** A generic type, without the trailing arguments that are `null` and so take their defaults. */
export function generic(name: string, ...types: (TypeText | null)[]): TypeText {
  const given = types.slice(0, types.findLastIndex((type) => type !== null) + 1).map((type) => print(type ?? UNKNOWN));
  if (given.length === 0) return atom(name);
  const line = `${name}<${given.join(", ")}>`;
  return atom(given.length === 1 || fitsLine(line, WIDTH - 6) ? line : `${name}<\n${indent(given.join(",\n"))}\n>`);
}

function optionsOf(type: TypeText): string[] {
  return type.map((option) => (option.length > 1 && type.length > 1 ? `(${option.join(" & ")})` : option.join(" & ")));
}

export function print(type: TypeText): string {
  return optionsOf(type).join(" | ") || "never";
}

/** `head type;`, with a long union on a line of its own, or one option to a line. */
export function declare(head: string, type: TypeText, room = WIDTH): string {
  const line = `${head} ${print(type)};`;
  const isNullable = type.length === 2 && type[1][0] === "null";
  if (type.length <= 1 || isNullable || fitsLine(line, room)) return line;
  if (fitsLine(`  ${print(type)};`, room)) return `${head}\n  ${print(type)};`;
  const options = optionsOf(type).map((option) => `| ${indent(option).trimStart()}`);
  return `${head}\n${indent(options.join("\n"))};`;
}
