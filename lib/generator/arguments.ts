// What the command line takes.
import { parseArgs } from "node:util";
import { misuse, quote } from "../errors.js";
import { splitList, toFieldValue } from "../headers/field-values.js";
import { isToken } from "../headers/parameters.js";
import { isIdentifier } from "./read/names.js";

export const HELP = `Usage: http-service-engine client <file or URL> [options]

Makes a typed TypeScript client from an OpenAPI 3.0 to 3.2 or Swagger 2.0 document, JSON or YAML.

Options:
  -o, --output <file>     Where to write the stub. Default: standard output
  -l, --list              List the operations instead of writing a stub
  -p, --prefix <text>     Put this before the name of each constant
  -f, --format json|xml   The format to use where an operation offers both. Default: json
  -H, --header <header>   Send "Name: value" when fetching the document; may be repeated
      --only <names>      Only these operations, by name or tag, and the types that they reach;
                          a comma list, and may be repeated
      --plain             Keep dates and bytes as strings and integers as numbers, as JSON.parse does
  -h, --help              Show this text
  -V, --version           Show the version

Exit status: 0 done, even with warnings; 1 the document or the output failed; 2 wrong usage.

Example:
  http-service-engine client "http://localhost:8090/MyService?openapi.json" -o stub.ts
`;

export interface StubCommand {
  action: "generate" | "list";
  source: string;
  output: string | undefined;
  prefix: string | undefined;
  format: "json" | "xml";
  only: string[] | undefined;
  plain: boolean;
  headers: Headers;
}

const OPTIONS = {
  output: { type: "string", short: "o" },
  list: { type: "boolean", short: "l" },
  prefix: { type: "string", short: "p" },
  format: { type: "string", short: "f" },
  header: { type: "string", short: "H", multiple: true },
  only: { type: "string", multiple: true },
  plain: { type: "boolean" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "V" },
} as const;

/** Throws on wrong usage. */
export function readArguments(args: string[]): StubCommand | { action: "help" } | { action: "version" } {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) return { action: "help" };
  if (values.version) return { action: "version" };

  const [command, source, extra] = positionals;
  const { output, prefix, format = "json", header = [], only, plain = false } = values;
  if (command === undefined) throw misuse("A command is missing; the only one is client");
  if (command !== "client") throw misuse(`There is no command ${quote(command)}; the only one is client`);
  if (!source) throw misuse("The file or URL of an OpenAPI document is missing");
  if (extra !== undefined) throw misuse(`Only one document can be read, but ${quote(extra)} follows it`);
  if (output === "") throw misuse("--output needs a file's name");
  if (format !== "json" && format !== "xml") throw misuse(`--format takes json or xml, not ${quote(format)}`);
  if (prefix && !isIdentifier(prefix))
    throw misuse(`--prefix must be a valid start of an identifier, not ${quote(prefix)}`);
  if (only?.some((list) => splitList(list).length === 0)) throw misuse("--only needs the name or tag of an operation");
  const headers = new Headers(header.map(splitHeader));
  return { action: values.list ? "list" : "generate", source, output, prefix, format, only, plain, headers };
}

function splitHeader(header: string): [name: string, value: string] {
  const colon = header.indexOf(":");
  const [name, value] = [header.slice(0, Math.max(colon, 0)), header.slice(colon + 1).trim()];
  if (!isToken(name) || toFieldValue(value) !== value) throw misuse('--header takes one line, as in "Name: value"');
  return [name, value];
}
