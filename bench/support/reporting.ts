import { readFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";

export const MACHINE = `${cpus()[0]?.model ?? "Unknown processor"}, ${availableParallelism()} cores, ${process.platform} ${process.arch}`;

/** One line that is rewritten on a terminal; in a log, a line for each task. */
export function progressOf(task: string): (step: string) => void {
  if (process.stderr.isTTY) return (step) => process.stderr.write(`\r\x1b[K${task}: ${step}`);
  console.error(`${task} ...`);
  return () => {};
}

export function print(text: string): void {
  if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  console.log(`${text}\n`);
}

export function versionOf(name: string): string {
  const manifest = readFileSync(new URL(`../../node_modules/${name}/package.json`, import.meta.url), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

/** A Markdown table whose first `textColumns` are set to the left, and its figures to the right. */
export function markdownTable(
  heading: readonly string[],
  rows: readonly (readonly string[])[],
  textColumns = 1,
): string {
  const widths = heading.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column].length)));
  const align = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  const rule = widths.map((width, column) => "-".repeat(width - 1) + (column < textColumns ? "-" : ":"));
  return [heading, rule, ...rows].map((row) => `| ${row.map(align).join(" | ")} |`).join("\n");
}
