import { serve } from "@hono/node-server";
import { Hono } from "hono";
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "uvu";
import { specifyMounted } from "./mounted.js";
import { hostedEngine } from "./service.js";

const engine = hostedEngine({ onError() {} });
const app = new Hono();
app.use(async (context, next) => {
  await next();
  context.header("X-Host", "Hono");
});
app.mount("/s", engine.fetch, { replaceRequest: false });
const server = serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 });
await once(server, "listening");

specifyMounted("Hono", () => `http://127.0.0.1:${server.address().port}/s`);

test("Hono's middleware can add to the engine's answer", async () =>
  assert.equal((await app.request("/s/users/1")).headers.get("x-host"), "Hono"));

test("a program's own call works although Hono has replaced the global Request and Response", async () => {
  const response = await engine.fetch("/s/sum", {
    method: "POST",
    body: new Blob(["[1,2]"], { type: "application/json" }),
  });
  assert.deepEqual([response.url, await response.text()], ["http://localhost/s/sum", "3"]);
});

test.after(async () => {
  await engine.stop();
  server.close().closeAllConnections();
});

test.run();
