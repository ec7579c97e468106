import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { head, json, typed } from "../support/wire.js";

const text = z.string();
const as = (scopes) => ({ headers: { Authorization: scopes } });
const authenticate = async (request) => request.getRequestHeader("Authorization")?.split(" ") ?? null;

specify(
  "any one scope admits a caller, and an operation's replace the service's",
  async ({ publish, call, connect }) => {
    const admitted = (declaration) =>
      operation({ ...declaration, returns: text }, (_, context) => `${context.scope} of ${context.scopes.join()}`);
    publish(
      {
        usual: admitted({ get: true }),
        own: admitted({ get: true, scope: "a.b, c" }),
        open: admitted({ get: true, scope: [] }),
        upload: admitted({ post: true, params: { text } }),
      },
      { scope: "user", authenticate },
    );
    assert.equal((await call("/s/usual", as("user x"))).text, "user of user,x");
    assert.equal((await call("/s/own", as("c"))).text, "c of c");
    assert.equal((await call("/s/open")).text, "null of ");
    for (const scopes of ["user", "a", "a.b.c"])
      assertProblem(await call("/s/own", as(scopes)), 403, ServiceCode.missingScope, /a\.b or c/);
    const unknown = await call("/s/usual");
    assertProblem(unknown, 401, ServiceCode.missingScope);
    assert.equal(unknown.headers["www-authenticate"], "Bearer");
    assert.match(
      await (await connect(head("POST /s/upload", "Expect: 100-continue", "Content-Length: 5"))).sees(/\}/),
      /^HTTP\/1.1 401/,
    );
  },
);

specify("an authenticate that fails, or gives text, admits nobody", async ({ publish, call, errors }) => {
  publish(
    { secret: operation({ get: "/", scope: "admin" }, () => {}) },
    { authenticate: (request) => request.getRequestHeader("Authorization") ?? Promise.reject(new Error("down")) },
  );
  assert.equal((await call("/s")).status, 500);
  await takeError(errors, /down/);
  assert.equal((await call("/s", as("not-admin"))).status, 500);
  await takeError(errors, /list of scopes/);
});

specify("the context has Genero's keys", async ({ publish, call, url }) => {
  const keys = [
    "media",
    "responseMedia",
    "baseUrl",
    "requestUrl",
    "requestPath",
    "requestVerb",
    "requestOperation",
    "version",
    "noRequestBody",
    "remoteAddress",
  ];
  publish({
    probe: operation(
      { put: "/a/{id}", version: "v1", params: { id: ws.param(text), body: text }, returns: z.array(z.unknown()) },
      (_, context) => keys.map((key) => context[key]),
    ),
  });
  const { json: values } = await call("/ws/r/s/v1/a/7?x", { method: "PUT", ...typed("text/plain", "x") });
  assert.deepEqual(values, [
    "text/plain",
    "application/json",
    `${url}/ws/r/s`,
    `${url}/ws/r/s/v1/a/7?x`,
    "/a/{id}",
    "PUT",
    "probe",
    "v1",
    false,
    "127.0.0.1",
  ]);
});

specify("hooks run in Genero's order, on the wire's form", async ({ publish, call }) => {
  const steps = [];
  const noting =
    (step, change) =>
    (...given) => (steps.push(step), change?.(...given));
  const value = (step) => noting(step, (name, given) => `${given}0`);
  const params = { h: ws.header(z.int()), p: ws.param(z.int()), q: ws.query(z.int()), body: z.object({ n: z.int() }) };
  publish(
    {
      probe: operation(
        { post: "/{p}", params, returns: [ws.header(z.int()), z.array(z.int())] },
        noting("operation", ({ q, p, h, body }) => [5, [q, p, h, body.n]]),
      ),
    },
    {
      preProcessing: {
        request: noting("request", async () => 0),
        query: value("query"),
        param: value("param"),
        header: value("header"),
        body: noting("body", async ({ old }) => ({ n: old })),
      },
      postProcessing: {
        response: noting("response"),
        header: value("returned header"),
        body: noting("returned body", (data) => ({ data })),
      },
    },
  );
  const response = await call("/s/2?q=1", typed("application/json", '{"old":4}', { h: "3" }));
  assert.deepEqual([response.headers.rv0, response.json], ["50", { data: [10, 20, 30, 4] }]);
  assert.deepEqual(steps, [
    "request",
    "query",
    "param",
    "header",
    "body",
    "operation",
    "response",
    "returned header",
    "returned body",
  ]);
});

specify(
  "a hook may answer with a status, and one that throws has its stage's code",
  async ({ publish, call, errors }) => {
    const outcomes = {
      status: () => 429,
      reason: () => ({ status: 451, reason: "Not here" }),
      error: (context) => Promise.reject(context.error(409)),
      throw: () => Promise.reject(new Error("hook")),
    };
    const hook = (header) => (context) => outcomes[context.request.getRequestHeader(header)]?.(context);
    let runs = 0;
    publish(
      { probe: operation({ get: "/", returns: z.int() }, () => ++runs) },
      { preProcessing: { request: hook("pre") }, postProcessing: { response: hook("post") } },
    );
    for (const [stage, done, code, expectedRuns] of [
      ["pre", "Preprocessing done", ServiceCode.preProcessingFailed, 0],
      ["post", "Postprocessing done", ServiceCode.postProcessingFailed, 4],
    ]) {
      const answers = await Promise.all(
        Object.keys(outcomes).map((outcome) => call("/s", { headers: { [stage]: outcome } })),
      );
      assert.deepEqual(
        answers.slice(0, 3).map(({ status, reason }) => `${status} ${reason}`),
        [`429 ${done}`, "451 Not here", "409 Conflict"],
      );
      assertProblem(answers[3], 500, code);
      await takeError(errors, /hook/);
      assert.equal(runs, expectedRuns);
    }
  },
);

const notes = {
  add: operation(
    { post: "/", scope: "user", params: { body: z.object({}) }, returns: ws.header(text, { name: "X-Id" }) },
    () => "7",
  ),
};
const preflight = (Origin) => ({
  method: "OPTIONS",
  headers: { Origin, "Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization" },
});
const corsOf = ({ headers }) =>
  Object.fromEntries(
    Object.entries(headers)
      .filter(([name]) => name.startsWith("access-control-"))
      .map(([name, value]) => [name.slice(15), value]),
  );

specify("CORS lets named origins in, errors included, and no others", async ({ publish, call }) => {
  publish(notes, { authenticate, cors: { origin: ["https://app.example"], credentials: true } });
  const Origin = "https://app.example";
  const allowed = { "allow-origin": Origin, "allow-credentials": "true" };
  assert.deepEqual(corsOf(await call("/s", preflight(Origin))), {
    ...allowed,
    "allow-headers": "authorization",
    "allow-methods": "POST, OPTIONS",
    "max-age": "600",
  });
  for (const [headers, status] of [
    [{ Origin, Authorization: "user" }, 204],
    [{ Origin }, 401],
  ]) {
    const response = await call("/s", typed("application/json", "{}", headers));
    assert.deepEqual(
      [response.status, response.headers.vary, corsOf(response)],
      [status, "Origin", { ...allowed, "expose-headers": "X-Id" }],
    );
  }
  assert.deepEqual(corsOf(await call("/s", preflight("https://app.example.evil"))), {});
});

specify("CORS is off by default, and true lets every origin in", async ({ engine, publish, call }) => {
  publish(notes, { authenticate });
  engine.registerRestService(notes, "open", { authenticate, cors: true });
  assert.deepEqual(corsOf(await call("/s", preflight("https://app.example"))), {});
  for (const response of [await call("/open", json({})), await call("/open/none"), await call("/open?openapi.json")])
    assert.equal(corsOf(response)["allow-origin"], "*");
});

test.run();
