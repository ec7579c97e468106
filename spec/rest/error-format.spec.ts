import { operation, ServiceCode, ServiceError, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { json, typed } from "../support/wire.js";

class NotFound extends Error {}

const apiError = ws.error("apiError", z.object({ errors: z.array(z.string()) }));
const throwing = (thrown) => operation({ get: true }, () => Promise.reject(thrown));
const OPERATIONS = {
  lost: throwing(new NotFound("No such article")),
  broken: throwing(new Error("broken")),
  chosen: operation({ get: true }, (_, { error }) => error(404, { errors: ["mine"] })),
  guarded: operation({ get: true, scope: "admin" }, () => {}),
  slow: operation({ get: true, timeoutSeconds: { response: 0.05 } }, () => new Promise(() => {})),
  save: operation(
    { post: true, params: { page: ws.query(z.int().optional()), user: z.object({ tags: z.array(z.string()) }) } },
    () => {},
  ),
};
const OPTIONS = {
  authenticate: (request) => (request.getRequestHeader("X-User") ? [] : null),
  throws: { 404: apiError, 422: apiError },
  mapError(error) {
    if (error instanceof NotFound) return { status: 404, value: { errors: [error.message], secret: 1 } };
    if (!(error instanceof ServiceError)) return undefined;
    const errors = error.issues?.map((issue) => `${issue.in} ${[issue.name, ...issue.path].join(".")}`);
    return errors ? { status: 422, value: { errors } } : { status: error.status, value: { errors: [error.code] } };
  },
};

specify("what was thrown is mapped, checked, and kept from onError", async ({ publish, call }) => {
  publish(OPERATIONS, OPTIONS);
  const response = await call("/s/lost");
  assert.deepEqual([response.status, response.json], [404, { errors: ["No such article"] }]);
  assert.match((await call("/s/lost", { headers: { Accept: "application/xml" } })).text, /<apiError>/);
});

specify("bad input comes with its issues", async ({ publish, call }) => {
  publish(OPERATIONS, OPTIONS);
  const response = await call("/s/save?page=x", json({ tags: ["a", 1] }));
  assert.deepEqual([response.status, response.json], [422, { errors: ["query page", "body user.tags.1"] }]);
});

specify("the engine's own refusals are mapped", { limits: { bodyBytes: 20 } }, async ({ publish, call, errors }) => {
  publish(OPERATIONS, { ...OPTIONS, openApi: { scope: "admin" } });
  for (const [path, init, status, code] of [
    ["/s/nowhere", {}, 400, ServiceCode.noMatchingOperation],
    ["/s/save", typed("text/csv", "a"), 400, ServiceCode.noMatchingOperation],
    ["/s/guarded", {}, 401, ServiceCode.missingScope],
    ["/s/guarded", { headers: { "X-User": "ann" } }, 403, ServiceCode.missingScope],
    ["/s?openapi.json", {}, 401, ServiceCode.missingScope],
    ["/s/save", json({ tags: ["a".repeat(30)] }), 413, ServiceCode.tooLarge],
    ["/s/slow", {}, 504, ServiceCode.httpFailure],
  ]) {
    const response = await call(path, init);
    assert.deepEqual([response.status, response.json], [status, { errors: [code] }], path);
  }
  assert.equal((await call("/s/guarded")).headers["www-authenticate"], "Bearer");
  await takeError(errors, /timeoutSeconds\.response/);
});

specify("an operation's own error uses the service's throws, and is not mapped", async ({ publish, call }) => {
  publish(OPERATIONS, { ...OPTIONS, mapError: () => assert.fail("mapped") });
  assert.deepEqual((await call("/s/chosen")).json, { errors: ["mine"] });
});

specify("the service's throws are published for every operation", async ({ engine, publish }) => {
  publish(OPERATIONS, OPTIONS);
  const { responses } = (await engine.describeRestService("s")).paths["/lost"].get;
  assert.match(JSON.stringify(responses[422]), /apiError/);
});

specify("undefined leaves the engine's answer, and a 500 is reported", async ({ engine, publish, call, errors }) => {
  publish(OPERATIONS, OPTIONS);
  assertProblem(await call("/s/broken"), 500, ServiceCode.internal);
  await takeError(errors, /broken/);
  const mapError = async () => ({ status: 500, value: { errors: ["Sorry"] } });
  engine.registerRestService(OPERATIONS, "t", { ...OPTIONS, mapError });
  assert.deepEqual((await call("/t/broken")).json, { errors: ["Sorry"] });
  await takeError(errors, /broken/);
});

specify("mapError sees what a hook threw, and may set headers", async ({ publish, call }) => {
  const mapError = (error, request) => {
    request.setResponseHeader("Retry-After", "5");
    return { status: error instanceof NotFound ? 429 : 500 };
  };
  publish(OPERATIONS, { ...OPTIONS, mapError, preProcessing: { request: () => Promise.reject(new NotFound()) } });
  const { status, text, headers } = await call("/s/chosen");
  assert.deepEqual([status, text, headers["retry-after"]], [429, "", "5"]);
});

for (const [slip, mapError, message] of [
  ["throws", () => assert.fail("mapper broken"), /mapper broken/],
  ["rejects", async () => assert.fail("mapper broken"), /mapper broken/],
  ["gives a success", () => ({ status: 200 }), /400 to 599/],
  ["gives a bare status", () => 404, /must give \{ status, value \}/],
  ["gives a value that fails its schema", () => ({ status: 404, value: { errors: 1 } }), /is not a apiError/],
]) {
  specify(`a mapError that ${slip} is reported, and leaves the engine's answer`, async ({ publish, call, errors }) => {
    publish(OPERATIONS, { ...OPTIONS, mapError });
    assertProblem(await call("/s/nowhere"), 400, ServiceCode.noMatchingOperation);
    await takeError(errors, message);
  });
}

specify("an error is found by its name in any letter case", async ({ publish, call }) => {
  const myError = ws.error("myError", z.string());
  publish({ myError, act: operation({ get: "/", throws: "400:@myerror" }, (_, { error }) => error(400, "no")) });
  assert.equal((await call("/s")).text, "no");
});

test("only the server's own faults carry a stack trace", () => {
  const frames = (status) => new ServiceError(ServiceCode.internal, "one", { status }).stack.split("\n").length - 1;
  assert.deepEqual([frames(400), frames(500) > 0, frames(undefined) > 0], [0, true, true]);
  assert.match(new Error().stack, /\n +at /);
});

test.run();
