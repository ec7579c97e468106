import express from "express";
import { ServiceCode, WebServiceEngine } from "http-service-engine";
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "uvu";
import { parse } from "yaml";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { send } from "../support/wire.js";
import { everything, everythingOptions, returning } from "./support.js";

const plain = { a: returning(z.string()) };
const versioned = { ...plain, b: returning(z.string(), "/b", { version: "v2" }) };

specify("JSON and YAML give the same document, with the address that was asked", async ({ publish, call, url }) => {
  publish(everything, { ...everythingOptions, info: { title: "yes", version: "1.0" } });
  const [json, yaml] = [await call("/s?openapi.json"), await call("/s/?openapi.yaml")];
  assert.match(json.headers["content-type"], /^application\/json/);
  assert.match(yaml.headers["content-type"], /^application\/yaml/);
  for (const version of ["1.1", "1.2"]) assert.deepEqual(parse(yaml.text, { version }), json.json);
  assert.deepEqual(json.json.servers, [{ url: `${url}/s` }]);
  assert.deepEqual((await call("/ws/r/s?openapi.json")).json.servers, [{ url: `${url}/ws/r/s` }]);
});

specify("each version has its own document", async ({ publish, call }) => {
  publish(versioned, { version: "v1" });
  assert.deepEqual((await call("/s?version.json")).json, { list: ["v1", "v2"], default: "v1" });
  assert.deepEqual(Object.keys((await call("/s?openapi.json")).json.paths), ["/v1/a"]);
  const { paths, info } = (await call("/s?openapi.json&version=v2")).json;
  assert.deepEqual([Object.keys(paths).sort(), info.version], [["/v2/a", "/v2/b"], "v2"]);
  assertProblem(
    await call("/s?openapi.json&version=v3"),
    404,
    ServiceCode.unknownVersion,
    /no version "v3"; it has v1, v2/,
  );
});

for (const versionMode of ["header", "query"]) {
  specify(`a version in the ${versionMode} is a parameter`, async ({ publish, call }) => {
    publish(versioned, { version: "v1", versionMode });
    assert.deepEqual((await call("/s?openapi.json&version=v2")).json.paths["/b"].get.parameters, [
      { name: "api-version", in: versionMode, required: true, schema: { type: "string", enum: ["v2"] } },
    ]);
  });
}

specify("the catalogue links every published service", async ({ engine, publish, call, url }) => {
  publish(plain);
  engine.registerRestService(versioned, "without default");
  engine.registerRestService(plain, "hidden", { openApi: false });
  const { headers, json } = await call("/.well-known/api-catalog");
  assert.equal(headers["content-type"], 'application/linkset+json; profile="https://www.rfc-editor.org/info/rfc9727"');
  const links = json.linkset.flatMap((entry) => entry["service-desc"].map(({ href }) => href));
  assert.deepEqual(links, [`${url}/s?openapi.json`, `${url}/without%20default?openapi.json&version=v2`]);
  for (const link of links) assert.equal((await send(link)).json.openapi, "3.1.0");
  assertProblem(await call("/without%20default?openapi.json"), 404, ServiceCode.unknownVersion, /&version=/);
});

specify("a handler edits a fresh document each time", async ({ engine, publish, call }) => {
  publish(plain);
  engine.registerRestOpenApiHandler("s", async (document) => {
    document.info.title += "!";
    return document;
  });
  assert.equal((await call("/s?openapi.json")).json.info.title, "s!");
  assert.equal(parse((await call("/s?openapi.yaml")).text).info.title, "s!");
  assert.throws(() => engine.registerRestOpenApiHandler("other", (document) => document), {
    code: ServiceCode.unknownService,
  });
});

specify("a handler that gives no document is -38", async ({ engine, call, errors }) => {
  engine.registerRestService(plain, "s");
  engine.registerRestOpenApiHandler("s", () => null);
  const [response, status] = await Promise.all([call("/s?openapi.json"), engine.processServices()]);
  assert.deepEqual(
    [status, response.status, response.reason],
    [ServiceCode.openApiFailed, 500, "Failed to generate OpenAPI documentation"],
  );
  await takeError(errors, /its handler gave no document/);
});

specify("with publishing off, only the program can get the document", async ({ engine, publish, call }) => {
  publish(plain, { openApi: false });
  for (const path of ["/s?openapi.json", "/s?openapi.yaml", "/s?version.json", "/s?docs", "/.well-known/api-catalog"]) {
    assert.equal((await call(path)).status, 404, path);
  }
  assert.doesNotMatch((await call("/s/other")).text, /\/s\/a/);
  assert.deepEqual(Object.keys((await engine.describeRestService("s")).paths), ["/a"]);
});

specify("a document may need a scope", async ({ publish, call }) => {
  const authenticate = (request) => request.getRequestHeader("X-Scopes")?.split(",") ?? null;
  publish(plain, { authenticate, openApi: { scope: "docs" } });
  const statusWith = async (headers) => (await call("/s?openapi.json", { headers })).status;
  assert.deepEqual(
    await Promise.all([{}, { "X-Scopes": "a" }, { "X-Scopes": "docs" }].map(statusWith)),
    [401, 403, 200],
  );
});

for (const trustProxy of [true, false]) {
  specify(`servers follows a proxy's headers only if it is trusted: ${trustProxy}`, { trustProxy }, async (rig) => {
    rig.publish(plain);
    const headers = { "X-Forwarded-Proto": "https", "X-Forwarded-Host": "api.example", "X-Forwarded-Prefix": "/edge" };
    const [{ url }] = (await rig.call("/s?openapi.json", { headers })).json.servers;
    assert.equal(url, trustProxy ? "https://api.example/edge/s" : `${rig.url}/s`);
  });
}

test("servers holds a host's mount prefix", async () => {
  const engine = new WebServiceEngine();
  engine.registerRestService(plain, "s");
  void engine.serve();
  const server = express().use("/api", engine.middleware).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}/api/s`;
  const { json } = await send(`${url}?openapi.json`).finally(() => engine.stop().then(() => server.close()));
  assert.deepEqual(json.servers, [{ url }]);
});

specify("the page keeps a title as text, and serves only its own files", async ({ publish, call }) => {
  publish(plain, { info: { title: "</title><script>" } });
  const { text } = await call('/s?docs&version="><script>');
  assert.deepEqual(text.match(/<script[^>]*>/g), [
    '<script src="?docs=swagger-ui-bundle.js">',
    '<script src="?docs=start.js">',
  ]);
  assert.match((await call("/s?docs=swagger-ui.css")).headers["content-type"], /^text\/css/);
  assertProblem(await call("/s?docs=../../package.json"), 404, ServiceCode.noMatchingOperation, /has no file/);
});

test.run();
