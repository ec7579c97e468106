// Gets a document from a file or a URL, as JSON or YAML. Nothing else is ever read or fetched.
import { readFile } from "node:fs/promises";
import { transportError } from "../../client/failures.js";
import { chunksOf, gather } from "../../client/streams.js";
import { badInput, messageOf, tooLarge } from "../../errors.js";
import { decodeText } from "../../headers/charsets.js";

export interface LoadedDocument {
  document: unknown;
  /** Where it came from in the end, if it was fetched. */
  url?: string;
}

const TIMEOUT_SECONDS = 60;
const LARGEST_BYTES = 256 * 1024 * 1024;
const MOST_REDIRECTS = 10;
/** Far more than a document needs, and far too few for one made to explode. */
const MOST_YAML_ALIASES = 10_000;

export async function loadDocument(source: string, headers: Headers): Promise<LoadedDocument> {
  if (!/^https?:\/\//i.test(source)) return { document: await parse(await read(source)) };
  if (!URL.canParse(source)) throw badInput(`${source} is not a valid URL`);
  const start = new URL(source);
  if (start.username || start.password) throw badInput("The URL holds credentials; send them with --header instead");
  const { bytes, url } = await download(start, headers).catch((error: unknown) => {
    throw transportError(`Cannot fetch ${start.origin}${start.pathname}`, error);
  });
  return { document: await parse(bytes), url };
}

async function read(path: string): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (cause) {
    throw badInput(`Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** Follows redirects itself, since `fetch` would take a header such as X-Api-Key along to another host. */
async function download(start: URL, headers: Headers): Promise<{ bytes: Uint8Array; url: string }> {
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  let url = start;
  for (let count = 0; count <= MOST_REDIRECTS; count++) {
    const response = await fetch(url, {
      headers: url.origin === start.origin ? headers : {},
      redirect: "manual",
      signal,
    });
    if (response.ok) {
      const body = response.body ? await gather(chunksOf(response.body), LARGEST_BYTES) : new Blob([]);
      if (body.size > LARGEST_BYTES) throw tooLarge(`The document is over ${LARGEST_BYTES} bytes`);
      return { bytes: new Uint8Array(await body.arrayBuffer()), url: url.origin + url.pathname };
    }
    await response.body?.cancel();
    const { status, statusText } = response;
    const location = status < 400 ? response.headers.get("location") : null;
    const hint = status === 401 || status === 403 ? "; give credentials with --header" : "";
    if (location === null) throw new Error(`the server answered ${status} ${statusText}${hint}`);
    url = new URL(location, url);
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
}

async function parse(bytes: Uint8Array): Promise<unknown> {
  const text = decode(bytes);
  if (/^\s*</.test(text))
    throw badInput("The document is HTML or XML; give the OpenAPI document itself, as JSON or YAML");
  try {
    return JSON.parse(text);
  } catch (jsonError) {
    const yaml = await import("yaml");
    try {
      return yaml.parse(text, { merge: true, uniqueKeys: false, maxAliasCount: MOST_YAML_ALIASES, logLevel: "error" });
    } catch (yamlError) {
      const [format, error] = /^\s*\{/.test(text) ? ["JSON", jsonError] : ["YAML", yamlError];
      throw badInput(`The document is not valid ${format}: ${messageOf(error).replace(/:?\n.*/s, "")}`);
    }
  }
}

function decode(bytes: Uint8Array): string {
  try {
    return decodeText(bytes, null);
  } catch (cause) {
    throw badInput("The document is not text in UTF-8", { cause });
  }
}
