#!/usr/bin/env node
import { runCommand } from "./command.js";

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may leave before the end.
  if (error.code === "EPIPE") return;
  process.stderr.write(`http-service-engine: Cannot write to standard output: ${error.message}\n`);
  process.exit(1);
});

void runCommand(process.argv.slice(2), process).then((status) => (process.exitCode = status));
