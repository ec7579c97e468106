// The far side of guards whose usual case has a spec elsewhere: what must stay closed, hidden, dropped or released.
import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { createBrotliCompress, constants, gzipSync } from "node:zlib";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, until } from "../support/wire.js";

const ORIGIN = "https://app.example.com";
const read = operation({ get: "/" }, () => {});

function textFile(folder) {
  const path = join(folder, "a.txt");
  writeFileSync(path, "content");
  return path;
}

specify("CORS allows credentials only when it is told to", async ({ publish, call }) => {
  publish({ read }, { cors: { origin: ORIGIN } });
  const { headers } = await call("/s", { headers: { Origin: ORIGIN } });
  assert.equal(headers["access-control-allow-origin"], ORIGIN);
  assert.equal(headers["access-control-allow-credentials"], undefined);
});

specify("a preflight gets the listed headers, not those that it asks for", async ({ publish, call }) => {
  publish({ read }, { cors: { origin: ORIGIN, allowHeaders: ["X-A"] } });
  const headers = { Origin: ORIGIN, "Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "x-b" };
  assert.equal((await call("/s", { method: "OPTIONS", headers })).headers["access-control-allow-headers"], "X-A");
});

specify("a scoped description shows its versions neither in a list nor in the catalogue", async ({ publish, call }) => {
  const hidden = operation({ get: "/", version: "secret" }, () => {});
  publish({ hidden }, { openApi: { scope: "docs" }, authenticate: () => null });
  for (const format of ["json", "yaml"])
    assertProblem(await call(`/s?version.${format}`), 401, ServiceCode.missingScope);
  const { text } = await call("/.well-known/api-catalog");
  assert.match(text, /\/s\?openapi\.json/);
  assert.doesNotMatch(text, /secret/);
});

specify("the documentation page runs scripts from its own origin only", async ({ publish, call }) => {
  publish({ read });
  const policy = (await call("/s?docs")).headers["content-security-policy"];
  assert.match(policy, /^default-src 'self';/);
  assert.doesNotMatch(policy, /script-src/);
});

specify("If-Unmodified-Since holds in the very second of the change", async ({ serve, call, folder }) => {
  const path = textFile(folder);
  serve((request) => request.sendFileResponse(200, null, path));
  const changed = new Date((await call("/")).headers["last-modified"]);
  const statusAt = async (time) =>
    (await call("/", { headers: { "If-Unmodified-Since": new Date(time).toUTCString() } })).status;
  assert.deepEqual([await statusAt(+changed), await statusAt(changed - 1000)], [200, 412]);
});

specify("a weak tag in If-Range gets the whole file", async ({ serve, call, folder }) => {
  const path = textFile(folder);
  serve((request) => {
    request.setResponseHeader("ETag", 'W/"1"');
    return request.sendFileResponse(200, null, path);
  });
  const { status, text } = await call("/", { headers: { Range: "bytes=0-1", "If-Range": 'W/"1"' } });
  assert.deepEqual([status, text], [200, "content"]);
});

specify("a file that is an error's content ignores ranges and conditions", async ({ serve, call, folder }) => {
  const path = textFile(folder);
  serve((request) => request.sendFileResponse(404, null, path));
  for (const headers of [{ Range: "bytes=0-1" }, { "If-None-Match": "*" }]) {
    const { status, text } = await call("/", { headers });
    assert.deepEqual([status, text], [404, "content"]);
  }
});

specify(
  "a trusted proxy's malformed host or prefix is passed over",
  { trustProxy: true },
  async ({ serve, call, url }) => {
    serve((request) => request.sendTextResponse(200, null, request.getUrl()));
    for (const headers of [
      { "X-Forwarded-Host": "user@other.example/path" },
      { "X-Forwarded-Prefix": "@other.example" },
      { "X-Forwarded-Prefix": '/a"><b' },
    ]) {
      assert.equal((await call("/a", { headers })).text, `${url}/a`);
    }
  },
);

specify("a 500 drops its handler's Location, and keeps its security policy", async ({ publish, call, errors }) => {
  publish({
    fail: operation({ get: "/" }, (_, { request }) => {
      request.setResponseHeader("Location", "/made/1");
      request.setResponseHeader("Content-Security-Policy", "default-src 'none'");
      throw new Error("down");
    }),
  });
  const { status, headers } = await call("/s");
  assert.deepEqual([status, headers.location], [500, undefined]);
  assert.equal(headers["content-security-policy"], "default-src 'none'");
  await takeError(errors, /down/);
});

specify(
  "a download that cannot be opened leaves none of its headers on the error",
  async ({ publish, call, errors, folder }) => {
    const returns = [ws.attachment(), ws.header(z.string(), { name: "X-Token" })];
    publish({ get: operation({ get: "/", returns }, () => [join(folder, "missing"), "7"]) });
    const { status, headers } = await call("/s");
    assert.deepEqual([status, headers["x-token"]], [500, undefined]);
    await takeError(errors, /missing/);
  },
);

specify("a returned stream is destroyed when a later step fails", async ({ publish, call, errors }) => {
  const stream = new Readable({ read() {} });
  const response = () => Promise.reject(new Error("down"));
  publish({ get: operation({ get: "/", returns: ws.stream() }, () => stream) }, { postProcessing: { response } });
  assert.equal((await call("/s")).status, 500);
  await takeError(errors, /down/);
  await until(() => stream.destroyed);
});

specify(
  "compressed bytes that inflate to nothing are held to a limit",
  { limits: { bodyBytes: 1000, uploadBytes: 1000 } },
  async ({ serve, call }) => {
    serve(async (request) => request.sendDataResponse(200, null, await request.readDataRequest()));
    const body = Buffer.concat(Array(500).fill(gzipSync("")));
    assertProblem(await call("/", { headers: { "Content-Encoding": "gzip" }, body }), 413, ServiceCode.tooLarge);
  },
);

specify(
  "a decompressor's room is given back while its handler is still at work",
  { limits: { memoryBytes: 4_000_000 }, timeoutSeconds: { readWrite: 5 } },
  async ({ serve, call }) => {
    const [holding, letGo] = [deferred(), deferred()];
    serve(async (request) => {
      await request.readDataRequest();
      if (request.getUrlPath() === "/hold") await (holding.resolve(), letGo.promise);
      request.sendResponse(204);
    });
    // A stream that is flushed does not say how short it is, so its decoder needs the whole window of 4 MiB.
    const compressor = createBrotliCompress({ flush: constants.BROTLI_OPERATION_FLUSH });
    compressor.write("a".repeat(1000));
    const body = await buffer(compressor.end("b".repeat(1000)));
    const held = call("/hold", { headers: { "Content-Encoding": "br" }, body });
    await holding.promise;
    const { status } = await call("/", { body: Buffer.alloc(3_000_000) });
    letGo.resolve();
    assert.deepEqual([status, (await held).status], [204, 204]);
  },
);

specify("an extension counts only at the end of a file's name", async ({ publish, call }) => {
  publish({ put: operation({ post: "/", params: { file: ws.attachment({ media: ".csv" }) } }, () => {}) });
  const statusOf = async (name) => {
    const head = `Content-Disposition: form-data; name="file"; filename="${name}"`;
    const headers = { "Content-Type": "multipart/form-data; boundary=b" };
    return (await call("/s", { headers, body: `--b\r\n${head}\r\n\r\nx\r\n--b--` })).status;
  };
  assert.deepEqual([await statusOf("a.csv"), await statusOf("a.csv.exe")], [204, 400]);
});

specify("an attribute's name never becomes markup", async ({ serve, call, errors }) => {
  serve((request) => request.sendXmlResponse(200, null, { name: "a", attributes: { 'b="1" c': "2" } }));
  assert.equal((await call("/")).status, 500);
  await takeError(errors, /not a valid XML name/);
});

test.run();
