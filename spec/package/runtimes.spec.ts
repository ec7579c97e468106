// The packed library under Bun and Deno, each from its makers' npm package.
import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { specifyMounted } from "../hosts/mounted.js";
import { startProgram } from "../support/program.js";
import { run } from "../support/wire.js";
import { pack, projectWith } from "./support.js";

const project = await projectWith(await pack(), "zod", "bun@1", "deno@2");
copyFileSync("spec/hosts/service.ts", join(project.folder, "service.ts"));
const ENGINE = 'import { hostedEngine } from "./service.ts"; const engine = hostedEngine({ onError() {} });';
project.write(
  "bun.ts",
  `${ENGINE} console.log(Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: engine.fetch }).url.href);`,
);
project.write("deno.ts", `${ENGINE} Deno.serve({ hostname: "127.0.0.1", port: 0 }, engine.fetch);`);
project.write("call.ts", `${ENGINE} console.log((await (await engine.fetch("/s/old")).text()).length.toFixed());`);

const env = { ...process.env, DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", DENO_DIR: join(project.folder, ".deno") };
const options = { cwd: project.folder, env };

for (const [runtime, ...flags] of [
  ["bun", "run"],
  ["deno", "run", "--allow-all"],
]) {
  const command = join(project.folder, "node_modules/.bin", runtime);
  let program;
  test.before(async () => (program = await startProgram(command, [...flags, `${runtime}.ts`], options)));
  test.after(() => program?.stop());

  specifyMounted(runtime, () => `${program.origin}/s`);

  test(`under ${runtime}, a program calls the engine with no port, and then ends`, async () =>
    assert.equal((await run(command, [...flags, "call.ts"], { ...options, timeout: 20_000 })).stdout, "9000\n"));
}

test.run();
