// Checks what needs load or measures memory. Usage: npm run soak -- [word ...], where a word picks by title.
import { MACHINE, print, progressOf } from "../support/reporting.js";
import { costly } from "./costly.js";
import { growth } from "./growth.js";
import { mixed } from "./mixed.js";
import { overload } from "./overload.js";
import { stopping } from "./stopping.js";
import type { Finding } from "./support.js";
import { together } from "./together.js";

const SOAKS: Record<string, () => Promise<Finding[]>> = {
  "Overload at ten times the loop's rate": overload,
  "Mixed requests, with dicer": () => mixed("dicer", 1_000_000),
  "Mixed requests, with the scanner": () => mixed("scanner", 200_000),
  "Stopping under load": stopping,
  "Growth at ten times the size": growth,
  "Costly requests, one at a time": costly,
  "Many requests together": together,
};

const words = process.argv.slice(2).map((word) => word.toLowerCase());
const chosen = Object.entries(SOAKS).filter(
  ([title]) => words.length === 0 || words.some((word) => title.toLowerCase().includes(word)),
);
if (chosen.length === 0) {
  console.error(
    `Usage: npm run soak -- [word ...], where a word is from one of:\n  ${Object.keys(SOAKS).join("\n  ")}`,
  );
  process.exit(2);
}

print(`Node ${process.versions.node} on ${MACHINE}`);
for (const [title, soak] of chosen) {
  progressOf(title)("running");
  const findings = await soak();
  print([title, ...findings.map(([text, holds]) => `  ${holds ? "ok  " : "FAIL"} ${text}`)].join("\n"));
  if (findings.some(([, holds]) => !holds)) process.exitCode = 1;
}
