// The package as its users get it. These specs install from the npm registry.
import { build } from "esbuild";
import assert from "node:assert/strict";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import { startProgram, withProgram } from "../support/program.js";
import { form, run, send } from "../support/wire.js";
import { pack, projectWith } from "./support.js";

const SERVICE = `
const add = operation({ post: true, params: { a: z.int(), b: z.int() }, returns: z.int() }, ({ a, b }) => a + b);
const engine = new WebServiceEngine();
engine.registerRestService({ add }, "sums");
engine.start().then(() => {
  console.log("http://127.0.0.1:" + engine.port + "/sums");
  return engine.serve();
});`;
const PROGRAMS = {
  "server.mjs": `import { operation, WebServiceEngine } from "http-service-engine"; import { z } from "zod"; ${SERVICE}`,
  "server.cjs": `const { operation, WebServiceEngine } = require("http-service-engine"); const { z } = require("zod"); ${SERVICE}`,
};

function withServer(project, name, use) {
  project.write(name, PROGRAMS[name]);
  return withProgram(startProgram(process.execPath, [name], { cwd: project.folder }), use);
}

const tarball = await pack();
const fromTarball = await projectWith(tarball, "zod", "typescript", "tsx", "@types/node@20");
const fromGit = await projectWith(`git+${pathToFileURL(resolve(".")).href}`, "zod");

for (const [source, project] of Object.entries({ "the tarball": fromTarball, "a git URL": fromGit })) {
  for (const name of Object.keys(PROGRAMS)) {
    test(`installed from ${source}, ${name} serves a request`, () =>
      withServer(project, name, async ({ url }) => {
        assert.equal((await send(`${url}/add`, form(["a", "1"], ["b", "2"]))).text, "3");
        assert.match((await send(`${url}?openapi.yaml`)).text, /^openapi: 3\.1/m);
      }));
  }
}

test("without Swagger UI, the page says how to install it", () =>
  withServer(fromTarball, "server.mjs", async ({ url }) => {
    assert.match((await send(`${url}?docs`)).text, /npm install swagger-ui-dist/);
  }));

test("the installed command writes a stub that compiles against the package's declarations, and works", () =>
  withServer(fromTarball, "server.mjs", async ({ url }) => {
    await fromTarball.run("npx", "http-service-engine", "client", `${url}?openapi.json`, "-o", "stub.ts");
    fromTarball.write(
      "call.ts",
      `import type { EngineOptions } from "http-service-engine";
      import { C_SUCCESS, createClient } from "./stub.js";
      export const options: EngineOptions = { limits: { parts: 2 } };
      const reply = await createClient().add({ a: 2, b: 3 });
      if (reply.wsstatus === C_SUCCESS) console.log(reply.value.toFixed(1));`,
    );
    await fromTarball.run("npx", "tsc", "--strict", "--module", "nodenext", "--types", "node", "call.ts");
    assert.equal(await fromTarball.run(process.execPath, "call.js"), "5.0\n");
  }));

test("the client entry bundles for a browser, which has none of Node's modules", async () => {
  const stdin = { contents: 'export * from "http-service-engine/client";', resolveDir: fromTarball.folder };
  const { outputFiles } = await build({ stdin, platform: "browser", bundle: true, write: false, format: "esm" });
  assert.match(outputFiles[0].text, /function bindOperations/);
});

test("both entries share one ServiceError", async () => {
  const same = 'require("http-service-engine").ServiceError === require("http-service-engine/client").ServiceError';
  assert.equal(await fromTarball.run(process.execPath, "--print", same), "true\n");
});

test("the tarball has the code and the manual, and no benchmark data", async () => {
  const paths = (await run("tar", ["-tzf", tarball])).stdout.trim().split("\n");
  const expected = /^package\/(dist\/.*\.c?[jt]s|docs\/.*\.(md|svg|png)|package\.json|README\.md|LICENSE)$/;
  assert.deepEqual(
    paths.filter((path) => !expected.test(path)),
    [],
  );
});

test("publint finds nothing", async () => {
  assert.match((await run("npx", ["publint", "run", tarball, "--strict"])).stdout, /All good/);
});

test("types resolve for Node and for bundlers", async () => {
  // The package is ES modules only; `require` works through Node's own support for that, as shown above.
  assert.match((await run("npx", ["attw", tarball, "--profile", "esm-only"])).stdout, /node16 \(from ESM\)/);
});

test.run();
