// A program's ordinary slips stay inside their request. An unhandled rejection would end this process.
import express from "express";
import { operation, ServiceCode, ServiceError, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, head, json, send, sleep, typed, until } from "../support/wire.js";

specify("a read that fails before it is awaited is answered, and awaiting it still throws", async ({ call, serve }) => {
  const codes = [];
  serve(async (request) => {
    const reading = request[request.getUrlPath().slice(1)]();
    await sleep(30);
    await reading.catch((error) => codes.push(error.status));
  });
  const broken = { headers: { "Content-Encoding": "gzip" }, body: "[" };
  const reads = ["Json", "Xml", "Text", "Data", "File", "Form", "FormEncoded"];
  for (const init of [broken, { ...broken, body: ["["] }]) {
    for (const { status } of await Promise.all(reads.map((kind) => call(`/read${kind}Request`, init))))
      assert.equal(status, 400);
  }
  assertProblem(await call("/readJsonRequest", json("[")), 400, ServiceCode.badInput);
  await until(() => codes.length === 15);
  assert.deepEqual(new Set(codes), new Set([400]));
});

specify("a read that is never awaited outlives its client quietly", async ({ engine, connect: open }) => {
  const wire = await open(`${head("POST /", "Content-Length: 5")}ab`);
  const request = await engine.getHttpServiceRequest(-1);
  void request.readTextRequest();
  wire.socket.destroy();
  await until(() => request.signal.aborted);
  await sleep(10);
});

specify("a send that fails and is not awaited is a 500 and one report", async ({ call, serve, errors }) => {
  const failing = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("missing source")) }) };
  serve((request) => {
    if (request.getUrlPath() === "/file") void request.sendFileResponse(200, null, "/missing");
    else void request.sendStreamResponse(200, null, failing);
  });
  for (const path of ["/file", "/stream"]) {
    assert.equal((await call(path)).status, 500);
    await takeError(errors, /missing/);
  }
});

specify("a send that fails and is awaited leaves the answer to the program", async ({ call, serve }) => {
  serve(async (request) => {
    try {
      await request.sendFileResponse(200, null, "/missing");
    } catch {
      request.sendResponse(await sleep(20, 404));
    }
  });
  assert.equal((await call("/")).status, 404);
});

specify("an error that cannot be written as it is still gets an answer", async ({ call, serve, errors }) => {
  const options = {
    "/details": { status: 409, details: { size: 1n } },
    "/low": { status: 99 },
    "/fraction": { status: 400.5 },
    "/success": { status: 200 },
    "/reason": { status: 400, reason: 5 },
  };
  serve((request) => Promise.reject(new ServiceError(1, "odd", options[request.getUrlPath()])));
  assertProblem(await call("/details"), 409, 1);
  assertProblem(await call("/reason"), 400, 1);
  for (const path of ["/low", "/fraction"]) {
    assertProblem(await call(path), 500, 1);
    await takeError(errors, /odd/);
  }
  assertProblem(await call("/success"), 200, 1);
});

specify(
  "a response that the program ends itself in the middle of a stream takes nothing with it",
  async ({ call, serve }) => {
    serve((request) => {
      const { response } = request.raw;
      async function* source() {
        yield "first";
        response.end();
        yield "second";
      }
      return request.sendStreamResponse(200, null, source());
    });
    assert.equal((await call("/")).text, "first");
  },
);

specify("a hook on Node's response that throws cuts that request alone", async ({ call, serve, errors }) => {
  serve((request) => {
    request.raw.response.writeHead = () => assert.fail("hook");
    request.sendResponse(200);
  });
  await assert.rejects(call("/"), { code: "ECONNRESET" });
  assert.deepEqual(
    errors.splice(0).map(({ message }) => message),
    ["hook", "hook"],
  );
});

specify("a body in place of the reason phrase is a clear error", async ({ call, serve, errors }) => {
  serve((request) => request.sendJsonResponse(200, { a: 1 }));
  assertProblem(await call("/"), 500, ServiceCode.misuse);
  await takeError(errors, /second argument .* reason phrase/);
});

specify("a source that is always ready lets other requests in", async ({ engine, call, serve }) => {
  let isOver = false;
  function* endless() {
    while (!isOver) yield "";
  }
  serve((request) => request.sendStreamResponse(200, null, endless()));
  const streaming = call("/");
  await until(() => engine.stats().running === 1);
  assert.equal((await call("/next")).status, 204);
  isOver = true;
  assert.equal((await streaming).status, 200);
});

specify(
  "a client that pauses in a refused upload may go on sending, and is not reset",
  { limits: { bodyBytes: 10 } },
  async ({ engine, serve }) => {
    serve((request) => request.readDataRequest());
    const socket = connect({ port: engine.port, host: "127.0.0.1", allowHalfOpen: true });
    const outcome = deferred();
    let received = "";
    socket
      .on("data", (chunk) => (received += chunk))
      .on("close", outcome.resolve)
      .on("error", outcome.resolve);
    socket.write(head("POST /", "Content-Length: 1000000"));
    await once(socket, "end");
    for (let count = 0; count < 5; count++) await sleep(20, socket.write("x".repeat(1000)));
    socket.end();
    assert.equal(await outcome.promise, false);
    assert.match(received, /^HTTP\/1.1 413/);
  },
);

specify("a request that waits for a program which never polls raises one warning", async ({ call, serve }) => {
  const warnings = [];
  const note = ({ message }) => warnings.push(message);
  process.on("warning", note);
  const answers = [call("/"), call("/")];
  await until(() => warnings.length > 0);
  answers.push(call("/"));
  await sleep(400);
  process.off("warning", note);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /serve\(\)/);
  serve();
  await Promise.all(answers);
});

test("a body that is wanted as bytes is never made up from what a host has parsed", async () => {
  const errors = [];
  const engine = new WebServiceEngine({ onError: (error) => errors.push(error) });
  const media = ["application/json", "application/x-www-form-urlencoded"];
  engine.registerRestService(
    {
      file: operation({ post: true, params: { file: ws.attachment() } }, () => {}),
      signed: operation({ post: true, emptyBody: true }, (_, { request }) => request.readDataRequest().then(() => {})),
      price: operation({ post: true, params: { body: ws.body(z.object({ n: ws.decimal() }), { media }) } }, () => {}),
      value: operation({ post: true, params: { body: ws.body(z.object({ n: z.number() }), { media }) } }, () => {}),
    },
    "s",
  );
  const server = express().use(express.json(), express.urlencoded(), engine.middleware).listen(0, "127.0.0.1");
  await once(server, "listening");
  void engine.serve();
  try {
    for (const init of [json('{"n":1.50}'), typed(media[1], "n=1.50")]) {
      const post = (name) => send(`http://127.0.0.1:${server.address().port}/s/${name}`, init);
      assert.equal((await post("value")).status, 204);
      // A form's fields are text, so only JSON loses a decimal's digits.
      const isForm = init.body === "n=1.50";
      if (isForm) assert.equal((await post("price")).status, 204);
      for (const name of isForm ? ["file", "signed"] : ["file", "signed", "price"]) {
        assert.equal((await post(name)).status, 500);
        await takeError(errors, /mount the engine before the host's body parser/);
      }
    }
  } finally {
    await engine.stop();
    server.close();
  }
});

test.run();
