import { operation, RestError, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { specify } from "../support/engine.js";
import { deferred, head } from "../support/wire.js";

const userError = ws.error("userError", z.object({ message: z.string() }), "User error");
const plainError = ws.error("plainError", z.string(), "Plain\r\nerror");
const returns = ws.body(z.object({ ok: z.boolean() }), { media: "application/json, application/xml" });

/** Gives a function that runs a handler once through `processServices`, and resolves to all that came of it. */
function runner({ engine, call, errors }, declaration) {
  let current;
  engine.registerRestService(
    { userError, plainError, probe: operation({ get: "/", ...declaration }, (_, context) => current(context)) },
    "s",
  );
  return async (handler, init) => {
    current = handler;
    const [code, response] = await Promise.all([engine.processServices(-1), call("/s", init)]);
    return Object.assign(response, { code, reported: errors.splice(0) });
  };
}

const failing =
  (...error) =>
  (context) =>
    Promise.reject(context.error(...error));

for (const [form, throws] of [
  ["an object", { 402: true, 406: "should not, happen: ever", 404: userError, 409: plainError }],
  ["Genero's text", "402, 406:should not, happen: ever,\n  404:@userError,409:@plainError"],
]) {
  specify(`each form of error has its phrase and body, with throws as ${form}`, async (rig) => {
    const run = runner(rig, { returns, throws });
    for (const [error, accept, ...expected] of [
      [[402], "*/*", "Payment Required", undefined, ""],
      [[406, null], "*/*", "should not, happen: ever", undefined, ""],
      [[418], "*/*", "I'm a Teapot", undefined, ""],
      [[404, { message: "m", secret: 1 }], "*/*", "User error", "application/json", '{"message":"m"}'],
      [
        [404, { message: "m" }],
        "application/xml",
        "User error",
        "application/xml",
        '<?xml version="1.0" encoding="UTF-8"?><userError><message>m</message></userError>',
      ],
      [[409, "text"], "application/json", "Plain%0D%0Aerror", "text/plain", "text"],
    ]) {
      const { code, status, reason, headers, text, reported } = await run(failing(...error), {
        headers: { Accept: accept },
      });
      assert.deepEqual(
        [code, status, reported, reason, headers["content-type"]?.split(";")[0], text],
        [0, error[0], [], ...expected],
      );
    }
  });
}

specify("setRestError does not end the handler, and the last one counts", async (rig) => {
  const run = runner(rig, { returns, throws: { 404: userError } });
  const { status, json } = await run((context) => {
    context.setRestError(400);
    context.setRestError(404, { message: "last" });
    return { ok: "never checked" };
  });
  assert.deepEqual([status, json], [404, { message: "last" }]);
  assert.equal((await run((context) => (context.error(404, { message: "only made" }), { ok: true }))).status, 200);
});

specify("what an operation may not do is a neutral 500, with its own status code", async (rig) => {
  const run = runner(rig, { returns, throws: { 404: userError, 406: "text" } });
  for (const [handler, expected] of [
    [failing(399), ServiceCode.errorStatusOutOfRange],
    [failing(600), ServiceCode.errorStatusOutOfRange],
    [failing(406, { message: "secret" }), ServiceCode.undeclaredErrorValue],
    [failing(400, { message: "secret" }), ServiceCode.undeclaredErrorValue],
    [failing(404, { message: 1 }), ServiceCode.undeclaredErrorValue],
    [(context) => context.setRestStatus(302), ServiceCode.successStatusOutOfRange],
    [(context) => (context.setContentType("text/html"), { ok: true }), ServiceCode.mediaTypeConflict],
    [() => ({ ok: "secret" }), ServiceCode.badOutput],
    [() => Promise.reject(Object.assign(new Error("secret"), { status: 404, code: 404 })), ServiceCode.internal],
    [() => Promise.reject("secret"), ServiceCode.internal],
    [() => Promise.reject(null), ServiceCode.internal],
  ]) {
    const { code, status, text, json, reported } = await run(handler);
    assert.deepEqual(
      [code, status, json.code, reported.length, text.includes("secret")],
      [expected, 500, expected, 1, false],
    );
  }
});

specify("a success has the declared status and phrase, or the one that was set", async (rig) => {
  const run = runner(rig, { returns, status: "201:Made" });
  const [declared, set] = [
    await run(() => ({ ok: true })),
    await run((context) => (context.setRestStatus(202), { ok: true })),
  ];
  assert.deepEqual([declared.status, declared.reason, set.status, set.reason], [201, "Made", 202, "Accepted"]);
});

specify("error headers go with their errors, and plain ones with a success", async (rig) => {
  const text = z.string();
  const run = runner(rig, {
    returns: [ws.header(text), ws.errorHeader(text), ws.errorHeader(text, { statuses: [401], onSuccess: true })],
    throws: "400, 401",
  });
  for (const [status, ...expected] of [
    [204, "a", undefined, "c"],
    [400, undefined, "b", undefined],
    [401, undefined, "b", "c"],
    [403, undefined, undefined, undefined],
  ]) {
    const { headers } = await run((context) => (status >= 400 && context.setRestError(status), ["a", "b", "c"]));
    assert.deepEqual([headers.rv0, headers.rv1, headers.rv2], expected);
  }
});

specify("a handler may answer through the request itself", async (rig) => {
  const { code, status, reported } = await runner(rig, { returns })(({ request }) => request.sendResponse(303));
  assert.deepEqual([code, status, reported], [0, 303, []]);
});

specify(
  "processServices gives -3 when the client leaves, even if the handler hangs",
  { timeoutSeconds: { shutdown: 0.1 } },
  async ({ engine, connect }) => {
    const entered = deferred();
    engine.registerRestService(
      { hang: operation({ get: "/" }, (_, { signal }) => new Promise(() => entered.resolve(signal))) },
      "s",
    );
    const status = engine.processServices(-1);
    const wire = await connect(head("GET /s"));
    const signal = await entered.promise;
    wire.socket.destroy();
    assert.deepEqual([await status, signal.aborted], [ServiceCode.clientGone, true]);
  },
);

specify("processServices gives the code of each refusal", { limits: { bodyBytes: 20 } }, async ({ engine, call }) => {
  engine.registerRestService(
    {
      post: operation(
        { post: "/", params: { body: ws.body(z.object({}), { media: "application/xml" }), n: ws.query(z.int()) } },
        () => {},
      ),
    },
    "s",
  );
  for (const [path, body, expected] of [
    ["?n=1", "<a/>", 0],
    ["", "<a/>", ServiceCode.missingParameter],
    ["?n=x", "<a/>", ServiceCode.badInput],
    ["?n=1", "<a>", ServiceCode.malformedXml],
    ["?n=1", "x".repeat(21), ServiceCode.tooLarge],
  ]) {
    assert.equal((await Promise.all([engine.processServices(-1), call(`/s${path}`, { body })]))[0], expected);
  }
});

specify("the context's methods may be destructured", async ({ publish, call }) => {
  publish({
    refuse: operation({ get: true, throws: { 404: true } }, (_, { error }) => {
      throw error(404);
    }),
    accept: operation({ get: true }, (_, { setRestStatus }) => setRestStatus(202)),
  });
  assert.deepEqual([(await call("/s/refuse")).status, (await call("/s/accept")).status], [404, 202]);
});

test("a RestError is an Error that says its status", () => {
  const error = new RestError(404, "gone");
  assert.ok(error instanceof Error && !(new Error() instanceof RestError));
  assert.equal(String(error), "RestError: The operation answers with 404");
  assert.deepEqual([error.status, error.value], [404, "gone"]);
});

test.run();
