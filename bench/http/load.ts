// Ways to put load on a server. Each fails on a wrong status, so that no contestant gains by refusing.
import autocannon from "autocannon";
import { execFile, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { isDeepStrictEqual, promisify } from "node:util";
import { versionOf } from "../support/reporting.js";
import { quantile } from "../support/statistics.js";
import { SCRATCH } from "./folders.js";
import type { Work } from "./work.js";

export interface Load {
  readonly work: Work;
  readonly connections: number;
  readonly seconds: number;
}

export interface Tally {
  readonly requests: number;
  readonly seconds: number;
  readonly p99Milliseconds: number;
}

interface Report extends Tally {
  readonly bytes: number;
  /** Answers with a status from 400. */
  readonly refusals: number;
  /** Requests that got no answer. */
  readonly failures: number;
}

const wrkVersion = /^wrk \S+/.exec(spawnSync("wrk", ["--version"], { encoding: "utf8" }).stdout ?? "")?.[0];
export const GENERATOR = wrkVersion ?? `autocannon ${versionOf("autocannon")} (wrk is not installed)`;

// A busy Node server accepts one connection in each turn of its event loop, so the last of 64 could wait for most of a
// short run. The script therefore pauses between connecting and sending. wrk's first call of `request` is only a check.
const WRK_SCRIPT = `local PAUSE, calls, message = 0.02, 0, nil
function request()
  calls = calls + 1
  if calls == 1 then message = wrk.format() end
  if calls == 2 then
    local start = os.clock()
    while os.clock() < start + PAUSE do end
  end
  return message
end
function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    'REPORT {"requests":%d,"seconds":%f,"p99Milliseconds":%f,"bytes":%.0f,"refusals":%d,"failures":%d}',
    summary.requests, summary.duration / 1e6 - PAUSE, latency:percentile(99) / 1e3, summary.bytes, errors.status,
    errors.connect + errors.read + errors.write + errors.timeout))
end`;

function headOf({ headers, content }: Work): { method: "GET" | "POST"; headers: Record<string, string> } {
  return {
    method: content ? "POST" : "GET",
    headers: { ...headers, ...(content && { "Content-Type": content.type }) },
  };
}

async function withWrk(url: string, { work, connections, seconds }: Load): Promise<Report> {
  const { method, headers } = headOf(work);
  const body = work.content ? `"${[...work.content.bytes].map((byte) => `\\${byte}`).join("")}"` : "nil";
  const script = join(SCRATCH, "load.lua");
  writeFileSync(script, `wrk.method = "${method}"\nwrk.body = ${body}\n${WRK_SCRIPT}`);
  const running = promisify(execFile)("wrk", [
    "-t1",
    `-c${connections}`,
    `-d${Math.ceil(seconds)}s`,
    // With the default of 2 seconds, a slow answer counts as a failure.
    "--timeout=30s",
    ...Object.entries(headers).map(([name, value]) => `--header=${name}: ${value}`),
    `--script=${script}`,
    url,
  ]);
  // wrk takes only whole seconds, but when it is interrupted it reports on the time that it had.
  const timer = setTimeout(() => running.child.kill("SIGINT"), seconds * 1000);
  const { stdout } = await running.finally(() => clearTimeout(timer));
  return JSON.parse(stdout.split("REPORT ")[1]) as Report;
}

async function withAutocannon(url: string, { work, connections, seconds }: Load): Promise<Report> {
  const options = { url, connections, duration: seconds, body: work.content?.bytes, ...headOf(work) };
  const { requests, duration, latency, throughput, non2xx, errors } = await autocannon(options);
  return {
    requests: requests.total,
    seconds: duration,
    p99Milliseconds: latency.p99,
    bytes: throughput.total,
    refusals: non2xx,
    failures: errors,
  };
}

/** Keeps every connection busy for a time. */
export async function saturate(port: number, load: Load): Promise<Tally> {
  const { path, status = 200, expected } = load.work;
  const report = await (wrkVersion ? withWrk : withAutocannon)(`http://127.0.0.1:${port}${path}`, load);
  const wrong = report.failures + (status < 400 ? report.refusals : report.requests - report.refusals);
  if (wrong > 0) throw new Error(`${wrong} of the requests to ${path} failed`);
  // Much of a large file's traffic is in answers that the end of the time cuts short.
  const isLarge = Buffer.isBuffer(expected) && expected.length > 1e6;
  return isLarge ? { ...report, requests: report.bytes / expected.length } : report;
}

/** Sends whole requests until the time is up, at least one on each connection. For bodies too large for `saturate`. */
export async function repeat(port: number, { work, connections, seconds }: Load): Promise<Tally> {
  const latencies: number[] = [];
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  const client = async (): Promise<void> => {
    do {
      const sentAt = performance.now();
      await expectAnswer(port, work);
      latencies.push(performance.now() - sentAt);
    } while (elapsed() < seconds);
  };
  await Promise.all(Array.from({ length: connections }, client));
  return { requests: latencies.length, seconds: elapsed(), p99Milliseconds: quantile(latencies, 0.99) };
}

function exchange(port: number, work: Work): Promise<{ status?: number; body: Buffer }> {
  return new Promise((resolve, reject) => {
    request({ host: "127.0.0.1", port, path: work.path, agent: false, ...headOf(work) }, (response) => {
      buffer(response).then((body) => resolve({ status: response.statusCode, body }), reject);
    })
      .on("error", reject)
      .end(work.content?.bytes);
  });
}

function matches(body: Buffer, expected: unknown): boolean {
  if (Buffer.isBuffer(expected)) return body.equals(expected);
  return expected === undefined || isDeepStrictEqual(JSON.parse(String(body)), JSON.parse(JSON.stringify(expected)));
}

export async function expectAnswer(port: number, work: Work): Promise<void> {
  const { status, body } = await exchange(port, work);
  if (status === (work.status ?? 200) && matches(body, work.expected)) return;
  throw new Error(`${work.path} gave a wrong answer: ${status} ${body.toString("utf8", 0, 500)}`);
}
