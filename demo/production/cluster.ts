// The same server on every core. An engine shares no state, so each worker simply runs its own on the one port.
import cluster from "node:cluster";
import { availableParallelism } from "node:os";

if (cluster.isPrimary) {
  let isStopping = false;
  const fork = (): void => {
    const worker = cluster.fork();
    // One that never came up would fail the same way again.
    worker.once("listening", () => worker.once("exit", () => isStopping || fork()));
  };
  for (let count = Number(process.env.WORKERS ?? availableParallelism()); count > 0; count--) fork();

  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.on(signal, () => {
      isStopping = true;
      for (const worker of Object.values(cluster.workers ?? {})) worker?.process.kill("SIGTERM");
    });
  }
} else {
  await import("./server.js");
  cluster.worker?.disconnect();
}
