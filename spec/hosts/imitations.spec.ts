// `engine.listener` under adapters that make a request of their own, in place of one from Node's parser.
import { toFetchResponse, toReqRes } from "fetch-to-node";
import inject from "light-my-request";
import assert from "node:assert/strict";
import { Readable } from "node:stream";
import serverless from "serverless-http";
import supertest from "supertest";
import { test } from "uvu";
import { until } from "../support/wire.js";
import { CHECKS } from "./checks.js";
import { hostedEngine } from "./service.js";

const bytesOf = async (request) => Buffer.from(await request.arrayBuffer());

function toResponse(status, headers, bytes) {
  const pairs = Object.entries(headers).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return new Response(bytes.length > 0 ? bytes : null, { status, headers: pairs });
}

/** Each takes a listener and a `Request`, and gives a `Response`. */
const ADAPTERS = {
  async "serverless-http"(listener, request) {
    const { host, pathname } = new URL(request.url);
    const event = {
      version: "2.0",
      rawPath: pathname,
      headers: { host, ...Object.fromEntries(request.headers) },
      requestContext: { http: { method: request.method, sourceIp: "127.0.0.1" } },
      body: (await bytesOf(request)).toString("base64"),
      isBase64Encoded: true,
    };
    const { statusCode, headers, cookies, body } = await serverless(listener, { binary: true })(event, {});
    return toResponse(statusCode, { ...headers, "set-cookie": cookies }, Buffer.from(body, "base64"));
  },

  async "light-my-request"(listener, request, body) {
    const payload = body instanceof ReadableStream ? Readable.fromWeb(request.body) : await bytesOf(request);
    const headers = { host: "localhost", ...Object.fromEntries(request.headers) };
    const reply = await inject(listener, { method: request.method, url: request.url, headers, payload });
    return toResponse(reply.statusCode, reply.headers, reply.rawPayload);
  },

  async supertest(listener, request) {
    const call = supertest(listener)[request.method.toLowerCase()](new URL(request.url).pathname);
    call.set({ Host: "localhost", "Accept-Encoding": "identity", ...Object.fromEntries(request.headers) });
    if (request.body) call.serialize((bytes) => bytes).send(await bytesOf(request));
    const { status, headers, body } = await call.responseType("blob");
    return toResponse(status, headers, body);
  },

  "fetch-to-node"(listener, request) {
    const { req, res } = toReqRes(request);
    listener(req, res);
    return toFetchResponse(res);
  },
};

for (const [name, adapter] of Object.entries(ADAPTERS)) {
  const baseUrl = `${name === "serverless-http" ? "https" : "http"}://localhost/s`;

  /** Afterwards, the engine must hold nothing and have reported nothing that the test did not take. */
  const specify = (title, body, options) =>
    test(`under ${name}, the engine ${title}`, async () => {
      const errors = [];
      const engine = hostedEngine({ onError: (error) => errors.push(error.message), ...options });
      const call = (path, init) => adapter(engine.listener, new Request(baseUrl + path, init), init?.body);
      let isSettled = false;
      // No socket holds the process open, so a request that hung would otherwise end it without a word.
      await Promise.all([body(call, errors).finally(() => (isSettled = true)), until(() => isSettled, "an answer")]);
      await until(() => engine.stats().queued + engine.stats().running === 0);
      await engine.stop();
      assert.deepEqual(errors, []);
    });

  for (const [title, check] of Object.entries(CHECKS)) specify(title, (call) => check(call, baseUrl));

  specify("survives an answer that breaks off", async (call, errors) => {
    const answer = call("/broken");
    // fetch-to-node has no way to fail a response that has begun, so its body never ends.
    if (name !== "fetch-to-node") await assert.rejects(answer);
    assert.equal(await until(() => errors.pop()), "The source broke");
  });
}

for (const name of ["light-my-request", "fetch-to-node"]) {
  const post = (engine, source) => {
    const body = new ReadableStream(source);
    const init = { method: "POST", headers: { "Content-Type": "application/json" }, body, duplex: "half" };
    return ADAPTERS[name](engine.listener, new Request("http://localhost/s/sum", init), body);
  };

  test(`under ${name}, a body that stops gets 408`, async () => {
    const engine = hostedEngine({ timeoutSeconds: { readWrite: 0.1 } });
    let status;
    void post(engine, { start: (stream) => stream.enqueue(Buffer.from("[1,")) }).then(
      (reply) => (status = reply.status),
    );
    assert.equal(await until(() => status), 408);
    await engine.stop();
  });

  test(`under ${name}, a body that fails ends its request and not the process`, async () => {
    const engine = hostedEngine();
    let stream;
    post(engine, { start: (controller) => (stream = controller).enqueue(Buffer.from("[1,")) }).catch(() => {});
    await until(() => engine.stats().running === 1);
    stream.error(new Error("The client left"));
    await until(() => engine.stats().running === 0);
    await engine.stop();
  });
}

test("under fetch-to-node, a reader that leaves ends the answer and not the process", async () => {
  const errors = [];
  const engine = hostedEngine({ onError: (error) => errors.push(error) });
  for (const path of ["/ticks", "/download", "/users/1"]) {
    const response = await ADAPTERS["fetch-to-node"](engine.listener, new Request(`http://localhost/s${path}`));
    await response.body.cancel();
    await until(() => engine.stats().running === 0);
  }
  await until(async () => (await (await engine.fetch("/s/openStreams")).text()) === "0");
  assert.deepEqual(errors, []);
  await engine.stop();
});

test("under light-my-request, a request that fails rejects its call", async () => {
  const engine = hostedEngine();
  let failure;
  const call = { method: "POST", url: "/s/sum", payload: [1], simulate: { error: true } };
  inject(engine.listener, call).catch((error) => (failure = error));
  assert.match((await until(() => failure)).message, /closed the connection/);
  await engine.stop();
});

test.run();
