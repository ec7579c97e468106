import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "uvu";
import * as stub from "../../demo/users/stub.js";
import { scratchFolder } from "../support/compiler.js";
import { command, importStub } from "../generator/support.js";
import { assertHolds } from "../support/text.js";

const folder = scratchFolder();
const environment = (port) => ({ ...process.env, FGLAPPSERVER: undefined, PORT: port });
let server, port, baseUrl, users;

test.before(async () => {
  const options = { env: environment("0") };
  server = spawn(process.execPath, ["--import", "tsx", "demo/users/server.ts"], options);
  server.stderr.pipe(process.stderr);
  for await (const line of createInterface(server.stdout)) {
    ({ port } = new URL(line));
    break;
  }
  baseUrl = `http://127.0.0.1:${port}/MyService`;
  users = stub.createClient({ baseUrl });
});
test.after(() => server.kill());

const runDemoClient = (...args) =>
  new Promise((resolve) => {
    const done = (error, stdout, stderr) => resolve([error?.code ?? 0, (stdout + stderr).trim()]);
    execFile(process.execPath, ["--import", "tsx", "demo/users/client.ts", ...args], { env: environment(port) }, done);
  });

test("the committed stub is what the service's document gives", async () => {
  const { stdout, stderr } = await command("client", `${baseUrl}?openapi.json`);
  assert.equal(stderr, "");
  const advice = "Generate demo/users/stub.ts again, as the top of demo/users/client.ts says";
  assert.equal(readFileSync("demo/users/stub.ts", "utf8"), stdout.replace(`:${port}/`, ":8090/"), advice);
  assert.equal((await command("client", `${baseUrl}?openapi.yaml`)).stdout, stdout);
});

for (const format of ["json", "xml"]) {
  test(`a user is created, read and missed as ${format}, with an exact balance`, async () => {
    const document = await (await fetch(`${baseUrl}?openapi.json`)).json();
    const client = (await importStub(document, { format })).createClient();
    const body = { name: "Zoë <&>", address: " 007 ", balance: 2n ** 63n - 1n };
    const { status, value, headers, headerValues } = await client.createUser({ body });
    assert.deepEqual([status, value], [201, { ...body, id: value.id, updated: new Date(value.updated) }]);
    assertHolds(headers.get("content-type"), format);
    assert.equal(headerValues.Location, `${baseUrl}/users/${value.id}`);
    assert.deepEqual((await client.getUser({ id: value.id })).value, value);
    assert.deepEqual((await client.getUser({ id: 99 })).userError, { message: "No user 99" });
  });
}

test("customers are listed, all or by name", async () => {
  assert.ok((await users.listCustomers()).value.length >= 4);
  const { value } = await users.listCustomers({ name: "north o" });
  assert.deepEqual(
    value.map(({ id, balance }) => [id, balance]),
    [[1, 9_007_199_254_740_993n]],
  );
});

test("an address is updated through two parts", async () => {
  const dtm = new Date("2020-02-29T12:00:00.123Z");
  assert.equal((await users.updateUsersAddress({ id: 2, addr: "1 Ünter St", dtm })).value, "Updated user 2");
  const { address, updated } = (await users.getUser({ id: 2 })).value;
  assert.deepEqual([address, updated], ["1 Ünter St", dtm]);
});

test("each declared error has its constant", async () => {
  const update = (change) => users.updateUsersAddress({ id: 3, addr: "a", dtm: new Date(), ...change });
  const { wsstatus, status, userError } = await update({ id: 99 });
  assert.deepEqual([wsstatus, status, userError], [stub.C_USERERROR, 404, { message: "No user 99" }]);
  assert.equal((await update({ addr: " " })).wsstatus, stub.C_ADDRESS_IS_BLANK);
  assert.equal((await update({ dtm: new Date(0) })).wsstatus, stub.C_PRECONDITION_FAILED);
});

test("parts are added, and a header comes with two parts", async () => {
  assert.equal((await users.add({ a: 2, b: -5 })).value, -3);
  const { value, headerValues } = await users.help();
  assert.deepEqual([headerValues, value], [{ rv0: 3 }, { rv1: "Hello world", rv2: "Have a nice day." }]);
});

test("the terms are downloaded under their name", async () => {
  const { value } = await users.downloadTerms();
  await value.saveTo(join(folder, value.filename));
  assert.deepEqual(readFileSync(join(folder, "terms.txt")), readFileSync("demo/users/terms.txt"));
});

test("an image comes back with its bytes, its type and its name", async () => {
  const bytes = Buffer.from(Array.from({ length: 300_000 }, (_, index) => index % 251));
  writeFileSync(join(folder, "报告 (1).png"), bytes);
  const { value } = await users.echoImage({ body: join(folder, "报告 (1).png") });
  assert.deepEqual(
    [value.filename, value.mediaType, bytes.equals(await value.bytes())],
    ["报告 (1).png", "image/png", true],
  );
});

test("a report is uploaded, or refused for its user", async () => {
  const input = { id: 1, title: "Q3", report: new File(["a,b"], "q3.csv") };
  assert.deepEqual((await users.uploadReport(input)).value, { title: "Q3", filename: "q3.csv", size: 3 });
  assert.equal((await users.uploadReport({ ...input, id: 99 })).userError.message, "No user 99");
});

test("an undeclared error is -1, with the engine's detail", async () => {
  const { wsstatus, wsError } = await users.uploadReport({ id: 1, title: "Q3", report: new File([""], "q3.exe") });
  assert.deepEqual([wsstatus, wsError.code], [-1, 400]);
  assert.match(wsError.detail, /q3\.exe/);
});

test("the demo's client tells a success from a declared error", async () => {
  assert.deepEqual(await Promise.all([runDemoClient(), runDemoClient("99")]), [
    [0, "Updated user 4"],
    [1, "Refused: No user 99"],
  ]);
});

test("a stopped server is -1, with a negative code", async () => {
  server.kill();
  await once(server, "exit");
  const { wsstatus, wsError, status } = await users.getUser({ id: 1 });
  assert.deepEqual([wsstatus, wsError.code, status], [-1, ServiceCode.readWriteTimeout, undefined]);
});

test.run();
