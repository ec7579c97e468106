// The promise that holds whatever clients send, in a heap of 512 MiB: the process lives, stays small, never stalls for
// long, and serves the next request.
import type { EngineOptions } from "http-service-engine";
import { startServer, type ServerProcess } from "../support/server-process.js";
import type { Costs } from "./costs-server.js";
import { mebibytes, send, type Finding } from "./support.js";

const MOST_RESIDENT_BYTES = 512 * 2 ** 20;
const MOST_STALL_SECONDS = 2;

/** A load that gets a server of its own. */
export interface Trial {
  readonly title: string;
  readonly options?: EngineOptions;
  /** That many loops of `processServices`, in place of `serve`. */
  readonly loops?: number;
  /** Applies the load, and says what came of it. */
  run(server: ServerProcess): Promise<Finding>;
}

/** Runs the trials, or with the variable ONLY those whose titles match it. */
export async function keepsPromise(trials: readonly Trial[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const trial of trials) if (trial.title.match(process.env.ONLY ?? "")) findings.push(await attempt(trial));
  return findings;
}

async function attempt(trial: Trial): Promise<Finding> {
  const env = { OPTIONS: JSON.stringify(trial.options ?? {}), LOOPS: String(trial.loops ?? 0) };
  const server = await startServer(new URL("costs-server.ts", import.meta.url), env, ["--max-old-space-size=512"]);
  try {
    const [outcome, isRight] = await trial.run(server);
    const next = await send(server.port, false, { path: "/s/quick" });
    const { peakResidentBytes, longestStallSeconds } = await server.ask<Costs>("costs");
    const costs = `${mebibytes(peakResidentBytes)} resident, longest stall ${longestStallSeconds.toFixed(2)} s`;
    const isBounded = peakResidentBytes < MOST_RESIDENT_BYTES && longestStallSeconds < MOST_STALL_SECONDS;
    return [`${trial.title}: ${outcome}; ${costs}; the next got ${next}`, isRight && isBounded && next === 204];
  } catch (error) {
    return [`${trial.title}: ${String(error)}`, false];
  } finally {
    await server.kill();
  }
}

/** Counts the outcomes of some requests, each of which must be one of the `allowed`. */
export function tally(outcomes: readonly (number | string)[], allowed: readonly (number | string)[]): Finding {
  const counts = [...new Set(outcomes)].map((one) => `${outcomes.filter((other) => other === one).length} x ${one}`);
  return [counts.join(", "), outcomes.every((outcome) => allowed.includes(outcome))];
}
