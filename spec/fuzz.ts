// Runs every property that a file in spec/fuzz exports as `properties`, for longer than the specs do.
import fc from "fast-check";
import { randomInt } from "node:crypto";
import { readdirSync } from "node:fs";
import { inspect, parseArgs } from "node:util";

const USAGE = `Usage: npm run fuzz -- [options] [word ...]

  word ...       Only the properties whose file name or title holds one of these
  --seconds <n>  The time for each property (default: 10)
  --seed <n>     The seed that an earlier run printed (default: a random one)
  --path <path>  With --seed and a word: go straight to the case that failed`;

/** A case that takes this long is reported as a hang. */
const CASE_DEADLINE_MILLISECONDS = 20_000;
const FOLDER = new URL("fuzz/", import.meta.url);

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const text = { type: "string" };
  try {
    return parseArgs({
      allowPositionals: true,
      options: { seconds: text, seed: text, path: text, help: { type: "boolean", short: "h" } },
    });
  } catch (error) {
    return refuse(error.message);
  }
}

async function loadProperties() {
  const found = [];
  for (const file of readdirSync(FOLDER).sort()) {
    if (!file.endsWith(".ts")) continue;
    const { properties = {} } = await import(new URL(file, FOLDER).href);
    for (const [title, property] of Object.entries(properties)) {
      found.push({ title: `${file.slice(0, -".ts".length)}: ${title}`, property });
    }
  }
  return found;
}

/** Runs cases until the time is up. A case that has begun runs to its end, and a failure is shrunk in full. */
async function check(property, { seed, path, seconds }) {
  const parameters = { seed, timeout: CASE_DEADLINE_MILLISECONDS };
  if (path !== undefined) return fc.check(property, { ...parameters, path, numRuns: 1 });
  const deadline = performance.now() + seconds * 1000;
  let numRuns = 0;
  for (let batch = 0; ; batch++) {
    const result = await fc.check(property, { ...parameters, seed: (seed + batch) | 0, numRuns: 200 });
    numRuns += result.numRuns;
    if (result.failed || performance.now() >= deadline) return { ...result, numRuns };
  }
}

const { values, positionals: words } = readArguments();
if (values.help) {
  console.log(USAGE);
  process.exit();
}
const seconds = Number(values.seconds ?? 10);
const seed = Number(values.seed ?? randomInt(2 ** 30));
if (!(seconds > 0)) refuse(`--seconds takes a number above 0, not ${values.seconds}`);
if (!Number.isInteger(seed)) refuse(`--seed takes a whole number, not ${values.seed}`);

const isChosen = ({ title }) => words.length === 0 || words.some((word) => title.includes(word));
const chosen = (await loadProperties()).filter(isChosen);
if (chosen.length === 0) refuse(`No property matches ${words.join(" or ")}`);

console.log(`Properties: ${chosen.length}, for ${seconds} s each. Repeat with: npm run fuzz -- --seed ${seed}\n`);
let failures = 0;
for (const { title, property } of chosen) {
  const result = await check(property, { seed, path: values.path, seconds });
  console.log(`${result.failed ? "FAIL" : "ok  "} ${title} (${result.numRuns.toLocaleString("en-US")} cases)`);
  if (!result.failed) continue;
  failures++;
  console.log(`\n${fc.defaultReportMessage(result)}\n${inspect(result.errorInstance)}\n`);
  if (result.counterexamplePath === null) continue;
  console.log(`Replay: npm run fuzz -- --seed=${result.seed} --path ${result.counterexamplePath} "${title}"\n`);
}
console.log(`\n${chosen.length - failures} held, ${failures} failed`);
// A property may have left a server listening, or a hung case waiting.
process.exit(failures > 0 ? 1 : 0);
