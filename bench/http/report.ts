// The tables of the benchmark's page.
import { markdownTable } from "../support/reporting.js";
import { median, spread } from "../support/statistics.js";
import type { Contestant, Race } from "./races.js";
import type { Results, Sample } from "./run.js";

export interface Outcome {
  readonly race: Race;
  readonly results: Results;
}

/** How good a turn was. More is better. */
export type Score = (sample: Sample) => number;

export const byRate: Score = ({ requests, seconds }) => requests / seconds;
export const byCpu: Score = ({ requests, cpuMicroseconds }) => requests / cpuMicroseconds;

export interface Ratio {
  readonly title: string;
  readonly ours: Contestant;
  readonly fastest: Contestant;
  /** Our score over that of the fastest, in each round. That cancels whatever slowed both in one round. */
  readonly rounds: readonly number[];
}

const percent = (values: readonly number[]): string =>
  values.length > 1 ? `±${Math.round(spread(values) * 100)}%` : "";
const figure = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
export const times = (ratios: readonly number[]): string => `${median(ratios).toFixed(2)}x`;

function over(results: Results, score: Score, one: Contestant, other: Contestant): number[] {
  const [ones, others] = [one, other].map((contestant) => results.get(contestant)?.map(score) ?? []);
  return ones.map((value, round) => value / others[round]);
}

export function ratiosOf({ race: { title, comparisons }, results }: Outcome, score: Score): Ratio[] {
  return comparisons.map(({ ours, against }) => {
    const ratios = against.map((fastest) => ({ title, ours, fastest, rounds: over(results, score, ours, fastest) }));
    return ratios.toSorted((one, other) => median(one.rounds) - median(other.rounds))[0];
  });
}

export function ratioTable(ratios: readonly Ratio[]): string {
  const rows = ratios.map(({ title, ours, fastest, rounds }) => [
    title,
    ours.name,
    fastest.name,
    times(rounds),
    percent(rounds),
  ]);
  return markdownTable(["Work", "Ours", "Against", "Ratio", "Spread"], rows, 3);
}

function formatRate({ kind, work: { content, expected } }: Race, perSecond: number): string {
  if (kind === "start") return `${figure(1000 / perSecond)} ms`;
  const megabytes = ((Buffer.isBuffer(expected) ? expected : content?.bytes)?.length ?? 0) / 1e6;
  return megabytes > 1 ? `${figure(perSecond * megabytes)} MB/s` : `${figure(perSecond)}/s`;
}

export function detailTable(outcomes: readonly Outcome[], score: Score): string {
  const rows = outcomes.flatMap(({ race, results }) =>
    [...results].map(([contestant, samples], index, [[first]]) => {
      const p99 = median(samples.map(({ p99Milliseconds }) => p99Milliseconds));
      return [
        index === 0 ? race.title : "",
        contestant.name,
        formatRate(race, median(samples.map(byRate))),
        percent(samples.map(score)),
        index === 0 ? "" : times(over(results, score, first, contestant)),
        figure(1 / median(samples.map(byCpu))),
        race.kind === "start" || p99 === 0 ? "" : figure(p99),
        figure(Math.round(Math.max(...samples.map(({ peakBytes }) => peakBytes)) / 2 ** 20)),
      ];
    }),
  );
  const heading = ["Work", "Contestant", "Median", "Spread", "First over it", "CPU, µs each", "p99, ms", "Peak MiB"];
  return markdownTable(heading, rows, 2);
}
