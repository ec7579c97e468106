// Takes a request apart by hand, to show the low-level API. A real program would call getUrlPath and getUrlQuery.
import type { HttpServiceRequest } from "http-service-engine";

export type Format = "XML" | "JSON";

export interface RequestInfo {
  method: string;
  /** The Content-Type header, and the format that it stands for. */
  ctype: string | null;
  informat: Format;
  /** The Accept header, and the format that it stands for. */
  caccept: string | null;
  outformat: Format;
  /** Up to and including the `?`, as in `/add?`. */
  path: string;
  query: string;
  items: { name: string; value: string }[];
}

export function getReqInfo(req: HttpServiceRequest): RequestInfo {
  const ctype = getHeaderByName(req, "Content-Type");
  const caccept = getHeaderByName(req, "Accept");
  const { path, query } = parseUrl(req.getUrl());
  return {
    method: req.getMethod(),
    ctype,
    informat: formatOf(ctype),
    caccept,
    outformat: formatOf(caccept),
    path,
    query,
    items: parseQuery(query),
  };
}

export function getHeaderByName(req: HttpServiceRequest, name: string): string | null {
  for (let position = 1; position <= req.getRequestHeaderCount(); position++) {
    if (req.getRequestHeaderName(position)?.toLowerCase() === name.toLowerCase()) {
      return req.getRequestHeaderValue(position);
    }
  }
  return null;
}

function formatOf(header: string | null): Format {
  return header?.toLowerCase().includes("/xml") ? "XML" : "JSON";
}

/** `http://host/add?a=1` has the path `/add?` and the query `a=1`. */
export function parseUrl(url: string): { path: string; query: string } {
  const pathStart = url.indexOf("/", url.indexOf("://") + 3);
  const target = pathStart === -1 ? "/" : url.slice(pathStart);
  const question = target.indexOf("?");
  if (question === -1) return { path: target, query: "" };
  return { path: target.slice(0, question + 1), query: target.slice(question + 1) };
}

function parseQuery(query: string): RequestInfo["items"] {
  const pairs = query.split("&").filter((pair) => pair !== "");
  return pairs.map((pair) => {
    const [name, ...value] = pair.split("=");
    return { name: decode(name), value: decode(value.join("=")) };
  });
}

/** `+` is a blank, and a run of `%xx` is the bytes of UTF-8 text. */
function decode(text: string): string {
  return text
    .replaceAll("+", " ")
    .replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}
