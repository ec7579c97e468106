import { interceptor, operation, RestError, ServiceCode, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { Readable } from "node:stream";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, form, head, json, sleep, until } from "../support/wire.js";

const authError = ws.error("authError", z.object({ message: z.string() }), "Who are you");
const signedIn = interceptor(
  { throws: { 401: authError }, securityScheme: { type: "http", scheme: "bearer" } },
  async (context, next) => {
    const user = context.request.getRequestHeader("X-User");
    if (!user) throw context.error(401, { message: "Sign in first" });
    return next({ user });
  },
);
const asAnn = { headers: { "X-User": "ann" } };

/** An interceptor that notes how its transaction ended. */
function transaction(log) {
  return interceptor(async (_, next) => {
    try {
      const outcome = await next();
      log.push(`commit ${outcome.status}`);
      return outcome;
    } catch (error) {
      await sleep(5);
      log.push(`rollback ${error.status ?? error.message}`);
      throw error;
    }
  });
}

specify("locals reach the handler, and an interceptor's error is answered as declared", async ({ publish, call }) => {
  const greeting = interceptor({ use: [signedIn] }, ({ locals }, next) => next({ greeting: `hello ${locals.user}` }));
  publish({ me: operation({ get: "/", use: [greeting], returns: z.any() }, (_, { locals }) => locals) });
  assert.deepEqual((await call("/s", asAnn)).json, { user: "ann", greeting: "hello ann" });
  const { status, reason, headers, json: body } = await call("/s");
  assert.deepEqual(
    [status, reason, headers["www-authenticate"], body],
    [401, "Who are you", "Bearer", { message: "Sign in first" }],
  );
});

specify("they run once each, after the scope and around the hooks", async ({ publish, call }) => {
  const log = [];
  const noting = (name) =>
    interceptor(async (_, next) => {
      log.push(`${name} in`);
      await next();
      log.push(`${name} out`);
    });
  const [shared, own] = [noting("shared"), noting("own")];
  publish(
    { act: operation({ get: "/", scope: "a", use: [own, shared] }, () => void log.push("handler")) },
    {
      use: [shared],
      authenticate: () => (log.push("scope"), ["a"]),
      preProcessing: { request: () => void log.push("pre") },
      postProcessing: { response: () => void log.push("post") },
    },
  );
  assert.equal((await call("/s")).status, 204);
  assert.deepEqual(log, ["scope", "shared in", "own in", "pre", "handler", "post", "own out", "shared out"]);
});

specify("an interceptor refuses before the body is asked for", async ({ publish, connect }) => {
  publish({ put: operation({ put: "/", use: [signedIn], params: { text: z.string() } }, () => {}) });
  const wire = await connect(head("PUT /s", "Content-Length: 5", "Expect: 100-continue"));
  assert.match(await wire.sees(/Sign in/), /^HTTP\/1.1 401/);
});

const ENDINGS = {
  "a result": [() => 1, 200, "commit 200"],
  "a throw": [() => assert.fail("broken"), 500, "rollback broken"],
  "context.error": [(_, { error }) => Promise.reject(error(409)), 409, "rollback 409"],
  "a RestError of the program's own": [() => Promise.reject(new RestError(409)), 409, "rollback 409"],
  "setRestError, returned": [(_, { setRestError }) => setRestError(409), 409, "rollback 409"],
  "setRestError beside a result": [(_, { setRestError }) => (setRestError(409), 1), 409, "rollback 409"],
  "a result that fails its schema": [() => "one", 500, "rollback 500"],
  "an error sent by hand": [(_, { request }) => request.sendResponse(410), 410, "rollback 410"],
  "a redirect sent by hand": [(_, { request }) => request.sendResponse(303), 303, "commit 303"],
};
for (const [ending, [handler, status, entry]] of Object.entries(ENDINGS)) {
  specify(`after ${ending}, a transaction ends in ${entry}`, async ({ publish, call, errors }) => {
    const log = [];
    publish({ act: operation({ get: "/", use: [transaction(log)], returns: z.int() }, handler) });
    assert.equal((await call("/s")).status, status);
    await until(() => log.length > 0);
    assert.deepEqual(log, [entry]);
    if (status === 500) await takeError(errors, /broken|fails its schema/);
  });
}

specify("bad input is answered after the rollback", { limits: { bodyBytes: 9 } }, async ({ publish, call }) => {
  const log = [];
  publish({ act: operation({ post: "/", use: [transaction(log)], params: { list: z.array(z.int()) } }, () => {}) });
  assertProblem(await call("/s", json(["a"])), 400, ServiceCode.badInput);
  assert.deepEqual(log, ["rollback 400"]);
  assertProblem(await call("/s", json([1, 2, 3, 4, 5, 6])), 413, ServiceCode.tooLarge);
  await until(() => log[1] === "rollback 413");
});

specify("a hook's refusal rolls back, and keeps its reason", async ({ publish, call }) => {
  const log = [];
  const postProcessing = { response: () => ({ status: 409, reason: "Not now" }) };
  publish({ act: operation({ get: "/", use: [transaction(log)] }, () => {}) }, { postProcessing });
  const { status, reason } = await call("/s");
  assert.deepEqual([status, reason, log], [409, "Not now", ["rollback 409"]]);
});

specify("a client that leaves rolls back", async ({ publish, connect }) => {
  const log = [];
  const started = deferred();
  const wait = (_, { signal }) => new Promise((resolve) => started.resolve(signal.addEventListener("abort", resolve)));
  publish({ act: operation({ get: "/", use: [transaction(log)] }, wait) });
  const wire = await connect(head("GET /s"));
  await started.promise;
  wire.socket.destroy();
  assert.match(await until(() => log[0]), /^rollback The client closed/);
});

for (const [failure, status] of [
  [new Error("commit failed"), 500],
  [new RestError(409), 409],
]) {
  specify(`a commit that fails with ${status} leaves nothing of the success`, async ({ publish, call, errors }) => {
    const stream = Readable.from(["content"]);
    const failing = interceptor(async (_, next) => {
      await next();
      await sleep(5);
      throw failure;
    });
    const returns = [ws.header(z.string(), { name: "X-Id" }), ws.stream()];
    publish({ act: operation({ get: "/", use: [failing], returns }, () => ["7", stream]) });
    const response = await call("/s");
    assert.deepEqual([response.status, response.headers["x-id"], stream.destroyed], [status, undefined, true]);
    if (status === 500) await takeError(errors, /commit failed/);
  });
}

specify("an interceptor may set headers after next, and replace a failure", async ({ publish, call }) => {
  const translating = interceptor({ throws: { 409: ws.error("clash", z.string()) } }, async (context, next) => {
    try {
      return await next();
    } catch (error) {
      context.setRestError(409, error.message);
    } finally {
      context.request.setResponseHeader("Server-Timing", "app");
    }
  });
  publish({ act: operation({ get: "/", use: [translating] }, () => assert.fail("taken")) });
  const { status, text, headers } = await call("/s");
  assert.deepEqual([status, text, headers["server-timing"]], [409, "taken", "app"]);
});

specify("each error value is checked against its own declaration", async ({ engine, publish, call }) => {
  const expired = ws.error("expired", z.object({ since: z.int() }));
  const act = operation({ get: "/", use: [signedIn], throws: { 401: expired } }, (_, { error }) =>
    error(401, { since: 3 }),
  );
  publish({ act });
  assert.deepEqual((await call("/s")).json, { message: "Sign in first" });
  assert.deepEqual((await call("/s", asAnn)).json, { since: 3 });
  const published = JSON.stringify((await engine.describeRestService("s")).paths["/"].get.responses[401]);
  assert.match(published, /expired.*authError/);
});

const SLIPS = {
  "swallows a failure": [(_, next) => next().catch(() => {}), /broken/],
  "does not wait for next": [(_, next) => void next(), /broken/],
  "never calls next": [() => {}, /without calling next/],
  "calls next twice": [(_, next) => next().catch(() => next()), /may call next once/],
};
for (const [slip, [run, message]] of Object.entries(SLIPS)) {
  specify(`an interceptor that ${slip} gives a 500`, async ({ publish, call, errors }) => {
    publish({ act: operation({ get: "/", use: [interceptor(run)] }, async () => assert.fail("broken")) });
    assert.equal((await call("/s")).status, 500);
    await takeError(errors, message);
  });
}

specify("an interceptor may give up on a slow handler, whose stream is then released", async ({ publish, call }) => {
  const stream = Readable.from(["late"]);
  const answered = deferred();
  const impatient = interceptor(({ error }, next) => Promise.race([next(), sleep(5).then(() => error(503))]));
  publish({ act: operation({ get: "/", use: [impatient], returns: ws.stream() }, () => answered.promise) });
  assert.equal((await call("/s")).status, 503);
  answered.resolve(stream);
  await until(() => stream.destroyed);
});

specify("an interceptor may answer by hand", async ({ publish, call }) => {
  const cached = interceptor(({ request }) => request.sendTextResponse(200, null, "from the cache"));
  publish({ act: operation({ get: "/", use: [cached], returns: z.string() }, () => assert.fail("ran")) });
  assert.equal((await call("/s")).text, "from the cache");
});

specify("a flush is sent before the interceptors return", async ({ publish, call }) => {
  const log = [];
  const answered = deferred();
  const handler = async (_, { flush }) => {
    await flush("early");
    await answered.promise;
  };
  publish({ act: operation({ get: "/", use: [transaction(log)], returns: z.string() }, handler) });
  assert.deepEqual([(await call("/s")).text, log], ["early", []]);
  answered.resolve();
  assert.equal(await until(() => log[0]), "commit 200");
});

specify("a body that an interceptor or a hook has read is still bound", async ({ publish, call }) => {
  const sign = (bytes) => createHmac("sha256", "key").update(bytes).digest("hex");
  const signed = interceptor(async ({ request, error }, next) => {
    if (sign(await request.readDataRequest()) !== request.getRequestHeader("X-Signature")) throw error(401);
    return next();
  });
  const reading = (path, params, handler) =>
    operation({ post: path, use: [signed], params, returns: z.string() }, handler);
  publish(
    {
      value: reading("/value", { event: z.object({ amount: z.number() }) }, ({ event }) => `${event.amount}`),
      file: reading("/file", { file: ws.attachment() }, ({ file }) => `${file.size}`),
      stream: reading("/stream", { all: ws.stream() }, async ({ all }) =>
        (await Readable.from(all).toArray()).join(""),
      ),
    },
    { preProcessing: { request: ({ request }) => request.readDataRequest().then(() => {}) } },
  );
  const body = '{ "amount": 1.50 }';
  const headers = { "Content-Type": "application/json", "X-Signature": sign(body) };
  for (const [path, text] of Object.entries({ value: "1.5", file: "18", stream: body })) {
    assert.equal((await call(`/s/${path}`, { headers, body })).text, text);
  }
  assert.equal((await call("/s/value", { headers, body: body.replace("50", "5") })).status, 401);
});

specify("a form that an interceptor has read is still bound", async ({ publish, call }) => {
  const reading = interceptor(async ({ request }, next) => (await request.readDataRequest(), next()));
  const params = { title: z.string(), file: ws.attachment() };
  const handler = ({ title, file }) => `${title} ${file.size}`;
  publish({ act: operation({ post: "/", use: [reading], params, returns: z.string() }, handler) });
  assert.equal((await call("/s", form(["title", "notes"], ["file", "abc", { filename: "a.txt" }]))).text, "notes 3");
});

specify("noRequestBody is right before the body has been read", async ({ publish, call }) => {
  const seen = [];
  publish(
    { act: operation({ post: "/", params: { text: z.string().optional() } }, () => {}) },
    { preProcessing: { request: ({ noRequestBody }) => void seen.push(noRequestBody) } },
  );
  for (const body of ["text", ["chunk"], ""]) await call("/s", { body });
  assert.deepEqual(seen, [false, false, true]);
});

test("use takes a list of interceptors and nothing else", () => {
  for (const use of [signedIn, [undefined], [() => {}], null]) {
    assert.throws(() => operation({ get: "/", use }, () => {}), /use must be a list of interceptors/);
    const act = operation({ get: "/" }, () => {});
    assert.throws(() => new WebServiceEngine().registerRestService({ act }, "s", { use }), /use must be a list/);
  }
  assert.throws(() => interceptor({ throw: {} }, () => {}), /no "throw"/);
  assert.throws(() => interceptor({}), /function of context and next/);
});

test.run();
