import { operation, ServiceCode, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { head } from "../support/wire.js";

/** An operation that answers with its path and the values of its templates. */
function echo(path) {
  const names = Array.from(path.matchAll(/\{\*?(\w+)\}/g), ([, name]) => name);
  const params = Object.fromEntries(names.map((name) => [name, ws.param(z.string())]));
  return operation({ get: path, params, returns: z.array(z.string()) }, (values) => [path, ...Object.values(values)]);
}
const echoing = (...paths) => Object.fromEntries(paths.map((path, index) => [`echo${index}`, echo(path)]));

specify("a rest template takes what is left, and loses to any other route", async ({ publish, call }) => {
  publish(echoing("/{*all}", "/files/{*path}", "/files/{name}", "/{kind}/special/one", "/users/{id}/{*path}"));
  for (const [path, expected] of [
    ["/files/a/b%20c/d.txt", ["/files/{*path}", "a/b c/d.txt"]],
    ["/files/a/", ["/files/{*path}", "a/"]],
    ["/files/", ["/files/{*path}", ""]],
    ["/files/a", ["/files/{name}", "a"]],
    ["/files/special/one", ["/{kind}/special/one", "files"]],
    ["/users/7/a/b", ["/users/{id}/{*path}", "7", "a/b"]],
    ["/users/7", ["/{*all}", "users/7"]],
    ["/files/a..b/..c", ["/files/{*path}", "a..b/..c"]],
    ["", ["/{*all}", ""]],
  ]) {
    assert.deepEqual((await call(`/s${path}`)).json, expected);
  }
});

specify("a rest template never holds a step up", async ({ publish, connect }) => {
  publish(echoing("/files/{*path}"));
  for (const rest of ["../secret", "a/../../secret", "..%2Fsecret", "%2e%2e/secret", "a%5C..%5Csecret", "a/.."]) {
    const wire = await connect(head(`GET /s/files/${rest}`));
    assert.match(await wire.sees(/\}$/), /^HTTP\/1.1 400 No matching/, rest);
  }
});

test("a rest template is the whole last segment, and has no twin", () => {
  for (const path of ["/{*a}/b", "/x{*a}", "/{*a}.txt"]) assert.throws(() => echo(path), /whole last segment/);
  assert.throws(() => new WebServiceEngine().registerRestService(echoing("/{*a}", "/{*b}"), "s"), {
    code: ServiceCode.conflictingOperations,
  });
});

specify("the text around a template matches when it arrives escaped", async ({ publish, call }) => {
  publish(echoing("/report {n}.pdf", "/größe-{n}", "/{n}%", "/jobs/{id}:cancel", "/jobs/{id}"));
  for (const [path, expected] of [
    ["/report%205.pdf", ["/report {n}.pdf", "5"]],
    ["/report%20a%2520b%2Fc.pdf", ["/report {n}.pdf", "a%20b/c"]],
    ["/gr%C3%B6%c3%9fe-%C3%A9", ["/größe-{n}", "é"]],
    ["/50%25", ["/{n}%", "50"]],
    ["/jobs/7:cancel", ["/jobs/{id}:cancel", "7"]],
    ["/jobs/7%3Acancel", ["/jobs/{id}", "7:cancel"]],
  ]) {
    assert.deepEqual((await call(`/s${path}`)).json, expected);
  }
});

test("another router's spelling gets a warning that shows ours", async () => {
  for (const [path, spelling] of [
    ["/users/:id", "/users/{id}"],
    ["/files/*", "/files/{*path}"],
  ]) {
    const warned = once(process, "warning");
    operation({ get: path }, () => {});
    assert.ok((await warned)[0].message.endsWith(`write ${spelling}`));
  }
  const params = { id: ws.param(z.int()) };
  assert.throws(() => operation({ get: "/users/:id", params }, () => {}), /write \/users\/\{id\}/);
});

specify("an unknown path is told of the nearest ones first, each time", async ({ publish, call }) => {
  publish(echoing("/apples", "/pears/{id}", "/peas"));
  for (const [path, nearest] of [
    ["/PEAR", "/s/pears/{id}"],
    ["/apple", "/s/apples"],
    ["/peas/", "/s/peas"],
    ["/pearl", "/s/pears/{id}"],
  ]) {
    assert.equal((await call(`/s${path}`)).json.expected[0], nearest);
  }
  assert.equal((await call("/ws/r/s/apple")).json.expected[0], "/ws/r/s/apples");
});

for (const [generoPrefix, served, unserved] of [
  [false, ["/s/a"], ["/ws/r/s/a"]],
  ["/ws/r/shop", ["/s/a", "/ws/r/shop/s/a"], ["/ws/r/s/a"]],
]) {
  specify(`generoPrefix ${generoPrefix} decides the second address`, { generoPrefix }, async ({ publish, call }) => {
    publish(echoing("/a"));
    for (const path of served) assert.equal((await call(path)).status, 200);
    for (const path of unserved) assert.equal((await call(path)).status, 404);
  });
}

specify("the engine's mismatchStatus is the default", { mismatchStatus: "http" }, async ({ engine, call }) => {
  engine.registerRestService(echoing("/a"), "s");
  engine.registerRestService(echoing("/a"), "t", { mismatchStatus: "genero" });
  void engine.serve();
  for (const [path, status] of Object.entries({ "/s/b": 404, "/t/b": 400, "/elsewhere": 404 })) {
    assertProblem(await call(path), status, ServiceCode.noMatchingOperation);
  }
});

test.run();
