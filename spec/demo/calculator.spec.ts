import assert from "node:assert/strict";
import { test } from "uvu";
import { startScript, withProgram } from "../support/program.js";
import { curl, run, send } from "../support/wire.js";

const SERVER = "demo/calculator/server.ts";
let server;
const get = (path, init) => send(server.origin + path, init);

test.before(async () => void (server = await startScript(SERVER)));
test.after(() => server.stop());

test("the URL that it prints gives Genero's answer", async () => {
  assert.equal(await curl(server.url), '{"status":{"code":0,"desc":"OK"},"r":3}');
});

test("each operation gives its members", async () => {
  for (const [path, results] of [
    ["/subtract?b=7&a=5", { r: -2 }],
    ["/multiply?%61=%2B2&b=+3+&c=a=b", { r: 6 }],
    ["/multiply?a=-1&b=0", { r: 0 }],
    ["/divide?a=-7&b=3", { quotient: -2, remainder: -1 }],
    ["/add?a=9007199254740990&b=1", { r: 9007199254740991 }],
  ]) {
    assert.deepEqual((await get(path)).json, { status: { code: 0, desc: "OK" }, ...results });
  }
});

test("XML has the same members as elements", async () => {
  const { headers, text } = await get("/divide?a=7&b=3", { headers: { aCCept: "application/xml" } });
  assert.equal(headers["content-type"], "application/xml; charset=utf-8");
  assert.ok(
    text.endsWith(
      "<response><status><code>0</code><desc>OK</desc></status><quotient>2</quotient><remainder>1</remainder></response>",
    ),
  );
});

test("each refusal has its status, a negative code, a reason, and nothing from an earlier call", async () => {
  for (const [path, expected, desc, method] of [
    ["/add", 400, /'a' not found/],
    ["/subtract?a=1", 400, /'b' not found/],
    ["/add?a=1.5&b=1", 400, /'a' is not an integer/],
    ["/add?a=1&b=", 400, /'b' is not an integer/],
    ["/add?a=%zz%FF&b=1", 400, /not an integer/],
    ["/add?a=1&a=2&b=1", 400, /more than once/],
    ["/add?a=9007199254740991&b=1", 400, /Overflow/],
    ["/subtract?a=9007199254740993&b=9007199254740992", 400, /Overflow/],
    ["/divide?a=1&b=-0", 400, /divide by 0/],
    ["/addition?a=1&b=2", 404, /not found/],
    ["/x/add?a=1&b=2", 404, /not found/],
    ["/add?a=1&b=2", 405, /use GET/, "POST"],
  ]) {
    const { status, json, headers } = await get(path, { method });
    assert.deepEqual([status, Object.keys(json), json.status.code < 0], [expected, ["status"], true], path);
    assert.match(json.status.desc, desc);
    assert.equal(headers.allow, method && "GET");
  }
});

test("the command-line client prints the result, or the refusal", async () => {
  const calculate = (...words) =>
    run(process.execPath, ["--import", "tsx", "demo/calculator/client.ts", ...words], {
      env: { ...process.env, CALCULATOR_URL: server.origin },
    });
  assert.equal((await calculate("divide", "7", "3")).stdout, "2 remainder 1\n");
  await assert.rejects(calculate("divide", "7", "0"), { code: 1, stderr: "Cannot divide by 0\n" });
  await assert.rejects(calculate("add"), { code: 2, stderr: /^Usage/ });
});

for (const script of [SERVER, "demo/users/server.ts", "demo/production/server.ts"]) {
  for (const signal of ["SIGINT", "SIGTERM"]) {
    test(`${script} stops on ${signal}, with a connection still open`, () =>
      withProgram(startScript(script), async (program) => {
        await (await fetch(program.url)).text();
        assert.equal(await program.stop(signal), 0);
      }));
  }
}

test.run();
