// The requests, each with the answer that every contestant must give.
import { randomBytes } from "node:crypto";
import { FIELD_NAMES, findUser, GREETING } from "./servers/common.js";
import { NO_ORDER, ORDERS, saveOrders, search } from "./servers/orders.js";

export interface Work {
  readonly path: string;
  readonly headers?: Record<string, string>;
  /** With one, the request is a POST. */
  readonly content?: { readonly type: string; readonly bytes: Buffer };
  /** Default: 200. */
  readonly status?: number;
  /** The bytes of a file, or a value in JSON. Absent for a refusal that each contestant words in its own way. */
  readonly expected?: unknown;
  /** The same request with bad input, which every contestant must refuse with 400. */
  readonly invalid?: Pick<Work, "path" | "content">;
}

/** What Chrome sends with a script's request to its own site. */
const BROWSER = {
  Accept: "application/json, text/plain, */*",
  "Accept-Encoding": "gzip, deflate, br, zstd",
  "Accept-Language": "en-US,en;q=0.9",
  Cookie: "session=6f1c0a52d9b84e37a1c5f08e2b7d4963; theme=dark",
  Referer: "https://shop.example.com/orders",
  "Sec-Ch-Ua": '"Chromium";v="140", "Not=A?Brand";v="24", "Google Chrome";v="140"',
  "Sec-Ch-Ua-Mobile": "?0",
  "Sec-Ch-Ua-Platform": '"Windows"',
  "Sec-Fetch-Dest": "empty",
  "Sec-Fetch-Mode": "cors",
  "Sec-Fetch-Site": "same-origin",
  "User-Agent":
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
};

const BOUNDARY = "----WebKitFormBoundary7MA4YWxkTrZu0gW3";
const NEW_USER = { name: "East office", email: "east@example.com", active: false };

const json = (value: object): Work["content"] => ({
  type: "application/json",
  bytes: Buffer.from(JSON.stringify(value)),
});

function form(parts: [disposition: string, content: string | Buffer][]): Work["content"] {
  const pieces = parts.flatMap(([disposition, content]) => [
    `--${BOUNDARY}\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`,
    content,
    "\r\n",
  ]);
  const bytes = Buffer.concat([...pieces, `--${BOUNDARY}--\r\n`].map((piece) => Buffer.from(piece)));
  return { type: `multipart/form-data; boundary=${BOUNDARY}`, bytes };
}

const fields = (names: string[]): Work["content"] => form(names.map((name) => [`name="${name}"`, "short value"]));

export const HELLO: Work = { path: "/hello", expected: GREETING };

export const GET_USER: Work = { path: "/api/users/42", expected: findUser(42), invalid: { path: "/api/users/x" } };

export const POST_USER: Work = {
  path: "/api/users",
  content: json(NEW_USER),
  expected: { id: 1, ...NEW_USER },
  invalid: { path: "/api/users", content: json({ ...NEW_USER, name: "" }) },
};

export const FORM: Work = {
  path: "/api/form",
  content: fields(FIELD_NAMES),
  expected: { size: FIELD_NAMES.length * "short value".length },
  invalid: { path: "/api/form", content: fields(FIELD_NAMES.slice(1)) },
};

export function upload(size: number): Work {
  const disposition = 'name="file"; filename="data.bin"\r\nContent-Type: application/octet-stream';
  return { path: "/api/upload", content: form([[disposition, randomBytes(size)]]), expected: { size } };
}

export const fromBrowser = (work: Work): Work => ({ ...work, headers: BROWSER });

export const RECORD = fromBrowser({ path: "/api/orders/43", expected: ORDERS[43], invalid: { path: "/api/orders/x" } });

export const LIST_OUT = fromBrowser({ path: "/api/orders", expected: ORDERS });

export const LIST_IN = fromBrowser({
  path: "/api/orders",
  content: json(ORDERS),
  expected: await saveOrders(ORDERS),
  invalid: { path: "/api/orders", content: json([...ORDERS, { ...ORDERS[0], placed: "yesterday" }]) },
});

export const NOT_FOUND = fromBrowser({ path: "/api/orders/999", status: 404, expected: { message: NO_ORDER } });

export const BAD_INPUT = fromBrowser({
  path: "/api/orders",
  content: json([{ ...ORDERS[43], lines: ORDERS[43].lines.with(2, { product: "P-0", quantity: 0, price: 1.5 }) }]),
  status: 400,
});

export const UNKNOWN_PATH = fromBrowser({ path: "/api/invoices/43", status: 404 });

export const QUERY = fromBrowser({
  path: "/api/search?text=blue%20chair&page=2&limit=50&sort=total&paid=true",
  expected: search({ text: "blue chair", page: 2, limit: 50, sort: "total", paid: true }),
  invalid: { path: "/api/search?text=chair&page=two&limit=50&sort=total&paid=true" },
});

/** The files that the servers are given, by name. */
export const FILES = { "small.bin": randomBytes(20_000), "large.bin": randomBytes(20_000_000) };

export const [SMALL_FILE, LARGE_FILE] = Object.entries(FILES).map(([name, expected]) =>
  fromBrowser({ path: `/api/files/${name}`, expected }),
);
