// The default limits, in a process whose heap could not hold what they refuse.
import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { assertProblem, withFolder } from "../support/engine.js";
import { startProgram, startScript, withProgram } from "../support/program.js";
import { curl, form, head, json, open, send, typed, until } from "../support/wire.js";

const SERVER = "spec/support/limited-server.ts";
const MEBIBYTE = 1024 * 1024;
const FORM = "application/x-www-form-urlencoded";

/** Afterwards the server must still serve, hold no file, and stop cleanly. */
function withServer(title, start, body) {
  test(title, () =>
    withFolder((folder) =>
      withProgram(start(folder), async (program) => {
        const post = (path, init) => send(`${program.url}/${path}`, init);
        await body({ ...program, program, post });
        assert.equal((await post("file", { body: "next" })).status, 204);
        await until(() => readdirSync(folder).every((name) => !name.startsWith("upload-")));
        assert.equal(await program.stop(), 0);
      }),
    ),
  );
}

const smallHeap = (env) => (TMP) => startScript(SERVER, { TMP, ...env }, ["--max-old-space-size=64"]);

async function assertLimit(post, path, make, limit, name) {
  const below = await post(path, make(limit));
  assert.equal(below.status, 204, `${name}: ${below.text}`);
  assertProblem(await post(path, make(limit + 1)), 413, ServiceCode.tooLarge, new RegExp(`limits\\.${name}`));
}

withServer("bodyBytes holds with a length, in chunks, and after decompression", smallHeap(), async ({ post }) => {
  await assertLimit(post, "bytes", (size) => ({ body: Buffer.alloc(size) }), 16 * MEBIBYTE, "bodyBytes");
  await assertLimit(post, "bytes", (size) => ({ body: [Buffer.alloc(size)] }), 16 * MEBIBYTE, "bodyBytes");
  const gzipped = (body) => ({ body, headers: { "Content-Encoding": "gzip" } });
  await assertLimit(post, "bytes", (size) => gzipped(gzipSync(Buffer.alloc(size))), 16 * MEBIBYTE, "bodyBytes");
  const tenGibibytes = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(10 * MEBIBYTE))));
  assertProblem(await post("bytes", gzipped(tenGibibytes)), 413, ServiceCode.tooLarge, /bodyBytes/);
  const brotli = brotliCompressSync(Buffer.alloc(200 * MEBIBYTE), { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } });
  assertProblem(
    await post("bytes", { body: brotli, headers: { "Content-Encoding": "br" } }),
    413,
    ServiceCode.tooLarge,
    /bodyBytes/,
  );
});

withServer("depth holds for JSON, XML and forms, and a form's pairs count as parts", smallHeap(), async ({ post }) => {
  const nestings = [
    (depth) => json("[".repeat(depth) + "]".repeat(depth)),
    (depth) => typed("application/xml", "<a>".repeat(depth) + "</a>".repeat(depth)),
  ];
  for (const nested of nestings) {
    await assertLimit(post, "document", nested, 128, "depth");
    assertProblem(await post("document", nested(2_000_000)), 413, ServiceCode.tooLarge, /depth/);
  }
  const pairs = (count) => typed(FORM, Array.from({ length: count }, (_, index) => `k${index}=v`).join("&"));
  await assertLimit(post, "document", pairs, 10_000, "parts");
  assertProblem(await post("document", typed(FORM, "a&".repeat(8_000_000))), 413, ServiceCode.tooLarge, /parts/);
});

for (const PARSER of ["dicer", "scanner"]) {
  withServer(
    `parts, files, their headers and their bytes are limited (${PARSER})`,
    smallHeap({ PARSER }),
    async ({ post }) => {
      const repeated = (entry) => (count) => {
        const { headers, body } = form(entry);
        return { headers, body: `${body.subarray(0, -7).toString().repeat(count)}--b--` };
      };
      await assertLimit(post, "form", repeated(["field", "x"]), 10_000, "parts");
      assertProblem(await post("form", repeated(["field", "x"])(1_000_000)), 413, ServiceCode.tooLarge, /parts/);
      await assertLimit(post, "form", repeated(["file", "x", { filename: "a" }]), 1000, "files");
      assert.equal((await post("form", form(["field", "x", { type: "x".repeat(16_000) }]))).status, 204);
      assertProblem(
        await post("form", form(["field", "x", { type: "x".repeat(80 * MEBIBYTE) }])),
        413,
        ServiceCode.tooLarge,
        /partHeaderBytes/,
      );
      assertProblem(
        await post("form", form(["field", Buffer.alloc(80 * MEBIBYTE)])),
        413,
        ServiceCode.tooLarge,
        /bodyBytes.*"field"/,
      );
    },
  );
}

withServer(
  "uploadBytes holds for files that are far larger than the heap",
  smallHeap({ LIMITS: '{"uploadBytes":100000000}' }),
  async ({ post }) => {
    await assertLimit(post, "file", (size) => ({ body: [Buffer.alloc(size)] }), 100_000_000, "uploadBytes");
  },
);

withServer("a length over 2 GiB is refused before the body, and 2 GiB is asked for", smallHeap(), async ({ port }) => {
  for (const [length, answer] of [
    [2 ** 31, /^HTTP\/1.1 100/],
    [2 ** 31 + 1, /^HTTP\/1.1 413[^]*uploadBytes/],
  ]) {
    const wire = await open(port, head("POST /s/file", "Expect: 100-continue", `Content-Length: ${length}`));
    await wire.sees(answer);
    wire.socket.destroy();
  }
});

withServer(
  "an early 413 reaches curl and fetch while they are still sending",
  smallHeap({ LIMITS: '{"uploadBytes":1000}' }),
  ({ url }) =>
    withFolder(async (folder) => {
      const [path, content] = [join(folder, "large"), Buffer.alloc(40 * MEBIBYTE)];
      writeFileSync(path, content);
      const upload = new FormData();
      upload.append("file", new Blob([content]), "large");
      for (let round = 0; round < 3; round++) {
        for (const options of [
          ["-F", `file=@${path}`],
          ["-H", "Expect:", "-F", `file=@${path}`],
          ["-H", "Expect:", "-H", "Transfer-Encoding: chunked", "--data-binary", `@${path}`],
        ]) {
          assert.equal(JSON.parse(await curl(...options, `${url}/file`)).status, 413);
        }
        for (const body of [content, upload, new Blob([content]).stream()]) {
          assert.equal(
            (await (await fetch(`${url}/file`, { method: "POST", body, duplex: "half" })).json()).status,
            413,
          );
        }
      }
    }),
);

const fullDisk = (TMP) =>
  startProgram("bash", ["-c", `ulimit -f 2048 && exec "$0" --import tsx ${SERVER}`, process.execPath], {
    env: { TMP },
  });

withServer("a disk that takes no more fails that request with 500", fullDisk, async ({ post, program }) => {
  const content = Buffer.alloc(8 * MEBIBYTE);
  assertProblem(await post("file", { body: content }), 500, ServiceCode.internal);
  assertProblem(
    await post("form", form(["file", "small", { filename: "a" }], ["file", content, { filename: "b" }])),
    500,
    ServiceCode.internal,
  );
  await until(() => program.output.match(/could not be stored under .* EFBIG/g)?.length === 2);
});

test.run();
