// The demo's nginx configuration, with only its ports changed, in front of two engines.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "uvu";
import { startScript } from "../support/program.js";
import { send, until } from "../support/wire.js";

const startEngine = (port) => startScript("demo/production/server.ts", { TRUST_PROXY: "1", PORT: String(port) });
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const engines = [];
let folder, nginx, url;

test.before(async () => {
  engines.push(await startEngine(0), await startEngine(0));
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const ports = { 8090: probe.address().port, 8091: engines[0].port, 8092: engines[1].port };
  await once(probe.close(), "close");

  folder = mkdtempSync(join(tmpdir(), "nginx-"));
  chmodSync(folder, 0o755);
  writeFileSync(
    join(folder, "nginx.conf"),
    readFileSync("demo/production/nginx.conf", "utf8").replace(/809\d/g, (port) => ports[port]),
  );
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  nginx = spawn("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], { env, stdio: "ignore" });
  await once(nginx, "spawn");
  url = `http://127.0.0.1:${ports[8090]}`;
  await until(() => send(`${url}/health`).catch(() => null));
});

test.after(async () => {
  await Promise.all([...engines.map((engine) => engine.stop()), nginx.kill() && once(nginx, "exit")]);
  rmSync(folder, { recursive: true });
});

test("the engines see the client's URL and address, and nothing that it claims", async () => {
  const headers = {
    Host: "api.example:8443",
    "X-Forwarded-For": "203.0.113.7",
    "X-Forwarded-Proto": "https",
    "X-Forwarded-Prefix": "/forged",
  };
  const { json } = await send(`${url}/api/whoami`, { headers, localAddress: "127.0.0.2" });
  assert.deepEqual([json.client, json.url], ["127.0.0.2", "http://api.example:8443/api/whoami"]);
  assert.deepEqual((await send(`${url}/api?openapi.json`, { headers })).json.servers, [
    { url: "http://api.example:8443/api" },
  ]);
});

test("an upload reaches an engine while the client is still sending", async () => {
  const content = randomBytes(30_000_000);
  const upload = request(`${url}/api/digest`, { method: "PUT", agent: false });
  upload.write(content.subarray(0, 100_000));
  await until(async () =>
    (await Promise.all(engines.map((engine) => send(engine.url)))).some(({ json }) => json.running === 2),
  );
  const [response] = await once(upload.end(content.subarray(100_000)), "response");
  assert.equal((await response.toArray()).join(""), sha256(content));
});

test("a rolling restart under load loses no request", async () => {
  const agent = new Agent({ keepAlive: true });
  const processes = new Set();
  const failures = [];
  let isDone = false;
  const clients = Array.from({ length: 16 }, async (_, index) => {
    while (!isDone) {
      const body = index % 2 === 0 ? undefined : randomBytes(500);
      const answer = await send(`${url}/api/${body ? "digest" : "whoami"}`, {
        agent,
        body,
        method: body ? "PUT" : "GET",
      }).catch((error) => error);
      if (answer.status !== 200 || (body && answer.text !== sha256(body))) failures.push(answer.status ?? answer.code);
      else if (!body) processes.add(answer.json.process);
    }
  });
  try {
    for (const index of [0, 1, 0, 1]) {
      await until(() => engines.every(({ child }) => processes.has(child.pid)));
      assert.equal(await engines[index].stop(), 0);
      engines[index] = await startEngine(engines[index].port);
    }
  } finally {
    isDone = true;
    await Promise.all(clients);
    agent.destroy();
  }
  assert.deepEqual(failures, []);
});

test.run();
