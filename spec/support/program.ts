import { spawn } from "node:child_process";
import { until } from "./wire.js";

/** Starts a server program on a free port, and waits for the URL that it prints. */
export async function startProgram(command, parameters, { env, ...options } = {}) {
  const child = spawn(command, parameters, {
    env: { ...process.env, FGLAPPSERVER: "", PORT: "0", ...env },
    ...options,
  });
  const program = {
    child,
    output: "",
    exited: new Promise((resolve) => child.on("close", (code, signal) => resolve(signal ?? code))),
    /** Gives the exit code. */
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return program.exited;
    },
  };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (program.output += chunk));
  const findUrl = () => /https?:\/\/127\.0\.0\.1:\d+\S*(?=\s)/.exec(program.output)?.[0];
  await until(() => findUrl() ?? child.exitCode !== null).catch(() => child.kill("SIGKILL"));
  if (!findUrl()) throw new Error(`${parameters.join(" ")} printed no URL:\n${program.output}`);
  const { origin, port } = new URL(findUrl());
  return Object.assign(program, { url: findUrl(), origin, port: Number(port) });
}

export const startScript = (path, env, nodeOptions = []) =>
  startProgram(process.execPath, [...nodeOptions, "--import", "tsx", path], { env });

/** Runs with a program that is killed afterwards, if it is still there. */
export async function withProgram(starting, use) {
  const program = await starting;
  try {
    return await use(program);
  } finally {
    await program.stop("SIGKILL");
  }
}
