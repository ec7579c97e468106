import { mkdtempSync, readdirSync, rmSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startServer, type ServerProcess } from "../support/server-process.js";
import { expectAnswer, expectRefusal, repeat, saturate, type Sample } from "./load.js";
import type { Contestant, Race } from "./races.js";

export interface Result {
  /** One for each round. */
  readonly samples: Sample[];
  peakBytes: number;
}

const TURN_SECONDS = 2;
const WARMING_SECONDS = 2;
const PRIMING_REQUESTS = 100;
/** A process keeps the luck that it had with its compiler and its memory, so each one serves only this many rounds. */
const ROUNDS_PER_PROCESS = 3;
const LEAST_UPLOADS_PER_TURN = 5;

const uploads = mkdtempSync(join(tmpdir(), "bench-uploads-"));
process.once("exit", () => rmSync(uploads, { recursive: true, force: true }));

/** Whether the temporary folder can hold all of a race's bodies at once. */
export function hasRoomFor({ work, connections }: Race): boolean {
  const { bavail, bsize } = statfsSync(uploads);
  return bavail * bsize > 2 * connections * (work.content?.bytes.length ?? 0);
}

function start({ program, env }: Contestant): Promise<ServerProcess> {
  return startServer(new URL(`servers/${program}.ts`, import.meta.url), { TMP: uploads, TMPDIR: uploads, ...env });
}

async function prepare(contestant: Contestant, { kind, work, connections }: Race): Promise<ServerProcess> {
  const server = await start(contestant);
  await expectAnswer(server.port, work);
  await expectRefusal(server.port, work);
  for (const primer of contestant.primers) await repeat(server.port, primer, 1, PRIMING_REQUESTS);
  if (kind === "busy") await saturate(server.port, work, connections, WARMING_SECONDS);
  return server;
}

async function takeTurn({ port }: ServerProcess, { kind, work, connections }: Race): Promise<Sample> {
  if (kind === "busy") return saturate(port, work, connections, TURN_SECONDS);
  const sample = await repeat(port, work, connections, Math.ceil(LEAST_UPLOADS_PER_TURN / connections));
  // Deleting its last files must not fall into the next contestant's turn.
  while (readdirSync(uploads).length > 0) await sleep(10);
  await sleep(100);
  return sample;
}

/** One turn, on the contestant's running server or a new one. */
async function measure(contestant: Contestant, race: Race, running?: ServerProcess): Promise<[ServerProcess, Sample]> {
  if (race.kind !== "start") {
    const server = running ?? (await prepare(contestant, race));
    return [server, await takeTurn(server, race)];
  }
  const server = await start(contestant);
  await expectAnswer(server.port, race.work);
  const milliseconds = performance.now() - server.startedAt;
  return [server, { perSecond: 1000 / milliseconds, p99Milliseconds: milliseconds }];
}

/** Contestants take turns, and each round starts one further on. */
export async function run(
  race: Race,
  rounds: number,
  progress: (step: string) => void,
): Promise<Map<Contestant, Result>> {
  const results = new Map<Contestant, Result>(race.contestants.map((one) => [one, { samples: [], peakBytes: 0 }]));
  const entries = [...results];
  const servers = new Map<Contestant, ServerProcess>();
  for (let round = 1; round <= rounds; round++) {
    progress(`round ${round} of ${rounds}`);
    for (let turn = 0; turn < entries.length; turn++) {
      const [contestant, result] = entries[(round + turn) % entries.length];
      const [server, sample] = await measure(contestant, race, servers.get(contestant)).catch((error: Error) => {
        throw new Error(`${contestant.name}: ${error.message}`);
      });
      servers.set(contestant, server);
      result.samples.push(sample);
      result.peakBytes = Math.max(result.peakBytes, await server.ask<number>("memory"));
    }
    if (race.kind !== "start" && round % ROUNDS_PER_PROCESS !== 0 && round < rounds) continue;
    await Promise.all([...servers.values()].map((server) => server.kill()));
    servers.clear();
  }
  return results;
}
