import { formatTable } from "../support/statistics.js";
import type { Race, Score } from "./race.js";
import type { Scaling } from "./scaling.js";

/** Everything that a run found; also the shape of its JSON. */
export interface Report {
  node: string;
  machine: string;
  versions: Record<string, string>;
  rounds: number;
  races: Race[];
  scaling: Scaling[];
  memory: { parser: string; addedMebibytes: number }[];
}

const LEAST_FENCED_OVER_BARE = 0.8;
const MOST_GROWTH = 2;
const MOST_ADDED_MEBIBYTES = 100;

/** A speed in megabytes a second, to three figures or to the unit. */
export function formatSpeed(speed: number): string {
  return speed < 100 ? speed.toPrecision(3) : Math.round(speed).toLocaleString("en-US");
}

function formatRatio(ratio: number): string {
  return `${ratio.toFixed(2)}x`;
}

function verdict(isMet: boolean): string {
  return isMet ? "met" : "MISSED";
}

/** One body's table. */
export function formatRace({ workload, variant, bodyBytes, fastestPeer, scores, disqualified }: Race): string {
  const rows = scores.map((score) => [
    score.name,
    formatSpeed(score.megabytesPerSecond),
    `±${Math.round(score.spread * 100)}%`,
    formatRatio(score.overFastestPeer),
  ]);
  return [
    `${workload} (${variant}; ${bodyBytes.toLocaleString("en-US")} bytes)`,
    formatTable(["Contestant", "MB/s", "Spread", `Over ${fastestPeer}`], rows),
    ...disqualified.map(({ name, reason }) => `Not timed: ${name} ${reason}`),
  ].join("\n");
}

/** The ratios of all bodies against their targets, then hostile bodies and memory if they were measured. */
export function formatSummary({ races, scaling, memory }: Report): string {
  const tables = [
    formatTable(
      ["Body", "Variant", "Fastest peer", "Scanner over it", "Target", "Fenced over bare dicer", "Target"],
      races.map(({ workload, variant, fastestPeer, scores, target, fencedOverBare }) => {
        const { overFastestPeer } = scores.find(({ name }) => name === "scanner") as Score;
        return [
          workload,
          variant,
          fastestPeer,
          formatRatio(overFastestPeer),
          target === null ? "" : `${target}x ${verdict(overFastestPeer >= target)}`,
          formatRatio(fencedOverBare),
          target === null ? "" : `${LEAST_FENCED_OVER_BARE}x ${verdict(fencedOverBare >= LEAST_FENCED_OVER_BARE)}`,
        ];
      }),
    ),
  ];
  if (scaling.length > 0) {
    const rows = scaling.map(({ attack, parser, megabytesPerSecond, growth }) => [
      attack,
      parser,
      formatSpeed(megabytesPerSecond),
      formatRatio(growth),
      verdict(growth < MOST_GROWTH),
    ]);
    tables.push(formatTable(["Hostile body", "Parser", "MB/s", "A byte's cost at 8x", `Under ${MOST_GROWTH}x`], rows));
  }
  if (memory.length > 0) {
    const rows = memory.map(({ parser, addedMebibytes }) => [
      parser,
      addedMebibytes.toFixed(0),
      verdict(addedMebibytes < MOST_ADDED_MEBIBYTES),
    ]);
    tables.push(formatTable(["A 1 GiB part", "MiB added", `Under ${MOST_ADDED_MEBIBYTES}`], rows));
  }
  return tables.join("\n\n");
}
