import { build } from "esbuild";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { scratchFolder } from "../support/compiler.js";

const folder = scratchFolder();
let count = 0;

/** A stub and the portable runtime, minified for a browser. esbuild fails on any import of a module of Node's. */
export async function bundleOf(source, runtime = "./lib/client/index.ts") {
  const { outputFiles } = await build({
    stdin: { contents: source, loader: "ts", resolveDir: "." },
    alias: { "http-service-engine/client": runtime },
    tsconfigRaw: {},
    platform: "browser",
    format: "esm",
    bundle: true,
    minify: true,
    write: false,
    logLevel: "error",
  });
  return outputFiles[0].text;
}

export async function importBundled(source) {
  const path = join(folder, `${++count}.mjs`);
  writeFileSync(path, await bundleOf(source));
  return import(pathToFileURL(path).href);
}
