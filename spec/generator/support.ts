import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parse } from "yaml";
import { runCommand } from "../../lib/generator/command.js";
import { generateStub } from "../../lib/generator/stub.js";

/** A new folder, which goes when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "client-spec-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const documentOf = (paths, components = {}) => ({ openapi: "3.1.0", paths, components });
export const sampleDocument = (name) =>
  parse(readFileSync(new URL(`documents/${name}.yaml`, import.meta.url), "utf8"), { merge: true });
export const reference = (name) => ({ $ref: `#/components/schemas/${name}` });
export const content = (media, schema, encoding) => ({ content: { [media]: { schema, encoding } } });
export const json = (schema) => content("application/json", schema);
export const record = (properties, required = Object.keys(properties)) => ({ type: "object", properties, required });
export const list = (items) => ({ type: "array", items });

export const STRING = { type: "string" };
export const INTEGER = { type: "integer" };
export const INT64 = { type: "integer", format: "int64" };
export const DATE_TIME = { type: "string", format: "date-time" };
export const BINARY = { type: "string", format: "binary" };

const stubs = scratchFolder();
let stubCount = 0;

/** Generates a stub and imports it. */
export function importStub(document, options) {
  const path = join(stubs, `${++stubCount}.mts`);
  writeFileSync(path, generateStub(document, options).source);
  return import(pathToFileURL(path).href);
}

/** Runs the command line in this process. */
export async function command(...args) {
  const output = { stdout: "", stderr: "" };
  const writer = (name) => ({ write: (text) => (output[name] += text) });
  const status = await runCommand(args, { stdout: writer("stdout"), stderr: writer("stderr") });
  return { status, ...output };
}

/** For a source to be compiled: `same<A, B>(true)` compiles only when each type is assignable to the other. */
export const SAME = `export declare function same<A, B>(proof: [A, B] extends [B, A] ? true : false): void;\n`;

/** Compiles sources under `strict` in one run, and gives the errors of each. */
export function compile(sources) {
  const folder = scratchFolder();
  for (const [index, source] of sources.entries()) writeFileSync(join(folder, `${index}.mts`), source);
  const compilerOptions = { typeRoots: [resolve("node_modules/@types")] };
  const settings = { extends: resolve("tsconfig.json"), compilerOptions, include: ["."] };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(settings));

  const tsc = resolve("node_modules/typescript/bin/tsc");
  const run = spawnSync(process.execPath, [tsc, "--pretty", "false"], { cwd: folder, encoding: "utf8" });
  const errors = run.stdout.split("\n").filter((line) => /^\S/.test(line));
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
