import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "uvu";

/** A new folder, which goes when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "spec-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** For a source to be compiled: `same<A, B>(true)` compiles only when each type is assignable to the other. */
export const SAME = `export declare function same<A, B>(proof: [A, B] extends [B, A] ? true : false): void;\n`;

/** Compiles sources under `strict` in one run, and gives the errors of each. */
export function compile(sources) {
  const folder = scratchFolder();
  for (const [index, source] of sources.entries()) writeFileSync(join(folder, `${index}.mts`), source);
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  const compilerOptions = { typeRoots: [resolve("node_modules/@types")] };
  const settings = { extends: resolve("tsconfig.json"), compilerOptions, include: ["."] };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(settings));

  const tsc = resolve("node_modules/typescript/bin/tsc");
  const run = spawnSync(process.execPath, [tsc, "--pretty", "false"], { cwd: folder, encoding: "utf8" });
  // An error goes on in indented lines.
  const errors = run.stdout.split(/\n(?! )/).filter(Boolean);
  // A syntax error anywhere ends the run before any type is checked, so it counts against every source.
  const fatal = errors.filter((line) => !/^\d+\.mts\(\d+,\d+\): error TS(?!1\d\d\d:)/.test(line));
  if (fatal.length > 0 || run.stderr)
    throw new Error(`The sources were not checked:\n${fatal.join("\n")}${run.stderr}`);
  return sources.map((source, index) =>
    errors
      .filter((line) => line.startsWith(`${index}.mts(`))
      .map((line) => `${line}\n${source.split("\n")[Number(/\((\d+)/.exec(line)[1]) - 1]}`),
  );
}

/** A test for each source that must compile, and for each that must not, with the message that says why. */
export function specifyTypes(prelude, accepted, refused) {
  const sources = [...Object.values(accepted), ...Object.values(refused).map(([source]) => source)];
  const verdicts = compile(sources.map((source) => prelude + source)).map((errors) => errors.join("\n"));
  for (const title of Object.keys(accepted)) {
    const errors = verdicts.shift();
    test(title, () => assert.equal(errors, ""));
  }
  for (const [title, [, message]] of Object.entries(refused)) {
    const errors = verdicts.shift();
    test(`the compiler refuses ${title}, and says why`, () => assert.match(errors, message));
  }
}
