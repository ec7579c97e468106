import { markdownTable } from "../support/reporting.js";
import type { Race } from "./race.js";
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

/** A speed in megabytes a second, to three figures or to the unit. */
export function formatSpeed(speed: number): string {
  return speed < 100 ? speed.toPrecision(3) : Math.round(speed).toLocaleString("en-US");
}

function formatRatio(ratio: number): string {
  return `${ratio.toFixed(2)}x`;
}

/** One body's table. */
export function formatRace({ workload, variant, bodyBytes, fastestPeer, scores }: Race): string {
  const rows = scores.map((score) => [
    score.name,
    formatSpeed(score.megabytesPerSecond),
    `±${Math.round(score.spread * 100)}%`,
    formatRatio(score.overFastestPeer),
  ]);
  return [
    `${workload} (${variant}; ${bodyBytes.toLocaleString("en-US")} bytes)`,
    markdownTable(["Contestant", "MB/s", "Spread", `Over ${fastestPeer}`], rows),
  ].join("\n\n");
}

/** The tables of the benchmark's page, as Markdown: one for each variant, then hostile bodies and memory if measured. */
export function formatSummary({ node, machine, versions, rounds, races, scaling, memory }: Report): string {
  const peers = Object.entries(versions).map(([name, version]) => `${name} ${version}`);
  const blocks = [`Node ${node} on ${machine}; medians of ${rounds} interleaved rounds. Peers: ${peers.join(", ")}.`];
  for (const variant of new Set(races.map((race) => race.variant))) {
    const heading = [variant, "Fastest peer", "Its MB/s", "Scanner over it", "dicer over it", "Fenced over bare dicer"];
    blocks.push(markdownTable(heading, races.filter((race) => race.variant === variant).map(summarize)));
  }
  for (const { workload, variant, disqualified } of races) {
    blocks.push(...disqualified.map(({ name, reason }) => `Not timed on ${workload} (${variant}): ${name} ${reason}`));
  }
  if (scaling.length > 0) {
    const rows = scaling.map(({ attack, parser, megabytesPerSecond, growth }) => [
      attack,
      parser,
      formatSpeed(megabytesPerSecond),
      formatRatio(growth),
    ]);
    blocks.push(markdownTable(["Hostile body", "Parser", "MB/s", "A byte's cost at 8 times the size"], rows));
  }
  if (memory.length > 0) {
    const rows = memory.map(({ parser, addedMebibytes }) => [parser, addedMebibytes.toFixed(0)]);
    blocks.push(markdownTable(["A 1 GiB part", "MiB added"], rows));
  }
  return blocks.join("\n\n");
}

function summarize({ workload, fastestPeer, scores, fencedOverBare }: Race): string[] {
  const scoreOf = Object.fromEntries(scores.map((score) => [score.name, score]));
  return [
    workload,
    fastestPeer,
    formatSpeed(scoreOf[fastestPeer].megabytesPerSecond),
    formatRatio(scoreOf.scanner.overFastestPeer),
    formatRatio(scoreOf["dicer, fenced"].overFastestPeer),
    formatRatio(fencedOverBare),
  ];
}
