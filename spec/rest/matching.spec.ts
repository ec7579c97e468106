import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { json, typed } from "../support/wire.js";

const text = z.string();
const point = z.object({ x: z.int() });
const accepting = (Accept) => ({ headers: { Accept } });

/** An operation that answers with its label and the values in its path. */
function saying(label, verb, path, more = {}) {
  const names = Array.from(String(path).matchAll(/\{(\w+)\}/g), ([, name]) => [name, ws.param(text)]);
  return operation({ [verb]: path, params: Object.fromEntries(names), returns: text, ...more }, (values) =>
    [label, ...Object.values(values)].join(" "),
  );
}

specify("a literal beats a template whatever the order, and a dead end backs up", async ({ publish, call }) => {
  publish({
    any: saying("any", "get", "/users/{id}"),
    remove: saying("remove", "delete", "/users/{id}"),
    deep: saying("deep", "get", "/users/{id}/files"),
    file: saying("file", "get", "/users/{name}.{extension}"),
    csv: saying("csv", "get", "/users/{name}.csv"),
    me: saying("me", "get", "/users/me"),
    café: saying("named", "get", true),
    root: saying("root", "get", "/"),
  });
  for (const [path, expected] of [
    ["/s/users/me", "me"],
    ["/ws/r/s/users/%6De", "me"],
    ["/s/users/me/files", "deep me"],
    ["/s/users/a%2Fb%20c+d", "any a/b c+d"],
    [`/s/users/${"x".repeat(5000)}`, `any ${"x".repeat(5000)}`],
    ["/s/users/a.b.csv", "csv a.b"],
    ["/s/users/a.b.txt", "file a.b txt"],
    ["/s/users/.txt", "any .txt"],
    ["/s/caf%C3%A9", "named"],
    ["/s", "root"],
    ["/s/", "root"],
  ]) {
    assert.equal((await call(path)).text, expected, path);
  }
  assert.equal((await call("/s/users/me", { method: "DELETE" })).text, "remove me");
  for (const path of ["/s/users/", "/s/users/me/", "/s/Users/me", "/s/constructor"])
    assertProblem(await call(path), 400, ServiceCode.noMatchingOperation);
});

const customers = {
  list: operation({ get: "/customers", returns: z.array(point) }, () => [{ x: 1 }]),
  add: operation({ post: "/customers", params: { point } }, () => {}),
};
const MISMATCHES = [
  ["/s/customer", {}, "path", ["/s/customers"], 404],
  ["/s/customers", { method: "DELETE" }, "verb", ["GET", "POST", "HEAD", "OPTIONS"], 405],
  ["/s/customers", typed("text/csv", "x"), "content-type", ["application/json"], 415],
  ["/s/customers", accepting("application/xml"), "accept", ["application/json"], 406],
];

specify("a mismatch is Genero's 400, and names the criterion and what would match", async ({ publish, call }) => {
  publish(customers);
  for (const [path, init, criterion, expected] of MISMATCHES) {
    const response = await call(path, init);
    const problem = assertProblem(response, 400, ServiceCode.noMatchingOperation);
    assert.deepEqual(
      [response.reason, problem.criterion, problem.expected],
      ["No matching Rest operation found", criterion, expected],
    );
  }
  assert.deepEqual((await call("/s/customers")).json, [{ x: 1 }]);
});

specify("with mismatchStatus, each mismatch has HTTP's own status", async ({ publish, call }) => {
  publish(customers, { mismatchStatus: "http" });
  for (const [path, init, , , status] of MISMATCHES)
    assertProblem(await call(path, init), status, ServiceCode.noMatchingOperation);
  assert.equal((await call("/s/customers", { method: "PUT" })).headers.allow, "GET, POST, HEAD, OPTIONS");
});

specify("Accept is read with its weights, wildcards and suffixes", async ({ publish, call }) => {
  publish({
    get: operation({ get: "/", returns: ws.body(point, { media: "application/json, application/xml" }) }, () => ({
      x: 1,
    })),
  });
  for (const [accept, expected] of [
    ["", "application/json"],
    ["application/*", "application/json"],
    ["application/xml, application/json;q=0.9", "application/xml"],
    ["application/json;q=0, */*", "application/xml"],
    ["APPLICATION/XML; charset=utf-8", "application/xml"],
    ["application/vnd.api+json", "application/json"],
    ["text/xml", "application/xml"],
    ["text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", "application/json"],
  ]) {
    const { headers } = await call("/s", accepting(accept));
    assert.deepEqual([headers["content-type"], headers.vary], [`${expected}; charset=utf-8`, "Accept"], accept);
  }
  assertProblem(await call("/s", accepting("*/*;q=0")), 400, ServiceCode.noMatchingOperation);
});

specify(
  "Content-Type is matched without case or parameters, and only when there is a body",
  async ({ publish, call }) => {
    publish({
      ...customers,
      remove: operation({ delete: "/customers" }, () => {}),
      maybe: operation(
        { put: "/", params: { point: point.optional() }, returns: z.boolean() },
        (_, context) => context.noRequestBody,
      ),
    });
    for (const type of ["Application/JSON; charset=UTF-8", "application/merge-patch+json"]) {
      assert.equal((await call("/s/customers", typed(type, '{"x":1}'))).status, 204);
    }
    assert.equal((await call("/s/customers", { body: '{"x":1}' })).status, 204);
    assert.equal((await call("/s/customers", { method: "DELETE", ...json("") })).status, 204);
    for (const body of ["", []]) {
      for (const type of ["application/json", "text/csv"])
        assert.equal((await call("/s", { method: "PUT", ...typed(type, body) })).text, "true");
      assertProblem(
        await call("/s/customers", typed("text/csv", body)),
        400,
        ServiceCode.missingParameter,
        /"point" is missing/,
      );
    }
    assert.equal((await call("/s", { method: "PUT", ...typed("application/json", ['{"x"', ":1}"]) })).text, "false");
  },
);

specify("operations may differ by media type alone", async ({ publish, call }) => {
  const giving = (media) => operation({ get: "/", returns: ws.body(text, { media }) }, () => media);
  const taking = (media) =>
    operation({ post: "/", params: { body: ws.body(text, { media }) }, returns: text }, () => media);
  publish({
    plain: giving("text/plain"),
    csv: giving("text/csv"),
    html: taking("text/html"),
    image: taking("image/*"),
  });
  assert.equal((await call("/s")).text, "text/plain");
  assert.equal((await call("/s", accepting("text/plain;q=0.5, text/csv"))).text, "text/csv");
  assert.equal((await call("/s", typed("image/png", "x"))).text, "image/*");
  assert.equal((await call("/s", typed("text/html", "x"))).text, "text/html");
});

specify("HEAD and OPTIONS are answered from the table unless they are declared", async ({ engine, publish, call }) => {
  const marked = (verb, path) => operation({ [verb]: path, returns: ws.header(text, { name: "X-By" }) }, () => verb);
  publish({
    ...customers,
    get: saying("get", "get", "/own"),
    head: marked("head", "/own"),
    options: marked("options", "/own"),
    trace: marked("trace", "/own"),
  });
  engine.registerRestService({ ...customers, all: marked("options", "/*") }, "t");
  const head = await call("/s/customers", { method: "HEAD" });
  assert.deepEqual([head.status, head.headers["content-length"], head.text], [200, "9", ""]);
  const options = await call("/s/customers", { method: "OPTIONS" });
  assert.deepEqual([options.status, options.headers.allow], [204, "GET, POST, HEAD, OPTIONS"]);
  for (const [path, method] of [
    ["/s/own", "HEAD"],
    ["/s/own", "OPTIONS"],
    ["/s/own", "TRACE"],
    ["/t/customers", "OPTIONS"],
  ]) {
    assert.equal((await call(path, { method })).headers["x-by"], method.toLowerCase());
  }
});

const versioned = {
  old: saying("old", "get", "/a"),
  new: saying("new", "get", "/a", { version: ["v2", "v3"] }),
  only: saying("only", "get", "/b", { version: "v1" }),
};

specify("a version in the path picks its operation, or the unversioned one", async ({ publish, call }) => {
  publish(versioned);
  const answers = await Promise.all(["/a", "/v1/a", "/v2/a", "/v3/a", "/v1/b"].map((path) => call(`/s${path}`)));
  assert.deepEqual(
    answers.map((answer) => answer.text),
    ["old", "old", "new", "new", "only"],
  );
  for (const path of ["/b", "/v2/b", "/v9/a"])
    assert.ok(
      assertProblem(await call(`/s${path}`), 400, ServiceCode.noMatchingOperation).expected.includes("/s/v1/b"),
    );
});

for (const versionMode of ["header", "query"]) {
  specify(
    `a version in the ${versionMode} does the same, and the service's stands in for none`,
    async ({ publish, call }) => {
      publish(versioned, { version: "v1", versionMode });
      const ask = (path, version) =>
        versionMode === "query"
          ? call(`/s${path}?api-version=${version}`)
          : call(`/s${path}`, { headers: { "api-version": version } });
      const answers = await Promise.all([call("/s/a"), ask("/a", "v1"), ask("/a", "v2"), call("/s/b")]);
      assert.deepEqual(
        answers.map((answer) => answer.text),
        ["old", "old", "new", "only"],
      );
      assertProblem(await ask("/b", "v2"), 400, ServiceCode.noMatchingOperation, /api-version v1/);
      assertProblem(await ask("/a", "v9"), 404, ServiceCode.unknownVersion, /v1, v2, v3/);
    },
  );
}

specify("resources put each module under its name", async ({ engine, serve, call }) => {
  engine.registerRestResources(
    { users: { list: saying("users", "get", "/") }, orders: { list: saying("orders", "get", "/{id}") } },
    "api/shop",
  );
  engine.registerRestService({ all: saying("api", "get", "/{a}/{b}") }, "api");
  serve();
  const answers = await Promise.all(
    ["/api/shop/users", "/ws/r/api/shop/orders/7", "/api/shopping/x"].map((path) => call(path)),
  );
  assert.deepEqual(
    answers.map((answer) => answer.text),
    ["users", "orders 7", "api shopping x"],
  );
});

specify("handleRequest hands over what no service owns, and processServices refuses it", async ({ engine, call }) => {
  engine.registerRestService(customers, "s");
  engine.registerRestService({ top: saying("top", "get", "/top") }, "/");
  for (const [path, expected] of [
    ["/s/customers", 0],
    ["/top", 0],
    ["/s/none", ServiceCode.noMatchingOperation],
    ["/other", 1],
    ["/sx", 1],
    ["/s?own", 1],
  ]) {
    const answer = call(path);
    const { status, request } = await engine.handleRequest(-1);
    assert.deepEqual([status, request !== null], [expected, expected === 1], path);
    request?.sendResponse(200);
    await answer;
  }
  const answer = call("/other");
  assert.equal(await engine.processServices(-1), ServiceCode.noMatchingOperation);
  assert.equal(assertProblem(await answer, 400, ServiceCode.noMatchingOperation).criterion, "path");
});

specify("a service's bare name with a query is its own mismatch, if the program does not take it", async (rig) => {
  rig.engine.registerRestService({ a: operation({ get: true }, () => {}) }, "s", { mismatchStatus: "http" });
  void rig.engine.serve();
  assertProblem(await rig.call("/s?x=1"), 404, ServiceCode.noMatchingOperation, /expected \/s\/a/);
});

test.run();
