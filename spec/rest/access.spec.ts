import { operation, ServiceCode, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { assertProblem, specify, takeError } from "../support/engine.js";

const act = operation({ get: "/act" }, () => {});
const PAGE = { Origin: "https://app.example" };
const preflight = (method) => ({ method: "OPTIONS", headers: { ...PAGE, "Access-Control-Request-Method": method } });

test("a scope that names nothing is refused, wherever it stands", () => {
  const register = (options) =>
    new WebServiceEngine().registerRestService({ act }, "s", { authenticate: () => null, ...options });
  for (const scope of ["", " ", ",", [""], ["a", undefined], null, false, new Set()]) {
    for (const declare of [
      () => operation({ get: "/", scope }, () => {}),
      () => register({ scope }),
      () => register({ openApi: { scope } }),
    ]) {
      assert.throws(declare, { code: ServiceCode.badOption, message: /\[\] to admit anyone/ });
    }
  }
  assert.throws(() => register({ cors: { origin: ["https://a.example", ""] } }), { code: ServiceCode.badOption });
});

for (const [title, origin, isAllowed] of [
  ["true", () => true, true],
  ["a promise of true", async () => true, true],
  ["a promise of false", async () => false, false],
  ["text", () => "no", false],
  ["a list", () => [], false],
]) {
  specify(`an origin test that gives ${title} ${isAllowed ? "admits" : "does not admit"}`, async (tools) => {
    tools.publish({ act }, { cors: { origin, credentials: true } });
    for (const init of [{ headers: PAGE }, preflight("GET")]) {
      const { headers } = await tools.call("/s/act", init);
      assert.equal("access-control-allow-origin" in headers, isAllowed);
      assert.equal("access-control-allow-credentials" in headers, isAllowed);
    }
  });
}

specify("an origin test that rejects is a 500 without CORS headers", async ({ publish, call, errors }) => {
  publish({ act }, { cors: { origin: async () => assert.fail("lookup failed") } });
  for (const path of ["/s/act", "/s?openapi.json"]) {
    const { status, headers } = await call(path, { headers: PAGE });
    assert.deepEqual([status, headers["access-control-allow-origin"]], [500, undefined]);
    await takeError(errors, /lookup failed/);
  }
});

specify("every preflight is answered, so that the page sees the real status", async ({ publish, call }) => {
  const options = {
    cors: true,
    authenticate: () => null,
    openApi: { scope: "a" },
    version: "v1",
    versionMode: "query",
  };
  publish({ act }, options);
  for (const [path, method, status] of [
    ["/s?openapi.json", "GET", 401],
    ["/s/unknown", "PUT", 400],
    ["/s/act", "DELETE", 400],
    ["/s/act?api-version=v9", "GET", 404],
  ]) {
    const asked = await call(path, preflight(method));
    assert.equal(asked.status, 204, path);
    assert.ok(asked.headers["access-control-allow-methods"].split(", ").includes(method));
    const real = await call(path, { method, headers: PAGE });
    assert.deepEqual([real.status, real.headers["access-control-allow-origin"]], [status, "*"]);
  }
});

specify("a page may read the range and the tag of a download", async ({ publish, call, folder }) => {
  const path = join(folder, "a.txt");
  writeFileSync(path, "content");
  publish({ file: operation({ get: "/", returns: ws.attachment() }, () => path) }, { cors: true });
  const { status, headers } = await call("/s", { headers: { ...PAGE, Range: "bytes=1-2" } });
  assert.equal(status, 206);
  assert.match(headers["access-control-expose-headers"], /Content-Range.*ETag/);
});

for (const openApi of [false, { scope: "a" }]) {
  specify(`under openApi ${JSON.stringify(openApi)}, a 404 names no version`, async ({ publish, call }) => {
    publish({ act }, { openApi, authenticate: () => null, version: "secret", versionMode: "header" });
    const response = await call("/s/act", { headers: { "api-version": "v9" } });
    assertProblem(response, 404, ServiceCode.unknownVersion);
    assert.doesNotMatch(response.text, /secret/);
  });
}

for (const [securityScheme, challenge] of [
  [{ type: "http", scheme: "Basic" }, 'Basic realm="service"'],
  [{ type: "http", scheme: "digest" }, "Digest"],
  [{ type: "apiKey", in: "header", name: "X-Key" }, 'ApiKey name="X-Key", in="header"'],
  [{ type: "apiKey", in: "query", name: 'a"\r\nb' }, "ApiKey"],
  [{ type: "openIdConnect", openIdConnectUrl: "https://id.example" }, "Bearer"],
]) {
  specify(`a 401 names the service's scheme: ${challenge}`, async ({ publish, call }) => {
    publish({ act }, { scope: "a", authenticate: () => null, openApi: { securityScheme } });
    assert.equal((await call("/s/act")).headers["www-authenticate"], challenge);
  });
}

test.run();
