// One file from esbuild, with no banner and nothing external, run where there is no node_modules.
import { build } from "esbuild";
import assert from "node:assert/strict";
import { copyFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { test } from "uvu";
import { scratchFolder } from "../support/compiler.js";
import { startProgram, withProgram } from "../support/program.js";
import { form, send, typed } from "../support/wire.js";
import { pack, projectWith } from "./support.js";

const project = await projectWith(await pack(), "zod");
const entry = join(project.folder, "server.ts");
copyFileSync("spec/package/bundled-service.ts", entry);

for (const [format, name, minify] of [
  ["esm", "server.mjs", false],
  ["esm", "server.mjs", true],
  ["cjs", "server.cjs", false],
  ["cjs", "server.cjs", true],
]) {
  const title = `${minify ? "a minified" : "a plain"} ${format} bundle`;
  const folder = scratchFolder();
  const outfile = join(folder, name);
  const { warnings } = await build({ entryPoints: [entry], bundle: true, platform: "node", format, minify, outfile });
  writeFileSync(join(folder, "prix d'été.csv"), "1,2");
  const withServer = (use, env) =>
    withProgram(startProgram(process.execPath, [name], { cwd: folder, env: { NODE_PATH: "", ...env } }), use);

  test(`${title} builds without a warning`, () => assert.deepEqual(warnings, []));

  for (const PARSER of ["dicer", "scanner"]) {
    test(`${title} takes an upload with ${PARSER}, and checks its name`, () =>
      withServer(
        async ({ url }) => {
          const upload = (filename) => send(`${url}/upload`, form(["title", "May"], ["report", "3,4", { filename }]));
          assert.equal((await upload("may.csv")).text, "May: 3,4");
          assert.equal((await upload("may.exe")).status, 400);
        },
        { PARSER },
      ));
  }

  test(`${title} serves a download, legacy charsets, compression, YAML and cookies`, () =>
    withServer(async ({ url, origin }) => {
      const { text, headers } = await send(`${url}/download`);
      assert.equal(text, "1,2");
      assert.match(headers["content-type"], /^text\/csv/);
      assert.match(headers["content-disposition"], /filename\*=UTF-8''prix%20d%27%C3%A9t%C3%A9\.csv/);

      for (const [charset, bytes, town] of [
        ["Shift_JIS", "\x93\x8c\x8b\x9e", "東京"],
        ["IBM850", "K\x94ln", "Köln"],
      ]) {
        const xml = Buffer.from(
          `<?xml version="1.0" encoding="${charset}"?><town><name>${bytes}</name></town>`,
          "latin1",
        );
        const more = { Accept: "text/html, application/json;q=0.5", "Content-Encoding": "gzip" };
        assert.deepEqual((await send(`${url}/echo`, typed("application/xml", gzipSync(xml), more))).json, {
          name: town,
        });
      }

      assert.match((await send(`${url}?openapi.yaml`)).text, /^openapi: 3\.1/m);

      const other = await send(origin, { headers: { Cookie: "visitor=Ann" } });
      assert.match(other.headers["set-cookie"][0], /^seen=Ann/);
      assert.equal(other.text, "require is not global");
    }));

  test(`${title} says that ?docs needs Swagger UI, and finds it once it is installed`, async () => {
    await withServer(async ({ url }) => assert.match((await send(`${url}?docs`)).text, /npm install swagger-ui-dist/));
    symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
    await withServer(async ({ url }) => assert.match((await send(`${url}?docs=swagger-ui.css`)).text, /\.swagger-ui/));
  });
}

test.run();
