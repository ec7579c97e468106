// The users demo's stub, bundled for a browser with nothing of Node's, and run in Chromium against the service.
import assert from "node:assert/strict";
import { build } from "esbuild";
import { ServiceCode, WebServiceEngine } from "http-service-engine";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { test } from "uvu";
import * as users from "../../demo/users/service.js";
import { closedUrl } from "../client/support.js";
import { launchChromium } from "../support/chromium.js";
import { assertHolds } from "../support/text.js";

const engine = new WebServiceEngine();
const server = createServer((request, response) =>
  engine.middleware(request, response, () => response.writeHead(200, { "content-type": "text/html" }).end()),
);
let browser, page;

test.before(async () => {
  engine.registerRestService(users, "MyService");
  void engine.serve();
  await once(server.listen(0, "127.0.0.1"), "listening");
  // For a browser, esbuild fails on any import of a module of Node's.
  const { outputFiles } = await build({
    entryPoints: ["demo/users/stub.ts"],
    alias: { "http-service-engine/client": "./lib/client/index.ts" },
    tsconfigRaw: {},
    platform: "browser",
    globalName: "stub",
    bundle: true,
    write: false,
  });
  browser = await launchChromium();
  page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await page.addScriptTag({
    content: `${outputFiles[0].text}\nvar client = stub.createClient({ baseUrl: "/MyService" });`,
  });
});

test.after(async () => {
  await browser?.close();
  await engine.stop();
  server.close().closeAllConnections();
});

test("int64 and dates are exact, from JSON and from XML", async () => {
  for (const accept of ["application/json", "application/xml"]) {
    const [type, value] = await page.evaluate(async (accept) => {
      const { headers, value } = await client.getUser({ id: 1 }, { headers: { accept } });
      return [headers.get("content-type"), value];
    }, accept);
    assertHolds(type, accept);
    assert.deepEqual([value.balance, value.updated], [9_007_199_254_740_993n, new Date("2000-01-01T00:00:00Z")]);
  }
});

test("multipart goes in both directions", async () => {
  const [report, help, helpHeaders] = await page.evaluate(async () => {
    const report = await client.uploadReport({ id: 1, title: "Süd", report: new File(["a,b"], "q3.csv") });
    const help = await client.help();
    return [report.value, help.value, help.headerValues];
  });
  assert.deepEqual(report, { title: "Süd", filename: "q3.csv", size: 3 });
  assert.deepEqual([help, helpHeaders], [{ rv1: "Hello world", rv2: "Have a nice day." }, { rv0: 3 }]);
});

test("a stream is uploaded, alone or as a part, and a file is downloaded", async () => {
  const results = await page.evaluate(async () => {
    const blob = new Blob([Uint8Array.of(0, 255, 13)]);
    const { value } = await client.echoImage({
      body: { data: blob.stream(), filename: "报告.png", mediaType: "image/png" },
    });
    const report = await client.uploadReport({ id: 1, title: "a", report: { data: blob.stream(), filename: "a.txt" } });
    const terms = await client.downloadTerms();
    return [value.filename, [...(await value.bytes())], report.value.size, await terms.value.text()];
  });
  assert.deepEqual(results, ["报告.png", [0, 255, 13], 3, readFileSync("demo/users/terms.txt", "utf8")]);
});

test("a declared error, an undeclared one and a stopped server each have their wsstatus", async () => {
  const outcomes = await page.evaluate(
    async (baseUrl) => {
      const declared = await client.getUser({ id: 99 });
      const undeclared = await client.getUser({ id: 0.5 });
      const stopped = await stub.createClient({ baseUrl }).getUser({ id: 1 });
      return [declared, undeclared, stopped].map((reply) => [reply.wsstatus, reply.userError ?? reply.wsError.code]);
    },
    await closedUrl(),
  );
  assert.deepEqual(outcomes, [
    [1001, { message: "No user 99" }],
    [-1, 400],
    [-1, ServiceCode.readWriteTimeout],
  ]);
});

test("a path is refused, with what to give instead", async () => {
  const description = await page.evaluate(async () => (await client.echoImage({ body: "a.png" })).wsError.description);
  assert.match(description, /needs Node; give a Blob/);
});

test.run();
