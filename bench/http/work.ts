// The requests, each with the answer that every contestant must give.
import { randomBytes } from "node:crypto";
import { FIELD_NAMES, findUser, GREETING } from "./servers/common.js";

export interface Work {
  readonly path: string;
  /** With one, the request is a POST. */
  readonly content?: { readonly type: string; readonly bytes: Buffer };
  readonly expected: unknown;
  /** The same request with bad input, which a contestant that validates must refuse. */
  readonly invalid?: Omit<Work, "expected">;
}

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
