import type { EngineOptions } from "http-service-engine";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { request, type Agent } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startServer, type ServerProcess } from "../support/server-process.js";
import type { Vitals } from "./server.js";

/** What was measured, and whether that is as it should be. */
export type Finding = readonly [text: string, holds: boolean];

export interface Message {
  readonly path: string;
  readonly type?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Buffer;
}

export const mebibytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`;
export const count = (amount: number): string => Math.round(amount).toLocaleString("en-US");

export function form(...parts: [disposition: string, content: string][]): Omit<Message, "path"> {
  const blocks = parts.map(
    ([disposition, content]) => `--b0undary\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`,
  );
  return { type: "multipart/form-data; boundary=b0undary", body: `${blocks.join("")}--b0undary--\r\n` };
}

/** Gives the status of a whole answer, or the code of the error that came instead. */
export function send(
  port: number,
  agent: Agent | false,
  { path, type, headers, body }: Message,
): Promise<number | string> {
  return new Promise((resolve) => {
    const fail = (error: NodeJS.ErrnoException): void => resolve(error.code ?? error.message);
    const post = type && { method: "POST", headers: { "Content-Type": type, ...headers } };
    request({ host: "127.0.0.1", port, path, agent, headers, ...post }, (response) => {
      response
        .on("error", fail)
        .on("end", () => resolve(response.statusCode ?? 0))
        .resume();
    })
      .on("error", fail)
      .end(body);
  });
}

export interface Subject extends ServerProcess {
  /** Its vitals once it has let go of every request, or has had ten seconds to, with its temporary files. */
  settled(): Promise<Vitals & { files: number }>;
}

export async function withServer<Result>(
  options: EngineOptions,
  env: Record<string, string>,
  use: (server: Subject) => Promise<Result>,
): Promise<Result> {
  const tempDir = mkdtempSync(join(tmpdir(), "soak-"));
  const OPTIONS = JSON.stringify({ tempDir, ...options });
  const server = await startServer(new URL("server.ts", import.meta.url), { OPTIONS, ...env }, ["--expose-gc"]);
  const settled: Subject["settled"] = async () => {
    for (let tries = 20; ; tries--) {
      await sleep(500);
      const vitals = await server.ask<Vitals>("vitals");
      if (vitals.queued + vitals.running === 0 || tries === 0) return { ...vitals, files: readdirSync(tempDir).length };
    }
  };
  try {
    return await use({ ...server, settled });
  } finally {
    await server.kill();
    rmSync(tempDir, { recursive: true });
  }
}

/** Runs some work, and gives the most resident memory that the server had meanwhile. */
export async function peakDuring(server: ServerProcess, work: Promise<unknown>): Promise<number> {
  let isDone = false;
  let peak = 0;
  const watching = (async () => {
    do peak = Math.max(peak, await server.ask<number>("resident"));
    while (!(await sleep(10, isDone)));
  })();
  await work.finally(() => (isDone = true));
  await watching;
  return peak;
}
