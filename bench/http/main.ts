import { parseArgs } from "node:util";
import { MACHINE, print, progressOf, versionOf } from "../support/reporting.js";
import { HAS_OWN_CORE } from "../support/server-process.js";
import { formatTable } from "../support/statistics.js";
import { GENERATOR } from "./load.js";
import { RACES } from "./races.js";
import { formatRace, SUMMARY_HEADING, summaryRows } from "./report.js";
import { hasRoomFor, run } from "./run.js";

const USAGE = `Usage: npm run bench:http -- [options]

  --only <text>  Only the work whose title holds this text, such as "POST" or "upload"
  --quick        Only the contestants that a ratio needs, and no race of 64 uploads
  --rounds <n>   Timed rounds for each work (default: 9)`;

const PACKAGES = ["fastify", "@fastify/multipart", "hono", "@hono/node-server", "express", "multer", "zod"];

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      only: { type: "string", default: "" },
      quick: { type: "boolean", default: false },
      rounds: { type: "string", default: "9" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(USAGE);
  if (!/^[1-9]\d*$/.test(values.rounds)) throw new Error(`--rounds takes a whole number from 1, not ${values.rounds}`);
  const races = RACES.filter(({ title }) => title.includes(values.only)).filter(
    ({ kind, connections }) => !values.quick || kind !== "batch" || connections === 1,
  );
  if (races.length === 0) throw new Error(`No work's title holds "${values.only}"`);

  const cores = HAS_OWN_CORE ? "server and load on a core each" : "cores not pinned";
  console.log(`Node ${process.versions.node} on ${MACHINE}; ${cores}; load from ${GENERATOR}`);
  print(
    `${PACKAGES.map((name) => `${name} ${versionOf(name)}`).join(", ")}; medians of ${values.rounds} interleaved rounds`,
  );
  const summary: string[][] = [];
  for (const [index, race] of races.entries()) {
    if (!hasRoomFor(race)) {
      print(`Skipped, for lack of room in the temporary folder: ${race.title}`);
      continue;
    }
    const compared = race.comparisons.flatMap(({ ours, against }) => [ours, ...against]);
    const contestants = race.contestants.filter((one) => !values.quick || compared.includes(one));
    const progress = progressOf(`[${index + 1}/${races.length}] ${race.title}`);
    const results = await run(
      { ...race, contestants },
      Math.min(Number(values.rounds), race.mostRounds ?? Infinity),
      progress,
    );
    print(formatRace(race, results));
    summary.push(...summaryRows(race, results));
  }
  print(formatTable(SUMMARY_HEADING, summary));
}

try {
  await main();
} catch (error) {
  console.error(`${error instanceof Error ? error.message : String(error)}\n\n${USAGE}`);
  process.exit(1);
}
