// What every contestant shares: the data, and the line to the benchmark.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";

export const GREETING = { hello: "world" };
export const FIELD_NAMES = Array.from({ length: 20 }, (_, index) => `field${index}`);

/** Only the usual GET, as the smallest program that answers it would have. */
export const IS_MINIMAL = process.env.MINIMAL === "1";

export function findUser(id: number): { id: number; name: string; email: string; active: boolean } {
  return { id, name: "North office", email: "north@example.com", active: true };
}

export function totalLength(fields: object): number {
  return Object.values(fields).reduce((sum: number, value: string) => sum + value.length, 0);
}

export const temporaryPath = (): string => join(tmpdir(), randomUUID());

export const DOWNLOADS = process.env.DOWNLOADS ?? "";
export const downloadPath = (name: string): string => join(DOWNLOADS, basename(name));

/** What a server's process has used since it started. */
export interface Usage {
  readonly peakBytes: number;
  readonly cpuMicroseconds: number;
}

function peakResidentBytes(): number {
  // On Linux, `maxRSS` starts from that of the parent.
  const own = process.platform === "linux" && /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"));
  return (own ? Number(own[1]) : process.resourceUsage().maxRSS) * 1024;
}

function usage(): Usage {
  const { user, system } = process.cpuUsage();
  return { peakBytes: peakResidentBytes(), cpuMicroseconds: user + system };
}

/** Tells the benchmark the port, and from then on the usage whenever it asks. */
export function announce(address: number | string | { port: number } | null): void {
  process.on("message", () => process.send?.(usage()));
  process.send?.(typeof address === "object" ? address?.port : address);
}
