import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parse } from "yaml";
import { runCommand } from "../../lib/generator/command.js";
import { generateStub } from "../../lib/generator/stub.js";
import { scratchFolder } from "../support/compiler.js";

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
