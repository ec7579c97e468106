import { operation, ServiceCode, WebServiceEngine } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { head, until, sleep } from "../support/wire.js";

test("options are checked in the constructor, and the error names the option", () => {
  const mistakes = [
    [{ prot: 1 }, /"prot"/],
    [{ port: 70_000 }, /port/],
    [{ port: "80" }, /port/],
    [{ host: "" }, /host/],
    [{ multipartParser: "busboy" }, /"dicer" or "scanner"/],
    [{ trustProxy: "yes" }, /trustProxy/],
    [{ compression: 1 }, /compression/],
    [{ defaultCharset: "klingon" }, /defaultCharset/],
    [{ onError: true }, /onError/],
    [{ limits: { bodyBytes: -1 } }, /limits\.bodyBytes/],
    [{ limits: { bodyBytes: "1mb" } }, /limits\.bodyBytes/],
    [{ limits: { size: 1 } }, /"size"/],
    [{ timeoutSeconds: { readWrite: NaN } }, /timeoutSeconds\.readWrite/],
    [{ timeoutSeconds: 5 }, /timeoutSeconds/],
  ];
  for (const [options, message] of mistakes)
    assert.throws(() => new WebServiceEngine(options), { code: ServiceCode.badOption, message });
});

test("the port is FGLAPPSERVER, else PORT, else 8090", () => {
  const portWith = (FGLAPPSERVER, PORT) => (
    Object.assign(process.env, { FGLAPPSERVER, PORT }),
    new WebServiceEngine().port
  );
  assert.throws(() => portWith("", "http"), /from PORT/);
  assert.deepEqual([portWith("1", "2"), portWith("", "2"), portWith("", "")], [1, 2, 8090]);
});

specify("Genero's three options take effect on a running engine", async ({ engine, call, connect, serve }) => {
  const names = ["server_readwritetimeout", "maximumresponselength", "server_restdefaultformat"];
  assert.deepEqual(
    names.map((name) => engine.getOption(name)),
    ["30", "16384", "json"],
  );
  engine.registerRestService(
    { point: operation({ get: true, returns: z.object({ x: z.int() }) }, () => ({ x: 1 })) },
    "s",
  );
  serve(async (request) => request.sendDataResponse(200, null, await request.readDataRequest()));

  engine.setOption("maximumresponselength", 1);
  assert.equal((await call("/", { body: "x".repeat(1024) })).status, 200);
  assertProblem(await call("/", { body: "x".repeat(1025) }), 413, ServiceCode.tooLarge);
  engine.setOption("maximumresponselength", "-1");
  assert.equal(engine.getOption("maximumresponselength"), "-1");

  engine.setOption("server_restdefaultformat", "xml");
  assert.match((await call("/s/point")).text, /<rv0><x>1<\/x><\/rv0>$/);

  engine.setOption("server_readwritetimeout", 0.1);
  await (await connect(head("POST /", "Content-Length: 5"))).sees(/^HTTP\/1.1 408/);
  engine.setOption("server_readwritetimeout", -1);

  assert.throws(() => engine.setOption("nothing", 1), { code: ServiceCode.badOption });
  assert.throws(() => engine.getOption("constructor"), { code: ServiceCode.badOption });
  assert.throws(() => engine.setOption("server_readwritetimeout", ""), { code: ServiceCode.badOption });
});

specify(
  "an onError that throws takes nothing with it",
  { onError: () => Promise.reject(new Error("logger")) },
  async ({ call, serve }) => {
    const { error } = console;
    const printed = [];
    console.error = (...parts) => printed.push(parts.at(-1));
    serve(() => Promise.reject(new Error("handler")));
    assert.equal((await call("/")).status, 500);
    await until(() => printed.length > 0).finally(() => (console.error = error));
    assert.deepEqual(
      printed[0].errors.map(({ message }) => message),
      ["handler", "logger"],
    );
  },
);

const forwarded = {
  "X-Forwarded-For": "198.51.100.1, 203.0.113.7",
  "X-Forwarded-Proto": "https",
  "X-Forwarded-Host": "api.example",
  "X-Forwarded-Prefix": "/edge",
};
const describeClient = (request) =>
  request.sendTextResponse(200, null, `${request.getRemoteAddress()} ${request.getUrl()}`);

specify("forwarding headers are ignored by default", async ({ call, serve, url }) => {
  serve(describeClient);
  assert.equal((await call("/a", { headers: forwarded })).text, `127.0.0.1 ${url}/a`);
});

specify("a trusted proxy is believed, and a client behind it is not", { trustProxy: true }, async ({ call, serve }) => {
  serve(describeClient);
  assert.equal((await call("/a", { headers: forwarded })).text, "203.0.113.7 https://api.example/edge/a");
  const standard = { Forwarded: 'for="[2001:db8::1]:4711";proto=https;host=api.example' };
  assert.equal((await call("/a", { headers: standard })).text, "2001:db8::1 https://api.example/a");
});

specify("an idle connection is kept above a balancer's 60 seconds", async ({ connect, serve }) => {
  serve();
  assert.match(await (await connect(head("GET /"))).sees(/\r\n\r\n/), /Keep-Alive: timeout=72/);
});

specify(
  "an idle connection is closed after timeoutSeconds.keepAlive",
  { timeoutSeconds: { keepAlive: 0.05 } },
  async ({ connect, serve }) => {
    serve();
    assert.match(await (await connect(head("GET /"))).closed, /^HTTP\/1.1 404/);
  },
);

specify(
  "an answer announces the idle time, and a request that runs for longer is not cut",
  { timeoutSeconds: { keepAlive: 0 } },
  async ({ connect, serve }) => {
    serve(async (request) => {
      if (request.getUrlPath() === "/slow") await sleep(2200);
      request.sendResponse(204);
    });
    const wire = await connect(head("GET /"));
    await wire.sees(/Keep-Alive: timeout=0\r\n/);
    wire.write(head("GET /slow", "Connection: close"));
    assert.deepEqual((await wire.closed).match(/^HTTP.*|^Keep-Alive/gm), [
      "HTTP/1.1 204 No Content",
      "Keep-Alive",
      "HTTP/1.1 204 No Content",
    ]);
  },
);

test.run();
