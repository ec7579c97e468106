import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { MACHINE, print, progressOf, versionOf } from "../support/reporting.js";
import { drawChart } from "./chart.js";
import { CONTESTANTS } from "./contestants.js";
import { prime, race } from "./race.js";
import { formatRace, formatSummary, type Report } from "./report.js";
import { measureScaling } from "./scaling.js";
import { FURTHER_VARIANTS, MAIN_VARIANTS, workloadOfFiles, WORKLOADS } from "./workloads.js";

const USAGE = `Usage: npm run bench:multipart -- [options] [file ...]

  file ...        Time one form that uploads these files, in place of the built-in bodies
  --quick         Only the main race: no further variants, hostile bodies or memory check
  --only <text>   Only the bodies whose title or variant holds this text, such as "CSV" or "1,460"
  --rounds <n>    Timed rounds for each body (default: 11)
  --markdown      Print only the tables of the benchmark's page, without each contestant's speed
  --json <path>   Write the results as JSON
  --chart <path>  Draw the results as SVG
  --from <path>   Take the results from the JSON of an earlier run, and measure nothing`;

/** What the command line asks to be measured. */
interface Plan {
  files: string[];
  isQuick: boolean;
  isBrief: boolean;
  only: string;
  rounds: number;
}

/** npm runs a script in the package's folder, but the user means paths from their own. */
function userPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? ".", path);
}

function measureMemory(parser: string): Report["memory"][number] {
  progressOf(`A 1 GiB part through ${parser}`)("streaming");
  const script = fileURLToPath(new URL("memory.ts", import.meta.url));
  const output = execFileSync(process.execPath, [...process.execArgv, script, parser], { encoding: "utf8" });
  return { parser, addedMebibytes: parseFloat(output) };
}

async function measure({ files, isQuick, isBrief, only, rounds }: Plan): Promise<Report> {
  const hasVariants = !isQuick && files.length === 0;
  const workloads = files.length > 0 ? [workloadOfFiles(files)] : WORKLOADS;
  const entries = [...MAIN_VARIANTS, ...(hasVariants ? FURTHER_VARIANTS : [])]
    .flatMap((variant) => workloads.map((workload) => ({ workload, variant })))
    .filter(({ workload, variant }) => `${workload.title} (${variant.title})`.includes(only));
  if (entries.length === 0) throw new Error(`No body's title or variant holds "${only}"`);
  const packages = CONTESTANTS.flatMap((contestant) => contestant.package ?? []);
  const report: Report = {
    node: process.versions.node,
    machine: MACHINE,
    versions: Object.fromEntries(packages.map((name) => [name, versionOf(name)])),
    rounds,
    races: [],
    scaling: [],
    memory: [],
  };
  await prime(progressOf("Warming up"));
  for (const [index, { workload, variant }] of entries.entries()) {
    const result = await race(
      workload,
      variant,
      rounds,
      progressOf(`[${index + 1}/${entries.length}] ${workload.title}`),
    );
    report.races.push(result);
    if (!isBrief) print(formatRace(result));
  }
  if (hasVariants && only === "") {
    report.scaling = await measureScaling(progressOf("Hostile bodies"));
    report.memory = ["scanner", "dicer"].map(measureMemory);
  }
  return report;
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      quick: { type: "boolean", default: false },
      markdown: { type: "boolean", default: false },
      only: { type: "string", default: "" },
      rounds: { type: "string", default: "11" },
      json: { type: "string" },
      chart: { type: "string" },
      from: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(USAGE);
  if (!/^[1-9]\d*$/.test(values.rounds)) throw new Error(`--rounds takes a whole number from 1, not ${values.rounds}`);

  const report = values.from
    ? (JSON.parse(readFileSync(userPath(values.from), "utf8")) as Report)
    : await measure({
        files: positionals.map(userPath),
        isQuick: values.quick,
        isBrief: values.markdown,
        only: values.only,
        rounds: Number(values.rounds),
      });
  print(formatSummary(report));
  const shorten = (_: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(5)) : value;
  if (values.json) writeFileSync(userPath(values.json), `${JSON.stringify(report, shorten, 2)}\n`);
  if (values.chart) writeFileSync(userPath(values.chart), drawChart(report));
}

try {
  await main();
} catch (error) {
  console.error(`${error instanceof Error ? error.message : String(error)}\n\n${USAGE}`);
  process.exitCode = 1;
}
