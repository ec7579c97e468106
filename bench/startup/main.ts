// The time from starting a process to its first checked answer, for one operation with schemas.
// Usage: npm run bench:startup -- [--rounds 21]
import { build } from "esbuild";
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { MACHINE, markdownTable, print, versionOf } from "../support/reporting.js";
import { median } from "../support/statistics.js";

// A bundle is CommonJS, the one format in which Fastify runs without a banner.
const FORMS = {
  Unbundled: { extension: "mjs", options: { format: "esm" } },
  "Bundled by esbuild": { extension: "cjs", options: { format: "cjs", bundle: true } },
} as const;

async function millisecondsToFirstAnswer(program: string): Promise<number> {
  const startedAt = performance.now();
  const child = spawn(process.execPath, [program], { stdio: ["ignore", "pipe", "inherit"] });
  const exit = once(child, "exit");
  try {
    const [origin] = await once(child.stdout, "data", { signal: AbortSignal.timeout(30_000) });
    const answer = await fetch(`${String(origin).trim()}/api/users/7`);
    assert.deepEqual(await answer.json(), { id: 7, name: "Ann" });
    return performance.now() - startedAt;
  } finally {
    child.kill();
    await exit;
  }
}

const rounds = Number(parseArgs({ options: { rounds: { type: "string", default: "21" } } }).values.rounds);
// The programs go inside the checkout, where the unbundled ones find their packages.
mkdirSync(".scratch", { recursive: true });
const folder = mkdtempSync(join(".scratch", "startup-"));
try {
  const rows: string[][] = [];
  for (const [form, { extension, options }] of Object.entries(FORMS)) {
    const programs = ["engine", "fastify"].map((name) => ({
      name,
      path: join(folder, `${name}.${extension}`),
      samples: [] as number[],
    }));
    for (const { name, path } of programs) {
      await build({ entryPoints: [`bench/startup/${name}.ts`], outfile: path, platform: "node", ...options });
      await millisecondsToFirstAnswer(path);
    }
    for (let round = 0; round < rounds; round++) {
      for (const { path, samples } of programs) samples.push(await millisecondsToFirstAnswer(path));
    }
    rows.push([form, ...programs.map(({ samples }) => `${median(samples).toFixed(0)} ms`)]);
  }
  print(`Medians of ${rounds} rounds on Node ${process.version}; ${MACHINE}`);
  print(
    markdownTable(
      ["Start to first answer", `This, with Zod ${versionOf("zod")}`, `Fastify ${versionOf("fastify")}`],
      rows,
    ),
  );
} finally {
  rmSync(folder, { recursive: true });
}
