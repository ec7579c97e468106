// The command line's work: from its arguments to an exit status.
import { randomUUID } from "node:crypto";
import { mkdir, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { badOutput, messageOf } from "../errors.js";
import { HELP, readArguments, type StubCommand } from "./arguments.js";
import { printable } from "./emit/code.js";
import { loadDocument } from "./read/load.js";
import type { DocumentOperation } from "./read/operations.js";
import { generateStub } from "./stub.js";

export interface Terminal {
  stdout: { write(text: string): unknown };
  stderr: { write(text: string): unknown };
}

const EXIT = { done: 0, failed: 1, wrongUsage: 2 };

export async function runCommand(args: string[], terminal: Terminal): Promise<number> {
  const complain = (error: unknown, advice = ""): void => {
    terminal.stderr.write(`http-service-engine: ${printable(messageOf(error).replaceAll("\n", " "))}\n${advice}`);
  };
  let request: ReturnType<typeof readArguments>;
  try {
    request = readArguments(args);
  } catch (error) {
    complain(error, "Run http-service-engine --help for the usage.\n");
    return EXIT.wrongUsage;
  }
  try {
    if (request.action === "help") terminal.stdout.write(HELP);
    else if (request.action === "version") terminal.stdout.write(`${await readVersion()}\n`);
    else await generate(request, terminal);
    return EXIT.done;
  } catch (error) {
    complain(error);
    return EXIT.failed;
  }
}

async function readVersion(): Promise<string> {
  const manifest = await readFile(new URL("../../package.json", import.meta.url), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

async function generate(
  { action, source, output, headers, ...options }: StubCommand,
  { stdout, stderr }: Terminal,
): Promise<void> {
  const { document, url } = await loadDocument(source, headers);
  const stub = generateStub(document, { ...options, documentUrl: url });
  for (const { place, reason } of stub.warnings) {
    stderr.write(`Warning in ${printable(place)}\n  Reason: ${printable(reason)}\n`);
  }
  if (action === "list") stdout.write(tabulate(stub.operations));
  else if (output === undefined || output === "-") stdout.write(stub.source);
  else await save(output, stub.source, source);
}

function tabulate(operations: readonly DocumentOperation[]): string {
  const width = operations.reduce((widest, { path }) => Math.max(widest, path.length), 0);
  return operations
    .map(({ method, path, name }) => `${method.padEnd(7)} ${printable(path).padEnd(width)}  ${name}\n`)
    .join("");
}

/** Replaces a file in one step, so that a failure leaves the earlier stub whole. */
async function save(output: string, text: string, source: string): Promise<void> {
  const resolve = (path: string): Promise<string> => realpath(path).catch(() => path);
  const target = await resolve(output);
  if (target === (await resolve(source))) throw badOutput(`${output} is the document itself; name another output`);
  const partial = join(dirname(target), `.${randomUUID()}.part`);
  try {
    // A device or a pipe is written to, never replaced.
    if ((await stat(target).catch(() => null))?.isFile() === false) return await writeFile(target, text);
    await mkdir(dirname(target), { recursive: true });
    await writeFile(partial, text, { flag: "wx" });
    await rename(partial, target);
  } catch (cause) {
    await rm(partial, { force: true }).catch(() => {});
    throw badOutput(`Cannot write ${output}: ${messageOf(cause)}`, { cause });
  }
}
