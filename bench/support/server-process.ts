// Runs a server program by itself, on plain Node, so that no loader is part of what is measured.
import { buildSync } from "esbuild";
import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** Inside the package, so that its name and its dependencies resolve. */
const BUILT = fileURLToPath(new URL(`../../.scratch/bench-${process.pid}`, import.meta.url));
const built = new Map<string, string>();
const children = new Set<ChildProcess>();

process.once("SIGINT", () => process.exit(130));
process.once("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(BUILT, { recursive: true, force: true });
});

/** Keeps this process and its load generators on one core, and gives the command that puts a server on another. */
function separateCores(): string[] {
  const pin = (...parameters: string[]): boolean => spawnSync("taskset", parameters).status === 0;
  const isPinned = availableParallelism() > 1 && pin("-c", "0", "true") && pin("-acp", "1", String(process.pid));
  return isPinned ? ["taskset", "-c", "0"] : [];
}

const onOwnCore = separateCores();
export const HAS_OWN_CORE = onOwnCore.length > 0;

function build(source: URL, checkout?: string): string {
  const entry = fileURLToPath(source);
  const key = `${entry} ${checkout}`;
  const known = built.get(key);
  if (known) return known;
  const outfile = join(BUILT, `${built.size}-${basename(entry, ".ts")}.js`);
  const library = checkout && resolve(checkout, "dist/index.js");
  const swap = library && { alias: { "http-service-engine": library }, external: [library] };
  buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    packages: "external",
    format: "esm",
    tsconfigRaw: {},
    ...swap,
  });
  built.set(key, outfile);
  return outfile;
}

export interface ServerProcess {
  readonly child: ChildProcess;
  readonly port: number;
  /** When it was spawned, by `performance.now()`. */
  readonly startedAt: number;
  /** Sends a message, and gives the one that comes back. */
  ask<Answer>(question: string): Promise<Answer>;
  kill(): Promise<void>;
}

/** The program sends its port as its first message. With `checkout`, it runs on the library that is built there. */
export async function startServer(
  source: URL,
  env: Record<string, string>,
  nodeOptions: string[] = [],
  checkout?: string,
): Promise<ServerProcess> {
  const [command, ...parameters] = [...onOwnCore, process.execPath, ...nodeOptions, build(source, checkout)];
  const startedAt = performance.now();
  const child = spawn(command, parameters, {
    env: { ...process.env, NODE_ENV: "production", ...env },
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  });
  children.add(child);
  const exited = once(child, "exit").then(() => children.delete(child));
  const nextMessage = async <Message>(): Promise<Message> => {
    const outcome = await Promise.race([once(child, "message"), exited]);
    if (Array.isArray(outcome)) return outcome[0] as Message;
    throw new Error(`${basename(source.pathname)} ended before it answered`);
  };
  return {
    child,
    startedAt,
    port: await nextMessage<number>(),
    ask(question) {
      child.send(question);
      return nextMessage();
    },
    async kill() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}
