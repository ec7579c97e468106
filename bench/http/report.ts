import { formatTable, median, medianRatio, spread } from "../support/statistics.js";
import type { Contestant, Race } from "./races.js";
import type { Result } from "./run.js";

type Results = ReadonlyMap<Contestant, Result>;

const rates = (results: Results, contestant: Contestant): number[] =>
  results.get(contestant)?.samples.map(({ perSecond }) => perSecond) ?? [];
const percent = (fraction: number): string => `±${Math.round(fraction * 100)}%`;
const figure = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

export function formatRace({ title, kind, work }: Race, results: Results): string {
  const megabytes = (work.content?.bytes.length ?? 0) / 1e6;
  const [unit, convert] = {
    busy: ["Requests/s", (rate: number) => rate] as const,
    batch: ["MB/s", (rate: number) => rate * megabytes] as const,
    start: ["ms", (rate: number) => 1000 / rate] as const,
  }[kind];
  const rows = [...results].map(([contestant, { samples, peakBytes }]) => [
    contestant.name,
    figure(convert(median(rates(results, contestant)))),
    percent(spread(rates(results, contestant))),
    kind === "start" ? "" : figure(median(samples.map(({ p99Milliseconds }) => p99Milliseconds))),
    figure(Math.round(peakBytes / 2 ** 20)),
  ]);
  return formatTable([title, unit, "Spread", "p99, ms", "Peak MiB"], rows);
}

export const SUMMARY_HEADING = ["Work", "Ours", "Against", "Ratio", "Spread", "Target", ""];

export function summaryRows({ title, comparisons }: Race, results: Results): string[][] {
  return comparisons.map(({ ours, against, target }) => {
    const [fastest] = against.toSorted((one, other) => median(rates(results, other)) - median(rates(results, one)));
    const [mine, theirs] = [rates(results, ours), rates(results, fastest)];
    const ratio = medianRatio(mine, theirs);
    const noise = percent(spread(mine.map((rate, round) => rate / theirs[round])));
    const verdict = target === undefined ? ["", ""] : [`${target}x`, ratio >= target ? "met" : "MISSED"];
    return [title, ours.name, fastest.name, `${ratio.toFixed(2)}x`, noise, ...verdict];
  });
}
