import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { stringify } from "yaml";
import { closedUrl, serve, stopServers } from "../client/support.js";
import { scratchFolder } from "../support/compiler.js";
import { command, content, documentOf, record, sampleDocument, STRING } from "./support.js";
import { assertHolds } from "../support/text.js";

const FORGE = "spec/generator/documents/forge.yaml";
test.after(stopServers);

function fileWith(text) {
  const path = join(scratchFolder(), "document");
  writeFileSync(path, typeof text === "string" || text instanceof Uint8Array ? text : JSON.stringify(text));
  return path;
}

test("the program writes the stub, makes its folder and ends with 0", async () => {
  const folder = join(scratchFolder(), "new");
  const args = ["--import", "tsx", "lib/generator/bin.ts", "client", FORGE, "-o", join(folder, "stub.ts")];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  assert.deepEqual({ status, stdout, stderr }, { status: 0, stdout: "", stderr: "" });
  assert.deepEqual(readdirSync(folder), ["stub.ts"]);
  assert.equal(readFileSync(join(folder, "stub.ts"), "utf8"), (await command("client", FORGE)).stdout);
});

test("the program ends with the command's status", () => {
  assert.equal(spawnSync(process.execPath, ["--import", "tsx", "lib/generator/bin.ts", "server"]).status, 2);
});

test("JSON and YAML give the same stub, with a byte order mark or without", async () => {
  const document = sampleDocument("payments");
  const texts = [JSON.stringify(document), `\ufeff${JSON.stringify(document)}`, stringify(document)];
  const stubs = await Promise.all(texts.map(async (text) => (await command("client", fileWith(text))).stdout));
  assertHolds(stubs[0], "PostCharges(");
  assert.equal(new Set(stubs).size, 1);
});

test("--help and --version need no document", async () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  assert.deepEqual(await command("--version"), { status: 0, stdout: `${version}\n`, stderr: "" });
  for (const args of [["--help"], ["client", "-h"]]) {
    const { status, stdout } = await command(...args);
    assert.equal(status, 0);
    assert.match(stdout, /^Usage: .*--output.*--list.*--prefix.*--format.*--header/s);
  }
});

test("--list shows each operation and writes no stub", async () => {
  const folder = scratchFolder();
  const { status, stdout } = await command("client", FORGE, "--list", "-o", join(folder, "stub.ts"));
  assert.deepEqual([status, readdirSync(folder)], [0, []]);
  assert.deepEqual(stdout.split("\n").slice(0, 2), [
    "GET     /projects/{owner}/tickets  ticketsListForOwner",
    "POST    /projects/{owner}/tickets  ticketsCreate",
  ]);
});

test("--prefix and --format reach the stub", async () => {
  const schema = record({ a: STRING });
  const requestBody = { content: { "application/json": { schema }, "application/xml": { schema } } };
  const { stdout } = await command(
    "client",
    fileWith(documentOf({ "/": { post: { requestBody } } })),
    "-p",
    "P_",
    "-f",
    "xml",
  );
  assert.match(stdout, /export const P_C_SUCCESS = 0;/);
  assertHolds(stdout, `media: ["application/xml"]`);
});

test("warnings go to standard error with their place, and do not fail the run", async () => {
  const { status, stderr } = await command("client", fileWith(documentOf({ "/\u001b[2J": { trace: {} } })));
  assert.equal(status, 0);
  assert.match(stderr, /^Warning in #\/paths\/~1\\u001b\[2J\/trace\n {2}Reason: .*TRACE/);
});

for (const [args, message] of [
  [[], /command is missing/],
  [["server"], /no command "server"/],
  [["client"], /file or URL .* is missing/],
  [["client", FORGE, FORGE], /Only one document/],
  [["client", FORGE, "--colour"], /--colour/],
  [["client", FORGE, "-o"], /argument missing/],
  [["client", FORGE, "--format", "csv"], /json or xml, not "csv"/],
  [["client", FORGE, "--prefix", "a;b"], /--prefix/],
  [["client", FORGE, "--header", "Bearer secret"], /"Name: value"/],
]) {
  test(`wrong usage ends with 2: ${args.join(" ")}`, async () => {
    const { status, stdout, stderr } = await command(...args);
    assert.deepEqual([status, stdout], [2, ""]);
    assertHolds(stderr, message);
  });
}

const explosive = Array.from({ length: 30 }, (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}]`);

function refuses(title, text, message) {
  test(`${title} ends with 1 and leaves the earlier stub`, async () => {
    const output = fileWith("earlier");
    const { status, stderr } = await command("client", fileWith(text), "-o", output);
    assert.deepEqual([status, readFileSync(output, "utf8")], [1, "earlier"]);
    assertHolds(stderr, message);
  });
}

refuses("broken JSON", '{"openapi": "3.0.0",', /not valid JSON/);
refuses("broken YAML", "a: [\nb: }", /not valid YAML: .*line \d/);
refuses("YAML that explodes", ["a0: &a0 [x]", ...explosive].join("\n"), /not valid YAML: .*alias/);
refuses("an empty file", "", /not OpenAPI/);
refuses("a web page", "<!doctype html>", /HTML/);
refuses("bytes that are no text", Uint8Array.of(0x89, 0x50, 0xff), /UTF-8/);
refuses("Swagger 2 without paths", { swagger: "2.0" }, /no "paths"/);
refuses("another major version", { openapi: "4.0.0" }, /"4\.0\.0" is not supported/);

test("a file that cannot be read or written is named, and nothing is left behind", async () => {
  const folder = scratchFolder();
  const taken = join(folder, "taken");
  mkdirSync(taken);
  assert.match((await command("client", join(folder, "absent.json"))).stderr, /Cannot read .*absent\.json/);
  const { status, stderr } = await command("client", FORGE, "-o", taken);
  assert.match(stderr, /Cannot write .*taken/);
  assert.deepEqual([status, readdirSync(folder)], [1, ["taken"]]);
});

test("the document is never overwritten by its stub", async () => {
  const path = fileWith(documentOf({}));
  assert.equal((await command("client", path, "-o", path)).status, 1);
  assert.deepEqual(JSON.parse(readFileSync(path, "utf8")), documentOf({}));
});

test("a protected document is fetched with --header, and a relative server starts from its URL", async () => {
  const { url } = await serve((request, response) => {
    if (request.headers.authorization !== "Bearer secret") return response.writeHead(401).end();
    response.end(JSON.stringify({ ...documentOf({}), servers: [{ url: "../v2" }] }));
  });
  const refused = await command("client", `${url}/docs/openapi.json`);
  assert.equal(refused.status, 1);
  assert.match(refused.stderr, /401 Unauthorized; give credentials with --header/);
  const { stdout } = await command(
    "client",
    `${url}/docs/openapi.json?key=secret`,
    "-H",
    "Authorization: Bearer secret",
  );
  assertHolds(stdout, `baseUrl: "${url}/v2"`);
  assert.doesNotMatch(stdout, /secret/);
});

test("a header does not follow a redirect to another origin", async () => {
  const other = await serve((_, response) => response.end(JSON.stringify(documentOf({}))));
  const { url } = await serve((_, response) => response.writeHead(302, { location: other.url }).end());
  assert.equal((await command("client", url, "-H", "X-Api-Key: secret")).status, 0);
  assert.equal(other.requests[0].headers["x-api-key"], undefined);
});

test("a server that is down, or redirects for ever, ends with 1", async () => {
  const down = await command("client", await closedUrl());
  assert.equal(down.status, 1);
  assert.match(down.stderr, /Cannot fetch .*ECONNREFUSED/);
  const { url } = await serve((_, response) => response.writeHead(302, { location: "/" }).end());
  assert.match((await command("client", url)).stderr, /redirects more than/);
});

test("a remote reference is not fetched", async () => {
  const { url, requests } = await serve();
  const responses = { 200: content("application/json", { $ref: `${url}/schema.json` }), 404: { $ref: `${url}/a` } };
  const { status, stderr } = await command("client", fileWith(documentOf({ "/": { get: { responses } } })));
  assert.deepEqual([status, requests], [0, []]);
  assert.equal(stderr.match(/is not followed/g).length, 2);
});

test.run();
