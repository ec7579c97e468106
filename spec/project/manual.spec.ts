// Every page is also followed from the packed tarball, in spec/package.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { test } from "uvu";
import { HttpPart, HttpServiceRequest, WebServiceEngine, ws } from "../../lib/index.js";
import { compile, scratchFolder } from "../support/compiler.js";
import { examplesOf, follow } from "../support/manual.js";

const read = (path) => readFileSync(path, "utf8");
const PAGES = readdirSync("docs")
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);

/** A project in which the package's name stands for this checkout's source. */
function linkedProject() {
  const folder = scratchFolder();
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module" }));
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ extends: resolve("tsconfig.json"), include: ["."] }));
  return folder;
}

for (const page of ["README.md", "docs/demos.md"]) {
  test(`the commands in ${page} print what it shows`, async () => {
    assert.ok(examplesOf(page).steps.length > 5);
    await follow(page, linkedProject());
  });
}

test("the README's programs compile under strict", () => {
  assert.deepEqual(compile(examplesOf("README.md").files.map(({ text }) => text)), [[], []]);
});

test("the README lists every page", () => {
  assert.deepEqual(
    PAGES.filter((page) => !read("README.md").includes(`](${page})`)),
    [],
  );
});

test("every link leads to a file, and to a heading in it", () => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = ["README.md", ...PAGES].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const path = file ? join(dirname(page), file) : page;
        return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  assert.deepEqual(broken, []);
});

test("every public member is on its page", () => {
  for (const [page, owners] of [
    ["docs/engine.md", [WebServiceEngine.prototype, new WebServiceEngine()]],
    ["docs/requests.md", [HttpServiceRequest.prototype, HttpPart.prototype, HttpPart]],
    ["docs/rest.md", [ws]],
  ]) {
    const names = owners.flatMap(Object.getOwnPropertyNames);
    const absent = names.filter((name) => !new RegExp(`[\`.]${name}\\b`).test(read(page)));
    assert.deepEqual(
      absent.filter((name) => !["constructor", "prototype", "length", "name"].includes(name)),
      [],
    );
  }
});

test.run();
