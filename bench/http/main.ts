import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { MACHINE, print, progressOf, versionOf } from "../support/reporting.js";
import { HAS_OWN_CORE } from "../support/server-process.js";
import { drawChart } from "./chart.js";
import { GENERATOR } from "./load.js";
import { EVERYDAY, RACES, withBaseline, without, type Race } from "./races.js";
import { byCpu, byRate, detailTable, ratiosOf, ratioTable, type Outcome } from "./report.js";
import { hasRoomFor, run } from "./run.js";

const USAGE = `Usage: npm run bench:http -- [options]

  --only <rows>        Keys from the list below, with commas; "everyday"; or text in a title, such as "POST"
  --without <pattern>  Leaves out the contestants whose names match, such as "Hono|compile"
  --quick              Only the contestants that a ratio needs, and not the row upload-64
  --rounds <n>         Timed rounds for each row (default: 9)
  --seconds <n>        The length of a turn, from 0.2 (default: 2)
  --cpu                Takes ratios from the server's CPU time for each request, which a busy machine disturbs less
  --baseline <folder>  Also races the library as it is built in another checkout
  --chart <file>       Draws the everyday rows as SVG

${RACES.map(({ key, title }) => `  ${key.padEnd(21)}${title}`).join("\n")}`;

const PACKAGES = ["fastify", "@fastify/multipart", "hono", "@hono/node-server", "express", "multer", "zod"];

function racesNamed(name: string): readonly Race[] {
  if (name === "everyday") return EVERYDAY;
  const keyed = RACES.filter(({ key }) => key === name);
  const races = keyed.length > 0 ? keyed : RACES.filter(({ title }) => title.includes(name));
  if (races.length === 0) throw new Error(`No row has "${name}" as its key or in its title; see --help`);
  return races;
}

const isEveryday = ({ race }: Outcome): boolean => EVERYDAY.some(({ key }) => key === race.key);

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      only: { type: "string", default: "" },
      without: { type: "string" },
      quick: { type: "boolean" },
      rounds: { type: "string", default: "9" },
      seconds: { type: "string", default: "2" },
      cpu: { type: "boolean" },
      baseline: { type: "string" },
      chart: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(USAGE);
  const [rounds, seconds] = [Number(values.rounds), Number(values.seconds)];
  if (!Number.isInteger(rounds) || rounds < 1)
    throw new Error(`--rounds takes a whole number from 1, not ${values.rounds}`);
  if (!Number.isFinite(seconds) || seconds < 0.2)
    throw new Error(`--seconds takes a number from 0.2, not ${values.seconds}`);
  const score = values.cpu ? byCpu : byRate;

  // A comma that a space follows is part of a title.
  const races = [...new Set(values.only.split(/,(?! )/).flatMap(racesNamed))]
    .filter(({ key }) => !values.quick || key !== "upload-64")
    .map((race) => (values.quick ? { ...race, others: [] } : race))
    .map((race) => (values.baseline ? withBaseline(values.baseline, race) : race))
    .map((race) => (values.without ? without(new RegExp(values.without), race) : race))
    .filter(({ comparisons }) => comparisons.length > 0);
  if (races.length === 0) throw new Error("These options leave nothing to compare");

  const measure = values.cpu ? "requests for the same CPU time" : "requests a second";
  const machine = `Node ${process.versions.node} on ${MACHINE}`;
  const cores = HAS_OWN_CORE ? "server and load on a core each" : "cores not pinned";
  console.log(`- ${machine}; ${cores}; load from ${GENERATOR}`);
  console.log(`- ${PACKAGES.map((name) => `${name} ${versionOf(name)}`).join(", ")}`);
  print(
    `- Medians of ${rounds} interleaved rounds of ${seconds} s or more, a third as many for the heaviest rows; ratios and spreads are of ${measure}`,
  );

  const outcomes: Outcome[] = [];
  for (const [index, race] of races.entries()) {
    const progress = progressOf(`[${index + 1}/${races.length}] ${race.title}`);
    try {
      if (!hasRoomFor(race)) print(`Skipped, for lack of room in the temporary folder: ${race.title}`);
      else outcomes.push({ race, results: await run(race, { rounds, seconds }, progress) });
    } catch (error) {
      // One row's failure must not cost the figures of a long run.
      print(`Failed: ${race.title}: ${(error as Error).message}`);
      process.exitCode = 1;
    }
  }

  const everyday = outcomes.filter(isEveryday).flatMap((outcome) => ratiosOf(outcome, score));
  const other = outcomes.filter((outcome) => !isEveryday(outcome)).flatMap((outcome) => ratiosOf(outcome, score));
  if (everyday.length > 0) print(`## Everyday work\n\n${ratioTable(everyday)}`);
  if (other.length > 0) print(`## Other work\n\n${ratioTable(other)}`);
  if (outcomes.length > 0) print(`## Rates, latency and memory\n\n${detailTable(outcomes, score)}`);
  if (!values.chart) return;
  const heading = `Everyday work: our ${measure} over those of the fastest peer`;
  writeFileSync(values.chart, drawChart(everyday, heading, `Medians of interleaved rounds. ${machine}.`));
}

try {
  await main();
} catch (error) {
  console.error(error instanceof Error ? error.message : String(error));
  process.exitCode = 1;
}
