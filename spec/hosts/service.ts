// The service that every host is given.
import { operation, WebServiceEngine, ws } from "http-service-engine";
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
export const LARGE = Buffer.from(Uint8Array.from({ length: 3_000_000 }, (_, index) => index % 251));
export const LONG_TEXT = "déjà vu\r\n".repeat(1000);

const octets = ws.stream({ media: "application/octet-stream" });
let openStreams = 0;

const operations = {
  user: operation(
    { get: "/users/{id}", params: { id: ws.param(z.int()) }, returns: z.object({ id: z.int(), baseUrl: z.string() }) },
    ({ id }, { baseUrl }) => ({ id, baseUrl }),
  ),
  remove: operation({ delete: "/users/{id}", params: { id: ws.param(z.int()) } }, () => {}),
  sum: operation({ post: true, params: { terms: z.array(z.int()) }, returns: z.int() }, ({ terms }) =>
    terms.reduce((total, term) => total + term, 0),
  ),
  upload: operation(
    { post: true, params: { title: z.string(), file: ws.attachment() }, returns: z.string() },
    async ({ title, file }) => `${title} ${file.filename} ${sha256(await readFile(file.path))}`,
  ),
  download: operation({ get: true, returns: octets }, async function* () {
    yield LARGE.subarray(0, 1000);
    yield LARGE.subarray(1000);
  }),
  broken: operation(
    { get: true, params: { milliseconds: ws.query(z.int().default(0)) }, returns: octets },
    async function* ({ milliseconds }) {
      yield LARGE.subarray(0, 1000);
      if (milliseconds > 0) await sleep(milliseconds);
      throw new Error("The source broke");
    },
  ),
  ticks: operation({ get: true, returns: octets }, async function* () {
    openStreams++;
    try {
      for (; ; await sleep(20)) yield Buffer.from("tick");
    } finally {
      openStreams--;
    }
  }),
  openStreams: operation({ get: true, returns: z.int() }, () => openStreams),
  text: operation({ get: true, returns: z.string() }, () => LONG_TEXT),
  signIn: operation({ post: true, emptyBody: true }, (_, { request }) => {
    request.setResponseHeader("Set-Cookie", "a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT");
    request.setResponseHeader("Set-Cookie", "b=2");
  }),
  old: operation({ get: true }, (_, { request }) => {
    request.setResponseHeader("Location", "text");
    request.sendResponse(302);
  }),
};

/** An engine that serves at `/s` and is never started. */
export function hostedEngine(options) {
  const engine = new WebServiceEngine({ compression: true, limits: { bodyBytes: 100_000 }, ...options });
  engine.registerRestService(operations, "s");
  void engine.serve();
  return engine;
}
