import assert from "node:assert/strict";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { examplesOf, follow } from "../support/manual.js";
import { env, pack, projectWith } from "./support.js";

const project = await projectWith(
  await pack(),
  ..."zod tsx typescript express @types/express @types/node@20".split(" "),
);
const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith(".md") && examplesOf(page).files.length > 0,
);

for (const [index, page] of pages.entries()) {
  test(`${page} works as written with the packed tarball, and its programs compile under strict`, async () => {
    const folder = join(project.folder, `page-${index}`);
    mkdirSync(folder);
    await follow(page, folder, env);
    const files = examplesOf(page).files.map(({ name }) => join(folder, name));
    const options = "--strict --noEmit --module nodenext --types node".split(" ");
    assert.equal(await project.run("npx", "tsc", ...options, ...files).catch((error) => error.stdout), "");
  });
}

test.run();
