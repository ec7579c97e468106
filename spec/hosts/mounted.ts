// What a host that mounts `engine.fetch` must manage, seen from a real client on its port.
import assert from "node:assert/strict";
import { test } from "uvu";
import { send, until } from "../support/wire.js";
import { CHECKS } from "./checks.js";

/** `serviceUrl` gives the URL of the running service. */
export function specifyMounted(host, serviceUrl) {
  const call = (path, init) => fetch(serviceUrl() + path, init);
  const specify = (title, body) => test(`under ${host}, the engine ${title}`, body);

  for (const [title, check] of Object.entries(CHECKS)) specify(title, () => check(call, serviceUrl()));

  specify("compresses once", async () =>
    assert.equal(
      (await call("/text", { headers: { "Accept-Encoding": "gzip" } })).headers.get("content-encoding"),
      "gzip",
    ),
  );

  specify("never lets a broken answer pass for a whole one", async () => {
    for (const milliseconds of [0, 1, 2, 5, 50]) {
      // When the break comes before the head has left, the host answers for it.
      const outcome = await send(`${serviceUrl()}/broken?milliseconds=${milliseconds}`).catch((error) => error);
      assert.ok(outcome.code === "ECONNRESET" || outcome.status === 500, `The status is ${outcome.status}`);
    }
  });

  specify("streams an answer, and ends its source when the client leaves", async () => {
    const open = async () => (await call("/openStreams")).text();
    const reader = (await call("/ticks")).body.getReader();
    assert.match(Buffer.from((await reader.read()).value).toString(), /^tick/);
    assert.equal(await open(), "1");
    await reader.cancel();
    await until(async () => (await open()) === "0");
  });

  specify("describes the service in YAML", async () =>
    assert.match(await (await call("?openapi.yaml")).text(), /^openapi: 3/m),
  );
}
