// What keeps the manual true and readable, besides running its examples.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { ServiceCode } from "../../lib/index.js";
import { examplesOf } from "../support/manual.js";

const read = (path) => readFileSync(path, "utf8");
const filesUnder = (folder, extension) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(extension))
    .map((name) => join(folder, name));
const PAGES = ["README.md", ...filesUnder("docs", ".md")];
const proseOf = (page) => read(page).replace(/^```\w+\n.*?^```$/gms, "");
const rowsOf = (page) =>
  [...proseOf(page).matchAll(/^\|(.*)\|$/gm)].map(([, row]) => row.split("|").map((cell) => cell.trim()));

test("an example that is not a whole file is an excerpt of a demo or a spec", () => {
  const squeeze = (text) => text.replace(/\s+/g, " ").trim();
  const programs = [...filesUnder("demo", ".ts"), ...filesUnder("spec", ".ts")].map((path) => squeeze(read(path)));
  const excerpts = PAGES.flatMap((page) =>
    [...read(page).matchAll(/^```ts\n(?!\/\/ [\w-]+\.ts\n)(.*?)^```$/gms)].map(([, text]) => squeeze(text)),
  );
  assert.ok(excerpts.length > 0);
  assert.deepEqual(
    excerpts.filter((excerpt) => !programs.some((program) => program.includes(excerpt))),
    [],
  );
});

test("an example that is a whole file is run by a command, or imported by another example", () => {
  const unused = PAGES.flatMap((page) => {
    const { files, steps } = examplesOf(page);
    const isUsed = ({ name }) =>
      steps.some(({ command }) => command.startsWith("npx tsx ") && command.includes(` ${name}`)) ||
      files.some(({ text }) => text.includes(`"./${name.replace(/ts$/, "js")}"`));
    return files.filter((file) => !isUsed(file)).map(({ name }) => `${page}: ${name}`);
  });
  assert.deepEqual(unused, []);
});

test("the table of codes has every code under its name", () => {
  const rows = rowsOf("docs/errors.md").filter(([code]) => /^-?\d+$/.test(code));
  assert.deepEqual(Object.fromEntries(rows.map(([code, name]) => [name.slice(1, -1), Number(code)])), ServiceCode);
});

test("other pages explain an error in words, without its number", () => {
  // -1 is also a timeout without end, and a client's failure.
  const numbered = PAGES.filter((page) => page !== "docs/errors.md").flatMap((page) =>
    [...proseOf(page).matchAll(/(?<=[\s(])-(?!1\b)\d+/g)].map(([code]) => `${page}: ${code}`),
  );
  assert.deepEqual(numbered, []);
});

test("a table's cell holds a phrase, not a paragraph", () => {
  const cells = PAGES.flatMap(rowsOf).flat();
  assert.deepEqual(
    cells.filter((cell) => cell.replace(/`[^`]*`/g, "code").split(" ").length > 16),
    [],
  );
});

test("every file of the library that the architecture page names is there", () => {
  const sources = filesUnder("lib", ".ts");
  const named = [...proseOf("docs/architecture.md").matchAll(/`(?!spec\/)([\w/-]+\.ts)`/g)].map(([, path]) => path);
  assert.ok(named.length > 5);
  assert.deepEqual(
    named.filter((path) => !sources.some((source) => source.endsWith(`/${path}`))),
    [],
  );
});

test.run();
