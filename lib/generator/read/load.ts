// Gets a document from a file or a URL, with the files that it refers to. Nothing outside the document's folder is
// read, and a reference is followed to no host but the one that was given.
import { readFile, realpath, stat } from "node:fs/promises";
import { dirname, isAbsolute, relative, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { transportError } from "../../client/transport-error.js";
import { chunksOf, gather } from "../../client/streams.js";
import { badInput, messageOf, tooLarge } from "../../errors.js";
import { bundle, isInside } from "./bundle.js";
import { parseDocument } from "./parse.js";

export interface LoadedDocument {
  document: unknown;
  /** The URL that it was fetched from, after any redirects. */
  url?: string;
}

const TIMEOUT_SECONDS = 60;
const LARGEST_BYTES = 256 * 1024 * 1024;
const MOST_REDIRECTS = 10;

export async function loadDocument(source: string, headers: Headers): Promise<LoadedDocument> {
  if (!/^https?:\/\//i.test(source)) {
    const document = await parseDocument(await read(source));
    const readBeside = async (file: URL): Promise<unknown> => parseDocument(await readWithin(dirname(source), file));
    return { document: await bundle(document, pathToFileURL(source), readBeside) };
  }
  if (!URL.canParse(source)) throw badInput(`${source} is not a valid URL`);
  const start = new URL(source);
  if (start.username || start.password) throw badInput("The URL holds credentials; send them with --header instead");
  const { bytes, url } = await download(start, headers).catch((error: unknown) => {
    throw transportError(`Cannot fetch ${start.origin}${start.pathname}`, error);
  });
  const fetchBeside = async (file: URL): Promise<unknown> => {
    if (file.origin !== start.origin) throw new Error("it is not on the host that was given");
    return parseDocument((await download(file, headers, new URL(".", url))).bytes);
  };
  return { document: await bundle(await parseDocument(bytes), new URL(url), fetchBeside), url };
}

/** Goes by real paths, since a link inside the folder may lead out of it. */
async function readWithin(folder: string, file: URL): Promise<Uint8Array> {
  const path = await realpath(fileURLToPath(file));
  const way = relative(await realpath(folder), path);
  if (way.split(sep)[0] === ".." || isAbsolute(way)) throw new Error("it is a link out of the document's folder");
  if (!(await stat(path)).isFile()) throw new Error("it is not a regular file");
  return readFile(path);
}

async function read(path: string): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (cause) {
    throw badInput(`Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}

/**
 * Follows redirects itself, since `fetch` would take a header such as X-Api-Key along to another host.
 * With a `folder`, it follows only those that stay inside it.
 */
async function download(start: URL, headers: Headers, folder?: URL): Promise<{ bytes: Uint8Array; url: string }> {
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
    if (location === null)
      throw new Error(`the server answered ${status} ${statusText}${folder ? "" : adviceOn(status, url)}`);
    url = new URL(location, url);
    if (folder && !isInside(folder, url)) throw new Error("it redirects out of the document's folder");
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
}

function adviceOn(status: number, { pathname, search }: URL): string {
  if (status === 401 || status === 403) return "; give credentials with --header";
  const namesNoDocument = status === 404 && search === "" && !/\.\w+$/.test(pathname);
  return namesNoDocument ? "; a service of this library has its document at ?openapi.json" : "";
}
