// Ways to put load on a server. Each fails on any answer but a 2xx, so that no contestant gains by refusing.
import autocannon from "autocannon";
import { execFile, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { isDeepStrictEqual, promisify } from "node:util";
import { versionOf } from "../support/reporting.js";
import { quantile } from "../support/statistics.js";
import type { Work } from "./work.js";

export interface Sample {
  readonly perSecond: number;
  readonly p99Milliseconds: number;
}

const wrkVersion = /^wrk \S+/.exec(spawnSync("wrk", ["--version"], { encoding: "utf8" }).stdout ?? "")?.[0];
export const GENERATOR = wrkVersion ?? `autocannon ${versionOf("autocannon")} (wrk is not installed)`;

const WRK_REPORT = `function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  io.write(string.format("RESULT %f %f %d\\n", summary.requests * 1e6 / summary.duration, latency:percentile(99) / 1e3, failures))
end`;

async function withWrk(url: string, { content }: Work, connections: number, seconds: number): Promise<number[]> {
  const folder = mkdtempSync(join(tmpdir(), "wrk-"));
  try {
    const body = [...(content?.bytes ?? [])].map((byte) => `\\${byte}`).join("");
    const post = `wrk.method = "POST"\nwrk.headers["Content-Type"] = "${content?.type}"\nwrk.body = "${body}"\n`;
    const script = join(folder, "load.lua");
    writeFileSync(script, (content ? post : "") + WRK_REPORT);
    const { stdout } = await promisify(execFile)("wrk", [
      "-t1",
      `-c${connections}`,
      `-d${seconds}s`,
      // With the default of 2 seconds, a slow answer counts as a failure.
      "--timeout=30s",
      "-s",
      script,
      url,
    ]);
    return stdout.split("RESULT ")[1].split(" ").map(Number);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function withAutocannon(url: string, { content }: Work, connections: number, seconds: number): Promise<number[]> {
  const post = content && { method: "POST" as const, headers: { "Content-Type": content.type }, body: content.bytes };
  const { requests, duration, latency, errors, non2xx } = await autocannon({
    url,
    connections,
    duration: seconds,
    ...post,
  });
  return [requests.total / duration, latency.p99, errors + non2xx];
}

/** Keeps every connection busy for a time. */
export async function saturate(port: number, work: Work, connections: number, seconds: number): Promise<Sample> {
  const generate = wrkVersion ? withWrk : withAutocannon;
  const [perSecond, p99Milliseconds, failures] = await generate(
    `http://127.0.0.1:${port}${work.path}`,
    work,
    connections,
    seconds,
  );
  if (failures > 0) throw new Error(`${failures} of the requests to ${work.path} failed`);
  return { perSecond, p99Milliseconds };
}

/** Sends a set number of requests on each connection, for those too large to be counted by the second. */
export async function repeat(port: number, work: Work, connections: number, each: number): Promise<Sample> {
  const latencies: number[] = [];
  const start = performance.now();
  const client = async (): Promise<void> => {
    for (let count = 0; count < each; count++) {
      const sentAt = performance.now();
      await expectAnswer(port, work);
      latencies.push(performance.now() - sentAt);
    }
  };
  await Promise.all(Array.from({ length: connections }, client));
  return {
    perSecond: (latencies.length * 1000) / (performance.now() - start),
    p99Milliseconds: quantile(latencies, 0.99),
  };
}

function exchange(port: number, { path, content }: Omit<Work, "expected">): Promise<{ status: number; body: string }> {
  return new Promise((resolve, reject) => {
    const post = content && { method: "POST", headers: { "Content-Type": content.type } };
    request({ host: "127.0.0.1", port, path, agent: false, ...post }, (response) => {
      text(response).then((body) => resolve({ status: response.statusCode ?? 0, body }), reject);
    })
      .on("error", reject)
      .end(content?.bytes);
  });
}

export async function expectAnswer(port: number, work: Work): Promise<void> {
  const { status, body } = await exchange(port, work);
  if (status === 200 && isDeepStrictEqual(JSON.parse(body), work.expected)) return;
  throw new Error(`${work.path} gave ${status} ${body}, not ${JSON.stringify(work.expected)}`);
}

export async function expectRefusal(port: number, { invalid }: Work): Promise<void> {
  if (invalid && (await exchange(port, invalid)).status < 400) throw new Error(`${invalid.path} took bad input`);
}
