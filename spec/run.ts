// Runs each uvu file in a process of its own, so that a leaked socket or timer shows as a file that does not end.
// Usage: run.ts [file or folder ...]. The folders that need more than Node run only when they are named.
import { spawn } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

const ON_REQUEST = /^spec[\\/](browser|deployment|interop|package)[\\/]/;
const FILE_DEADLINE_MILLISECONDS = 300_000;

const specsIn = (path) =>
  statSync(path).isDirectory()
    ? readdirSync(path, { recursive: true, encoding: "utf8" })
        .filter((name) => name.endsWith(".spec.ts"))
        .map((name) => join(path, name))
        .sort()
    : [path];

const named = process.argv.slice(2);
const files = named.length > 0 ? named.flatMap(specsIn) : specsIn("spec").filter((file) => !ON_REQUEST.test(file));
const totals = { passed: 0, failed: 0, skipped: 0 };

async function run(file) {
  const child = spawn(process.execPath, ["--import", "tsx", file], {
    env: { ...process.env, NO_COLOR: "1" },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: FILE_DEADLINE_MILLISECONDS,
    killSignal: "SIGKILL",
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const exit = await new Promise((resolve) => child.on("close", (code, signal) => resolve(signal ?? code)));

  const count = (label) => Number(new RegExp(`^ +${label}: +(\\d+)`, "m").exec(output)?.[1] ?? 0);
  const [passed, skipped] = [count("Passed"), count("Skipped")];
  const failed = Math.max(count("Total") - passed, exit !== 0 || passed + skipped === 0 ? 1 : 0);
  totals.passed += passed;
  totals.failed += failed;
  totals.skipped += skipped;
  console.log(`${failed > 0 ? "FAIL" : "ok  "} ${file} (${passed})`);
  if (failed > 0) console.log(`${output}\nThe process ended with ${String(exit)}.`);
  else for (const note of new Set(output.match(/^SKIPPED .*/gm))) console.log(`     ${note}`);
}

const workers = Array.from({ length: Math.min(availableParallelism(), 4) }, async () => {
  while (files.length > 0) await run(files.shift());
});
await Promise.all(workers);

console.log(`\n${totals.passed} passed, ${totals.failed} failed${totals.skipped ? `, ${totals.skipped} skipped` : ""}`);
process.exitCode = totals.failed > 0 ? 1 : 0;
