import { messageOf, quote, ServiceCode, ServiceError } from "../errors.js";
import { loadCookie } from "../dependencies.js";
import { isToken } from "./parameters.js";

/** A cookie to set. Its name and value are percent-encoded on the way out. */
export interface ResponseCookie {
  /** The cookie's name. */
  name: string;
  /** The cookie's value. */
  value: string;
  /** The paths that get it back. Default: the browser's, which is the request's folder. */
  path?: string | null;
  /** The hosts that get it back. Default: this one. */
  domain?: string | null;
  /** When it lapses. Default: with the browser's session. */
  expires?: Date | null;
  /** Seconds until it lapses. */
  maxAge?: number | null;
  /** Hides it from scripts. */
  httpOnly?: boolean | null;
  /** Keeps it to HTTPS. */
  secure?: boolean | null;
  /** Default: `Lax`. `None` needs `secure`. */
  sameSite?: "Strict" | "Lax" | "None" | null;
}

const wellFormed = (text: string): string => text.replace(/\p{Surrogate}/gu, "\ufffd");
const encodeName = (name: string): string => (isToken(name) ? name : encodeURIComponent(wellFormed(name)));

/** A cookie's value as it was sent, less any quotes around it. The first of a repeated name wins. */
export function findRawCookie(header: string | null, name: string, inAnyCase = false): string | null {
  if (header === null) return null;
  const cookies = loadCookie().parseCookie(header, { decode: (value) => value });
  const spelt = inAnyCase ? Object.keys(cookies).find((one) => one.toLowerCase() === name.toLowerCase()) : undefined;
  return (cookies[name] ?? cookies[spelt ?? encodeName(name)])?.replace(/^"(.*)"$/s, "$1") ?? null;
}

/** Undoes a cookie's escapes. A value that only looks escaped, such as `10%`, stays as it is. */
export function decodeCookie(value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    return value;
  }
}

export function formatSetCookie(cookie: ResponseCookie): string {
  try {
    const sameSite = (cookie.sameSite ?? "Lax").toLowerCase() as "strict" | "lax" | "none";
    if (sameSite === "none" && !cookie.secure) throw new Error("SameSite None value requires Secure to be set");
    if (!cookie.name || typeof cookie.value !== "string") throw new Error("it needs a name and a value");
    return loadCookie().stringifySetCookie(encodeName(cookie.name), wellFormed(cookie.value), {
      path: cookie.path ?? undefined,
      domain: cookie.domain ?? undefined,
      expires: cookie.expires ?? undefined,
      maxAge: cookie.maxAge ?? undefined,
      httpOnly: cookie.httpOnly ?? false,
      secure: cookie.secure ?? false,
      sameSite,
    });
  } catch (cause) {
    const message = `The cookie ${quote(String(cookie.name))} is invalid: ${messageOf(cause)}`;
    throw new ServiceError(ServiceCode.badCookie, message, { cause });
  }
}
