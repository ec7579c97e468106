import assert from "node:assert/strict";
import { test } from "uvu";
import { startScript, withProgram } from "../support/program.js";
import { send, until } from "../support/wire.js";

test("the health route gives the engine's figures, and the access log a line for each request", () =>
  withProgram(startScript("demo/production/server.ts"), async (program) => {
    assert.deepEqual((await send(program.url)).json, { queued: 0, running: 1, refused: 0 });
    await send(`${program.origin}/api/whoami`);
    const line = JSON.parse(await until(() => /^.*whoami.*\}$/m.exec(program.output)?.[0]));
    assert.deepEqual(
      { ...line, waited: line.waited >= 0, took: line.took >= line.waited },
      {
        client: "127.0.0.1",
        method: "GET",
        path: "/api/whoami",
        operation: "whoami",
        status: 200,
        complete: true,
        waited: true,
        took: true,
      },
    );
  }));

test("a cluster shares one port, replaces a worker that dies, and stops whole", () =>
  withProgram(startScript("demo/production/cluster.ts", { WORKERS: "2" }), async (program) => {
    const workers = new Set();
    const sees = (count) =>
      until(async () => workers.add((await send(`${program.origin}/api/whoami`)).json.process).size === count);
    await sees(2);
    process.kill([...workers][0], "SIGKILL");
    await until(() => program.output.match(/health\n/g).length === 3);
    await sees(3);
    assert.equal(await program.stop(), 0);
    for (const worker of workers) assert.throws(() => process.kill(worker, 0), { code: "ESRCH" });
  }));

test.run();
