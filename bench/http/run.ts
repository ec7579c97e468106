import { readdirSync, rmSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startServer, type ServerProcess } from "../support/server-process.js";
import { DOWNLOADS, UPLOADS } from "./folders.js";
import { expectAnswer, repeat, saturate, type Tally } from "./load.js";
import { contestantsOf, type Contestant, type Race } from "./races.js";
import type { Usage } from "./servers/common.js";

/** One contestant's turn. */
export interface Sample extends Tally, Usage {}

/** Each contestant's samples, in the order of the rounds. */
export type Results = ReadonlyMap<Contestant, readonly Sample[]>;

export interface Schedule {
  readonly rounds: number;
  /** The length of a turn. */
  readonly seconds: number;
}

const PRIMING_REQUESTS = 20;
/**
 * The compiler shares the server's core, and is still at work after one second. Warming goes by CPU time, so that a busy
 * machine does not cut it short.
 */
const WARMING_MICROSECONDS = 3e6;
const WARMING_STEP_SECONDS = 0.55;
/** A process keeps the luck that it had with its compiler and its memory, so it is replaced after this much of turns. */
const SECONDS_PER_PROCESS = 6;

/** Whether the temporary folder can hold all of a race's bodies at once. */
export function hasRoomFor({ work, connections }: Race): boolean {
  const { bavail, bsize } = statfsSync(UPLOADS);
  return bavail * bsize > 2 * connections * (work.content?.bytes.length ?? 0);
}

function start({ program, env, checkout }: Contestant): Promise<ServerProcess> {
  const source = new URL(`servers/${program}.ts`, import.meta.url);
  return startServer(source, { TMP: UPLOADS, TMPDIR: UPLOADS, DOWNLOADS, ...env }, [], checkout);
}

const usageOf = (server: ServerProcess): Promise<Usage> => server.ask("usage");

async function takeTurn(server: ServerProcess, { kind, work, connections }: Race, seconds: number): Promise<Sample> {
  const before = await usageOf(server);
  const tally = await (kind === "busy" ? saturate : repeat)(server.port, { work, connections, seconds });
  // Deleting its last files must not fall into the next contestant's turn.
  while (kind === "upload" && readdirSync(UPLOADS).length > 0) await sleep(10);
  if (kind === "upload") await sleep(100);
  const { peakBytes, cpuMicroseconds } = await usageOf(server);
  return { ...tally, peakBytes, cpuMicroseconds: cpuMicroseconds - before.cpuMicroseconds };
}

/** Checks a server's answers, primes it and warms it up. */
async function prepare(server: ServerProcess, race: Race): Promise<void> {
  const { kind, work, primers } = race;
  await expectAnswer(server.port, work);
  if (work.invalid) await expectAnswer(server.port, { ...work.invalid, status: 400 });
  for (let count = 0; count < PRIMING_REQUESTS; count++) {
    await Promise.all(primers.map((primer) => expectAnswer(server.port, primer)));
  }
  for (let spent = 0; kind === "busy" && spent < WARMING_MICROSECONDS;) {
    spent += (await takeTurn(server, race, WARMING_STEP_SECONDS)).cpuMicroseconds;
  }
}

async function timeFirstAnswer(server: ServerProcess, { work }: Race): Promise<Sample> {
  await expectAnswer(server.port, work);
  const milliseconds = performance.now() - server.startedAt;
  return { requests: 1, seconds: milliseconds / 1000, p99Milliseconds: milliseconds, ...(await usageOf(server)) };
}

/** Contestants take turns, and each round starts one further on. */
export async function run(race: Race, schedule: Schedule, progress: (step: string) => void): Promise<Results> {
  const rounds = Math.ceil(schedule.rounds / (race.isSlow ? 3 : 1));
  const seconds = Math.max(schedule.seconds, race.leastSeconds);
  const entries = contestantsOf(race).map((contestant): [Contestant, Sample[]] => [contestant, []]);
  const servers = new Map<Contestant, ServerProcess>();
  const measure = async (contestant: Contestant): Promise<Sample> => {
    let server = servers.get(contestant);
    if (!server) {
      servers.set(contestant, (server = await start(contestant)));
      if (race.kind === "start") return timeFirstAnswer(server, race);
      await prepare(server, race);
    }
    return takeTurn(server, race, seconds);
  };
  const killAll = async (): Promise<void> => {
    await Promise.all([...servers.values()].map((server) => server.kill()));
    servers.clear();
    // A peer leaves a file behind when the end of a turn cuts its upload short.
    for (const name of readdirSync(UPLOADS)) rmSync(join(UPLOADS, name), { recursive: true });
  };
  try {
    for (let round = 1; round <= rounds; round++) {
      progress(`round ${round} of ${rounds}`);
      for (let turn = 0; turn < entries.length; turn++) {
        const [contestant, samples] = entries[(round + turn) % entries.length];
        const sample = await measure(contestant).catch((error: Error) => {
          throw new Error(`${contestant.name}: ${error.message}`);
        });
        samples.push(sample);
      }
      if (race.kind === "start" || round % Math.ceil(SECONDS_PER_PROCESS / seconds) === 0) await killAll();
    }
  } finally {
    await killAll();
  }
  return new Map(entries);
}
