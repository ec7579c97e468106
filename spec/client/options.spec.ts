import assert from "node:assert/strict";
import { bindOperations, ServiceCode } from "http-service-engine/client";
import { once } from "node:events";
import { test } from "uvu";
import { documentOf, importStub, json, sampleDocument, STRING } from "../generator/support.js";
import { answering, closedUrl, operationAt, requestFor, serve, stopServers } from "./support.js";

test.after(stopServers);

const silent = () => {};

test("a base URL keeps its path and its query", async () => {
  const { stub, url, requests } = await operationAt({ parameters: [{ name: "q", in: "query" }] });
  for (const baseUrl of [`${url}/v1`, `${url}/v1/`, new URL(`${url}/v1?key=k`)])
    await stub.createClient({ baseUrl }).call({ q: 1 });
  assert.deepEqual(
    requests.map((request) => request.url),
    ["/v1/a?q=1", "/v1/a?q=1", "/v1/a?key=k&q=1"],
  );
});

test("without a base URL, requests go through the given fetch to the document's servers", async () => {
  const urls = [];
  const fetch = async (url) => (urls.push(url), new Response(null, { status: 304 }));
  await (await importStub(sampleDocument("forge"))).createClient({ fetch }).ticketsListForOwner({ owner: "a" });
  const payments = (await importStub(sampleDocument("payments"))).createClient({ fetch });
  await payments.GetCharges();
  await payments.PostFiles({ file: new Blob([]) });
  assert.deepEqual(urls, [
    "https://forge.example/api/v3/projects/a/tickets",
    "https://payments.example/v1/charges",
    "https://files.payments.example/v1/files",
  ]);
});

test("headers are fixed or computed for each request", async () => {
  assert.equal((await requestFor({}, {}, { options: { headers: new Headers({ a: "1" }) } })).headers.a, "1");
  let count = 0;
  const { call, requests } = await operationAt(
    {},
    { options: { headers: async () => ({ a: `${++count}`, b: undefined }) } },
  );
  await call();
  await call();
  assert.deepEqual(
    requests.map(({ headers }) => [headers.a, headers.b]),
    [
      ["1", undefined],
      ["2", undefined],
    ],
  );
});

test("a parameter and the body's type beat the client's headers, a call's beat all, and cookies add up", async () => {
  const parameters = [
    { name: "a", in: "header" },
    { name: "b", in: "header" },
    { name: "c", in: "cookie" },
  ];
  const headers = { A: "client", "Content-Type": "text/plain", Cookie: "session=1" };
  const { call, requests } = await operationAt({ parameters, requestBody: json(STRING) }, { options: { headers } });
  await call({ a: "input", b: "input", c: 2, body: "" }, { headers: { B: "call" } });
  const { a, b, cookie, "content-type": type } = requests[0].headers;
  assert.deepEqual([a, b, cookie, type], ["input", "call", "session=1; c=2", "application/json"]);
});

test("a stopped server is -1 with the cause, and without the query", async () => {
  const { call } = await operationAt({}, { options: { baseUrl: `${await closedUrl()}?key=secret` } });
  const { wsstatus, wsError, status } = await call();
  assert.deepEqual([wsstatus, wsError.code, status], [-1, ServiceCode.readWriteTimeout, undefined]);
  assert.match(wsError.description, /^POST http:\/\/127\.0\.0\.1:\d+\/a failed: .*ECONNREFUSED/);
});

test("a response that breaks off is -1, and still has its status", async () => {
  const answer = (_, response) =>
    response.writeHead(200, { "content-type": "application/json" }).write('"a', () => response.destroy());
  const { wsError, status } = await (await operationAt({ responses: { 200: json(STRING) } }, { answer })).call();
  assert.deepEqual([wsError.code, status], [ServiceCode.readWriteTimeout, 200]);
});

test("the timeout ends a call wherever it is stuck", async () => {
  const stalled = (_, response) => response.writeHead(200, { "content-type": "application/json" }).write('"a');
  const never = () => new Promise(() => {});
  for (const { answer = silent, ...options } of [{}, { answer: stalled }, { fetch: never }, { headers: never }]) {
    const settings = { answer, options: { timeoutSeconds: 0.05, ...options } };
    const { wsError } = await (await operationAt({ responses: { 200: json(STRING) } }, settings)).call();
    assert.deepEqual(
      [wsError.code, wsError.description],
      [ServiceCode.readWriteTimeout, "No reply came within the timeout of 0.05 seconds"],
    );
  }
});

test("a call's timeout replaces the client's, and leaves no timer behind", async () => {
  const answer = (_, response) => setTimeout(() => response.end(), 30);
  const { call } = await operationAt({}, { answer, options: { timeoutSeconds: 0.001 } });
  for (const timeoutSeconds of [3600, Infinity]) assert.equal((await call({}, { timeoutSeconds })).wsstatus, 0);
});

test("the client's signal and a call's each end it, and close its connection", async () => {
  for (const owner of ["client", "call"]) {
    const controllers = { client: new AbortController(), call: new AbortController() };
    const { call, server } = await operationAt({}, { answer: silent, options: { signal: controllers.client.signal } });
    const reply = call({}, { signal: controllers.call.signal });
    const [, response] = await once(server, "request");
    controllers[owner].abort(new Error("enough"));
    await once(response, "close");
    const { code, description } = (await reply).wsError;
    assert.deepEqual([code, description], [ServiceCode.clientGone, "The call was aborted: enough"]);
  }
});

test("nothing is sent once the signal is aborted", async () => {
  const { call, requests } = await operationAt({}, { options: { signal: AbortSignal.abort() } });
  assert.deepEqual([(await call()).wsError.code, requests], [ServiceCode.clientGone, []]);
});

test("concurrent calls each get their own result", async () => {
  const answer = (request, response) =>
    answering(200, "application/json", JSON.stringify(request.url))(request, response);
  const { call } = await operationAt(
    { parameters: [{ name: "n", in: "query" }], responses: { 200: json(STRING) } },
    { answer },
  );
  const numbers = Array.from({ length: 20 }, (_, n) => n);
  const replies = await Promise.all(numbers.map((n) => call({ n })));
  assert.deepEqual(
    replies.map(({ value }) => value),
    numbers.map((n) => `/a?n=${n}`),
  );
});

test("a mistake in a call is -1 too", async () => {
  const { call } = await operationAt({});
  assert.match((await call(4)).wsError.description, /one object/);
  assert.match((await call({}, { timeout: 1 })).wsError.description, /no "timeout".*timeoutSeconds/);
  assert.equal(
    (await call({}, { headers: () => Promise.reject(new Error("no token")) })).wsError.description,
    "no token",
  );
});

test("createClient refuses options that it cannot use", async () => {
  const { createClient } = await importStub(documentOf({ "/a": { get: {} } }));
  const baseUrl = "http://127.0.0.1";
  assert.throws(() => createClient(), /give createClient a baseUrl/);
  assert.throws(() => createClient({ baseUrl: "localhost:8090" }), /not a whole http or https URL/);
  assert.throws(() => createClient({ baseUrl: "http://a:b@127.0.0.1" }), /Authorization header/);
  assert.throws(() => createClient({ baseUrl, timeoutSeconds: -1 }), /above 0/);
  assert.throws(() => createClient({ baseURL: baseUrl }), /no "baseURL"/);
});

test("the runtime takes format 1 as it is documented, and refuses a later one", async () => {
  const { url, requests } = await serve(answering(404, "application/json", '{"id":4}'));
  const service = {
    format: 1,
    baseUrl: url,
    operations: {
      getUser: {
        method: "GET",
        path: "/users/{id}",
        parameters: [{ name: "id", in: "path" }],
        responses: {
          404: {
            wsstatus: 1001,
            member: "userError",
            content: [{ media: ["application/json"], schema: { $ref: "#/schemas/userError" } }],
          },
        },
      },
    },
    schemas: { userError: { type: "object", properties: { id: { type: "integer", format: "int64" } } } },
  };
  const { wsstatus, userError } = await bindOperations(service).getUser({ id: 4 });
  assert.deepEqual([requests[0].url, wsstatus, userError], ["/users/4", 1001, { id: 4n }]);
  assert.throws(() => bindOperations({ ...service, format: 2 }), /later release/);
});

test.run();
