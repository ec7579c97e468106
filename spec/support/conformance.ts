import { join } from "node:path";

/**
 * Calls `register(path)`, where `path(...names)` leads into the folder of public test files (`cases/` and `data/`).
 * Without that folder the specs are counted as skipped, and the run says so.
 */
export function withConformanceFiles(test, title, register) {
  const folder = process.env.CONFORMANCE_DIR;
  if (folder) return register((...names) => join(folder, ...names));
  console.log(`SKIPPED ${title}: CONFORMANCE_DIR is not set`);
  test.skip(title, () => {});
}
