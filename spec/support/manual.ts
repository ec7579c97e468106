// Follows a page of the manual as its reader would. A `ts` block that starts with `// name.ts` is a file to save. In a
// `console` block, each `$` line is a command, and what follows is its output, where `...` stands for any text.
// Any other `ts` block must be an excerpt of a demo or a spec.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { open, run, until } from "./wire.js";

const SERVER_MARK = / +# in another terminal$/;

export function examplesOf(page) {
  const blocks = [...readFileSync(page, "utf8").matchAll(/^```(\w+)\n(.*?)^```$/gms)];
  const files = blocks.flatMap(([, language, text]) => {
    const name = language === "ts" && /^\/\/ ([\w-]+\.ts)\n/.exec(text)?.[1];
    return name ? [{ name, text }] : [];
  });
  const steps = blocks
    .filter(([, language]) => language === "console")
    .flatMap(([, , text]) => [...text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)])
    .map(([, command, output]) => ({ command, output: output.trim() }));
  return { files, steps };
}

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a server in a process group of its own, since npm and npx put it two processes away. */
async function startServer(command, options, port) {
  const child = spawn("bash", ["-c", command], { ...options, detached: true });
  const closed = once(child, "close");
  const stop = async () => {
    if (child.exitCode === null) process.kill(-Number(child.pid), "SIGKILL");
    await closed;
  };
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const connect = () => open(port).catch(() => null);
  const wire = await until(() => child.exitCode !== null || connect()).catch(() => null);
  if (wire?.socket) {
    wire.socket.destroy();
    return stop;
  }
  await stop();
  throw new Error(`${command} did not listen:\n${output}`);
}

function patternOf(output) {
  const escaped = output.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/\n?(?:\\\.){3}\n?/g, ".*")}$`, "s");
}

/** Commands of `npm` run in the checkout, and the others in `folder`. The manual's port becomes a free one. */
export async function follow(page, folder, environment = process.env) {
  const { files, steps } = examplesOf(page);
  const port = await freePort();
  const local = (text) => text.replace(/\b8090\b/g, port);
  const env = { ...environment, FGLAPPSERVER: "", PORT: String(port), NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1" };
  for (const { name, text } of files) writeFileSync(join(folder, name), local(text));

  let stopServer;
  try {
    for (const { command, output } of steps) {
      const options = { cwd: command.startsWith("npm ") ? "." : folder, env };
      if (SERVER_MARK.test(command)) {
        await stopServer?.();
        stopServer = undefined;
        stopServer = await startServer(local(command), options, port);
      } else {
        const printed = (await run("bash", ["-c", local(command)], options)).stdout.replaceAll("\r\n", "\n").trim();
        assert.match(printed, patternOf(local(output)), `${command}\nprinted\n${printed}\nand not\n${output}`);
      }
    }
  } finally {
    await stopServer?.();
  }
}
