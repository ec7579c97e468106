import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "uvu";
import { scratchFolder } from "../support/compiler.js";
import { follow } from "../support/manual.js";
import { run } from "../support/wire.js";
import { env, pack } from "./support.js";

const PAGE = "docs/tutorial.md";

test("the tutorial leads from an empty folder to a tested service, with only the packages that it installs", async () => {
  const folder = scratchFolder();
  const setUp = /^```sh\n(.*?)^```$/ms.exec(readFileSync(PAGE, "utf8"))?.[1];
  assert.ok(setUp);
  const commands = setUp.replace(/\/path\/to\/\S+/, await pack());
  await run("bash", ["-ec", commands], { cwd: folder, env: { ...env, npm_config_prefer_offline: "true" } });
  await follow(PAGE, folder, env);
});

test.run();
