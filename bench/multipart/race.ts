import { createHash, type Hash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { median, medianRatio, spread } from "../support/statistics.js";
import { CONTESTANTS, type Contestant, type PartSink } from "./contestants.js";
import { frame, MAIN_VARIANTS, WORKLOADS } from "./workloads.js";
import type { Body, SamplePart, Variant, Workload } from "./workloads.js";

/** How one contestant did on one body. */
export interface Score {
  name: string;
  role: Contestant["role"];
  /** The median over the rounds. A megabyte is a million bytes of body. */
  megabytesPerSecond: number;
  /** Half the interquartile range, over the median. */
  spread: number;
  /** The median, round by round, of its speed over that of the fastest peer. */
  overFastestPeer: number;
}

/** How all did on one body. */
export interface Race {
  workload: string;
  variant: string;
  bodyBytes: number;
  fastestPeer: string;
  /** The median, round by round, of fenced dicer's speed over bare dicer's. */
  fencedOverBare: number;
  scores: Score[];
  /** Contestants that threw or gave other parts, and so were not timed. */
  disqualified: { name: string; reason: string }[];
}

const WARM_UP_MILLISECONDS = 100;
const TURN_MILLISECONDS = 30;

/**
 * Takes every contestant through all the bodies of the main race, before any is timed. A parser's speed depends on what
 * it has read before: busboy and multipasta read short fields at a third of their speed until they have read files.
 */
export async function prime(onProgress: (step: string) => void): Promise<void> {
  for (const variant of MAIN_VARIANTS) {
    for (const workload of WORKLOADS) {
      onProgress(workload.title);
      const parts = workload.parts(variant);
      const body = frame(parts, variant);
      // A contestant that fails here is disqualified, with its reason, when its race comes.
      for (const contestant of contestantsFor(parts)) await time(contestant, body, TURN_MILLISECONDS).catch(() => {});
    }
  }
}

function contestantsFor(parts: SamplePart[]): Contestant[] {
  const hasFiles = parts.some(({ filename }) => filename !== undefined);
  return CONTESTANTS.filter(({ fieldsOnly }) => !(fieldsOnly && hasFiles));
}

/** Checks every contestant's answer, warms each up, then times them in turns, starting each round one further on. */
export async function race(
  workload: Workload,
  variant: Variant,
  rounds: number,
  onProgress: (step: string) => void,
): Promise<Race> {
  const parts = workload.parts(variant);
  const body = frame(parts, variant);
  const runners: Contestant[] = [];
  const disqualified: Race["disqualified"] = [];
  for (const contestant of contestantsFor(parts)) {
    onProgress(`checking ${contestant.name}`);
    const reason = contestant.role === "yardstick" ? null : await findFault(contestant, body, parts);
    if (reason !== null && contestant.role === "ours") throw new Error(`${contestant.name} ${reason}`);
    if (reason === null) runners.push(contestant);
    else disqualified.push({ name: contestant.name, reason });
  }
  onProgress("warming up");
  for (const runner of runners) await time(runner, body, WARM_UP_MILLISECONDS);

  const speeds = new Map(runners.map(({ name }) => [name, [] as number[]]));
  const speedsOf = (name: string): number[] => speeds.get(name) ?? [];
  for (let round = 0; round < rounds; round++) {
    onProgress(`round ${round + 1} of ${rounds}`);
    for (let turn = 0; turn < runners.length; turn++) {
      const runner = runners[(round + turn) % runners.length];
      speedsOf(runner.name).push(await time(runner, body, TURN_MILLISECONDS));
    }
  }

  const peers = runners.filter(({ role }) => role === "peer").map(({ name }) => name);
  const [fastestPeer] = peers.sort((left, right) => median(speedsOf(right)) - median(speedsOf(left)));
  return {
    workload: workload.title,
    variant: variant.title,
    bodyBytes: body.size,
    fastestPeer,
    fencedOverBare: medianRatio(speedsOf("dicer, fenced"), speedsOf("dicer, bare")),
    scores: runners.map(({ name, role }) => ({
      name,
      role,
      megabytesPerSecond: median(speedsOf(name)),
      spread: spread(speedsOf(name)),
      overFastestPeer: medianRatio(speedsOf(name), speedsOf(fastestPeer)),
    })),
    disqualified,
  };
}

/** Compares the name and the hash of every part with what went in. */
async function findFault(contestant: Contestant, body: Body, parts: SamplePart[]): Promise<string | null> {
  const seen: { name: string; hash: Hash }[] = [];
  try {
    await contestant.parse(body, (name) => {
      const hash = createHash("sha1");
      seen.push({ name, hash });
      return (piece) => void hash.update(piece);
    });
  } catch (error) {
    return `threw ${String(error)}`;
  }
  if (seen.length !== parts.length) return `gave ${seen.length} parts, not ${parts.length}`;
  const wrong = parts.find(
    ({ name, content }, index) =>
      seen[index].name !== name || seen[index].hash.digest("hex") !== createHash("sha1").update(content).digest("hex"),
  );
  return wrong ? `gave the wrong name or content for ${wrong.name}` : null;
}

/** A sum over all that was parsed, so that no name or piece is left for the compiler to drop. */
export let checksum = 0;

/** Reads a piece at both ends. A pass over every byte would add the same large cost to all contestants. */
function touchContent(piece: Uint8Array | string): void {
  const last = piece.length - 1;
  if (last < 0) return;
  checksum ^=
    last + (typeof piece === "string" ? piece.charCodeAt(0) + piece.charCodeAt(last) : piece[0] + piece[last]);
}

const touchPart: PartSink = (name) => {
  touchContent(name);
  return touchContent;
};

/** Megabytes a second, over as many whole bodies as fill the time. */
async function time(contestant: Contestant, body: Body, milliseconds: number): Promise<number> {
  const start = performance.now();
  let bodies = 0;
  do {
    await contestant.parse(body, touchPart);
    bodies++;
  } while (performance.now() - start < milliseconds);
  // Callbacks that a contestant has left queued are part of its cost.
  await setImmediate();
  return (bodies * body.size) / (performance.now() - start) / 1000;
}
