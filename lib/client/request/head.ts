// The URL and the headers of a request.
import { percentEncode } from "../../formats/form/urlencoded.js";
import { getMember, within, type Members } from "../../schema/values.js";
import { misuse, quote } from "../../errors.js";
import { toFieldValue } from "../../headers/field-values.js";
import { isToken } from "../../headers/parameters.js";
import type { OperationDescription, ParameterDescription } from "../description.js";
import type { CallOptions } from "../options.js";
import { inHeader, inPairs, inPath } from "./styles.js";

interface Spelt<Text> {
  name: string;
  text: Text;
}

/** Spells the parameters of one place. One that is `null` or absent is left out. */
function spellParameters<Text>(
  { parameters = [] }: OperationDescription,
  place: ParameterDescription["in"],
  input: Members,
  spell: (parameter: ParameterDescription, value: unknown) => Text,
): Spelt<Text>[] {
  return parameters.flatMap((parameter) => {
    const { name, member = name } = parameter;
    const value = getMember(input, member) ?? parameter.default;
    try {
      return parameter.in === place && value !== undefined ? [{ name, text: spell(parameter, value) }] : [];
    } catch (error) {
      throw within(member, error);
    }
  });
}

export function buildUrl(baseUrl: URL, operation: OperationDescription, input: Members): URL {
  const [template, fixedQuery = ""] = operation.path.split("?");
  const values = spellParameters(operation, "path", input, inPath);
  const fill = (_: string, name: string): string => {
    const text = values.find((value) => value.name === name)?.text;
    if (!text) throw misuse(`The path parameter ${quote(name)} is missing or empty`);
    return text;
  };
  const path = template.replace(/\{([^{}]+)\}/g, fill);
  // A URL drops such a segment however it is escaped, and the request would reach another resource.
  if (/\/\.\.?(?:\/|$)/.test(path)) throw misuse(`A path parameter cannot be "." or "..", as in ${quote(path)}`);

  const url = new URL(baseUrl);
  const query = spellParameters(operation, "query", input, inPairs).flatMap(({ text }) => text);
  url.pathname = url.pathname.replace(/\/$/, "") + path;
  url.search = [url.search.slice(1), fixedQuery, ...query].filter((pairs) => pairs !== "").join("&");
  return url;
}

/**
 * Later sources win: what the operation accepts, the client's headers, the parameters, what describes the body, and
 * last the call's own headers. Cookies add up.
 */
export async function buildHeaders(
  operation: OperationDescription,
  input: Members,
  bodyHeaders: Record<string, string>,
  client: CallOptions,
  call: CallOptions,
): Promise<Headers> {
  const cookies = spellParameters(operation, "cookie", input, inPairs).flatMap(({ text }) => text);
  const entries: [string, string | undefined][] = [
    ["accept", acceptOf(operation)],
    ...(await entriesOf(client)),
    ...spellParameters(operation, "header", input, inHeader).map(({ name, text }): [string, string] => [name, text]),
    ["cookie", cookies.join("; ") || undefined],
    ...Object.entries(bodyHeaders),
    ...(await entriesOf(call)),
  ];
  const headers = new Headers();
  for (const [name, value] of entries) {
    if (value === undefined) continue;
    if (!isToken(name)) throw misuse(`${quote(name)} cannot be the name of a header`);
    const text = String(value);
    // The value stays out of the message, since it may be a secret.
    if (toFieldValue(text) !== text) throw misuse(`The header ${name} can hold only Latin-1 text without line breaks`);
    const earlier = name.toLowerCase() === "cookie" ? headers.get(name) : null;
    headers.set(name, earlier === null ? text : `${earlier}; ${text}`);
  }
  return headers;
}

async function entriesOf({ headers = {} }: CallOptions): Promise<[string, string | undefined][]> {
  const set = typeof headers === "function" ? await headers() : headers;
  return set instanceof Headers ? [...set] : Object.entries(set);
}

/** The preferred form of a success, then its other forms, then those of the errors. */
function acceptOf({ responses }: OperationDescription): string {
  const mediaOf = (isError: boolean): string[] =>
    Object.values(responses)
      .filter(({ wsstatus = 0 }) => (wsstatus !== 0) === isError)
      .flatMap(({ content = [] }) => content.flatMap(({ media = [] }) => media));
  const [preferred = "*/*", ...others] = mediaOf(false);
  const weighted = (type: string): string =>
    type === preferred ? type : `${type};q=${others.includes(type) ? 0.9 : 0.8}`;
  return [...new Set([preferred, ...others, ...mediaOf(true)])].map(weighted).join(", ");
}

/** Names a file that is the whole body: in ASCII for any reader, and exactly in `filename*` (RFC 6266). */
export function dispositionOf(filename: string): string {
  const plain = filename.replace(/[^ -~]|["\\%]/gu, "_");
  const escaped = percentEncode(filename).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `attachment; filename="${plain}"${plain === filename ? "" : `; filename*=UTF-8''${escaped}`}`;
}
