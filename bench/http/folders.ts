// The temporary folders of a run, which are removed when it ends.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FILES } from "./work.js";

export const SCRATCH = mkdtempSync(join(tmpdir(), "bench-http-"));
process.once("exit", () => rmSync(SCRATCH, { recursive: true, force: true }));

export const [UPLOADS, DOWNLOADS] = [join(SCRATCH, "uploads"), join(SCRATCH, "downloads")];
for (const folder of [UPLOADS, DOWNLOADS]) mkdirSync(folder);
for (const [name, bytes] of Object.entries(FILES)) writeFileSync(join(DOWNLOADS, name), bytes);
