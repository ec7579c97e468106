import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "uvu";
import { withFolder } from "../support/engine.js";
import { startScript, withProgram } from "../support/program.js";
import { curl, run, send } from "../support/wire.js";

/** What every host must manage. `more` checks what is its own. */
async function checkHost(name, more, env, ...curlOptions) {
  await withProgram(startScript(`demo/embedding/${name}.ts`, env), async (program) => {
    const service = program.url.replace("/users/1", "");
    const ask = (...options) => curl(...curlOptions, ...options);
    assert.equal(JSON.parse(await ask(program.url)).name, "North office");
    assert.equal(
      await ask("-X", "PUT", "-F", "addr=1 Main St", "-F", "dtm=2024-05-31 14:30:00", `${service}/users/4`),
      "Updated user 4",
    );
    assert.match(
      await ask("--json", '{"name":"n","address":"a","balance":9007199254740993}', `${service}/users`),
      /"balance":9007199254740993\}$/,
    );
    assert.equal(JSON.parse(await ask(`${service}?openapi.json`)).servers[0].url, service);
    await more?.(program, service);
    assert.equal(await program.stop(), 0);
  });
}

const hostAnswers = async (service, name) =>
  assert.equal((await send(service.replace("MyService", "host"))).text, name);

test("node:http", () => checkHost("http"));

test("node:https", () =>
  withFolder(async (folder) => {
    const [TLS_KEY, TLS_CERTIFICATE] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
    const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
    await run("openssl", [
      "req",
      "-x509",
      "-newkey",
      "rsa:2048",
      "-nodes",
      ...subject,
      "-keyout",
      TLS_KEY,
      "-out",
      TLS_CERTIFICATE,
    ]);
    await checkHost(
      "https",
      ({ url }) => assert.match(url, /^https:/),
      { TLS_KEY, TLS_CERTIFICATE },
      "--cacert",
      TLS_CERTIFICATE,
    );
  }));

test("Express, under a prefix and behind express.json()", () =>
  checkHost("express", (_, service) => hostAnswers(service, "Express")));

test("Fastify, whose CORS headers are kept", () =>
  checkHost("fastify", async ({ url }, service) => {
    const { headers } = await send(url, { headers: { Origin: "https://app.example" } });
    assert.deepEqual([headers["access-control-allow-origin"], headers.vary], ["https://app.example", "Origin, Accept"]);
    await hostAnswers(service, "Fastify");
  }));

test("Koa", () => checkHost("koa", (_, service) => hostAnswers(service, "Koa")));

test("Hono", () => checkHost("hono", (_, service) => hostAnswers(service, "Hono")));

test("helmet in front, whose headers go out with answers and with refusals", () =>
  checkHost("helmet", async ({ url }) => {
    for (const [address, expected] of [
      [url, 200],
      [`${url}x`, 400],
    ]) {
      const { status, headers } = await send(address);
      assert.deepEqual([status, headers["x-content-type-options"]], [expected, "nosniff"]);
      assert.match(headers["content-security-policy"], /^default-src 'self'/);
    }
  }));

test.run();
