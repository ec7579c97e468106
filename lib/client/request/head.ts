// The URL and the headers of a request.
import { misuse, quote } from "../../errors.js";
import { toFieldValue } from "../../headers/field-values.js";
import { isToken } from "../../headers/parameters.js";
import { getMember, within, type Members } from "../../schema/values.js";
import type { OperationDescription, ParameterDescription } from "../description.js";
import type { CallOptions } from "../options.js";
import type { ValueCodec } from "../values/codec.js";
import { inCookie, inHeader, inPath, inQuery, inWholeQuery, withoutNulls } from "./styles.js";

/** A parameter that a call gives, and its value, which is JSON text already where the parameter asks for that. */
export type GivenParameter = [parameter: ParameterDescription, value: unknown];

/** The parameters that are sent. One that is `null` or absent is left out. */
export function givenParameters(
  { parameters = [] }: OperationDescription,
  input: Members,
  values: ValueCodec,
): GivenParameter[] {
  return parameters.flatMap((parameter): GivenParameter[] => {
    const value = getMember(input, parameter.member ?? parameter.name) ?? parameter.default;
    if (value === undefined) return [];
    const write = (): string => values.write(value, "application/json", parameter) as string;
    return [[parameter, parameter.json ? naming(parameter, write) : withoutNulls(value)]];
  });
}

/** Runs `work`, and has any fault name the parameter's member. */
function naming({ name, member = name }: ParameterDescription, work: () => string): string {
  try {
    return work();
  } catch (error) {
    throw within(member, error);
  }
}

/** The name and the text of each parameter of one location. */
function spellParameters(
  given: readonly GivenParameter[],
  location: ParameterDescription["in"],
  spell: (parameter: ParameterDescription, value: unknown) => string,
): [name: string, text: string][] {
  return given
    .filter(([parameter]) => parameter.in === location)
    .map(([parameter, value]) => [parameter.name, naming(parameter, () => spell(parameter, value))]);
}

export function buildUrl(baseUrl: URL, operation: OperationDescription, given: readonly GivenParameter[]): URL {
  const [template, fixedQuery = ""] = operation.path.split("?");
  const values = new Map(spellParameters(given, "path", inPath));
  const fill = (_: string, name: string): string => {
    const text = values.get(name);
    const mayBeEmpty = given.some(([parameter]) => parameter.name === name && parameter.multiSegment);
    if (text === undefined || (text === "" && !mayBeEmpty))
      throw misuse(`The path parameter ${quote(name)} is missing or empty`);
    return text;
  };
  const path = template.replace(/\{([^{}]+)\}/g, fill);
  // A URL drops such a segment however it is escaped, and the request would reach another resource.
  if (/\/(?:\.|%2e){1,2}(?:\/|$)/i.test(path)) {
    throw misuse(`A path parameter cannot be "." or "..", as in ${quote(path)}`);
  }

  const url = new URL(baseUrl);
  const query = [...spellParameters(given, "querystring", inWholeQuery), ...spellParameters(given, "query", inQuery)];
  url.pathname = url.pathname.replace(/\/$/, "") + path;
  url.search = [url.search.slice(1), fixedQuery, ...query.map(([, text]) => text)].filter(Boolean).join("&");
  return url;
}

/**
 * Later sources win: what the operation accepts, the client's headers, the parameters, what describes the body, and
 * last the call's own headers. Cookies add up.
 */
export async function buildHeaders(
  given: readonly GivenParameter[],
  accept: string,
  bodyHeaders: Record<string, string> | undefined,
  client: CallOptions,
  call: CallOptions,
): Promise<Headers> {
  const cookies = spellParameters(given, "cookie", inCookie).map(([, text]) => text);
  const entries: [string, string | undefined][] = [
    ["accept", accept],
    ...(await entriesOf(client)),
    ...spellParameters(given, "header", inHeader),
    ["cookie", cookies.filter(Boolean).join("; ") || undefined],
    ...Object.entries(bodyHeaders ?? {}),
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
