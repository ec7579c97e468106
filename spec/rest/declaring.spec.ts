import { operation, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";

const text = z.string();
const declare = (declaration) => operation(declaration, () => {});
const register = (operations, options, name = "s") =>
  new WebServiceEngine().registerRestService(operations, name, options);

for (const [title, declaration, code, message] of [
  ["a body on GET", { get: "/", params: { a: text } }, -9106, /ws\.query/],
  ["a body on DELETE", { delete: "/", params: { a: ws.attachment() } }, -9106, /takes no body/],
  ["no body on POST", { post: "/" }, -9106, /emptyBody/],
  ["a template without its parameter", { get: "/{id}" }, -9111, /\{id\} needs a ws\.param/],
  ["a parameter without its template", { get: true, params: { id: ws.param(text) } }, -9111, /needs \{id\}/],
  ["a path without its slash", { get: "users" }, -9111, /must start with/],
  ["an open brace", { get: "/{id" }, -9111, /brace/],
  ["two templates side by side", { get: "/{a}{b}" }, -9111, /nothing between/],
  ["a success among the errors", { get: "/", throws: { 200: true } }, -9117, /400 to 599, not 200/],
  ["a status of 600 in Genero's text", { get: "/", throws: "404, 600:odd" }, -9117, /600/],
  ["a body in the answer to HEAD", { head: "/", returns: text }, -9129, /only headers/],
  ["a body with 204", { get: "/", returns: text, status: 204 }, -9129, /only headers/],
  ["an error header among the parameters", { get: "/", params: { a: ws.errorHeader(text) } }, -9143, /returns/],
  ["an error header without throws", { get: "/", returns: ws.errorHeader(text) }, -9145, /throws/],
  [
    "an error header for another status",
    { get: "/", returns: ws.errorHeader(text, { statuses: [401] }), throws: "400" },
    -9146,
    /401/,
  ],
  ["an error as the status", { get: "/", status: 404 }, -15582, /200 to 399/],
  ["no verb", {}, -15555, /one verb/],
  ["two verbs", { get: "/", head: "/" }, -15555, /one verb/],
  ["a misspelt attribute", { get: "/", retruns: text }, -15511, /"retruns"/],
  ["a parameter that is no schema", { post: "/", params: { a: String } }, -15555, /Standard Schema/],
  ["a query value as a result", { get: "/", returns: ws.query(text) }, -15555, /result 0/],
  ["a stream before another part", { post: "/", params: { a: ws.stream(), b: text } }, -15555, /last body/],
  ["ws.parts beside another body", { post: "/", params: { a: text, b: ws.parts() } }, -15555, /whole body/],
  ["two parts of one name", { post: "/", params: { a: text, b: ws.body(text, { name: "a" }) } }, -15555, /twice/],
]) {
  test(`operation refuses ${title}`, () =>
    assert.throws(() => declare(declaration), { name: "ServiceError", code, message }));
}

const root = { root: declare({ get: "/" }) };

for (const [title, operations, options, code, message] of [
  [
    "two operations for one request",
    {
      one: declare({ get: "/{a}", params: { a: ws.param(text) } }),
      two: declare({ get: "/{b}", params: { b: ws.param(z.int()) } }),
    },
    {},
    -9127,
    /one \(GET \/\{a\}\) and two \(GET \/\{b\}\)/,
  ],
  [
    "media types that overlap",
    { one: declare({ get: "/", returns: ws.attachment() }), two: declare({ get: "/", returns: text }) },
    {},
    -9127,
    /one .* two/,
  ],
  [
    "one version twice",
    { one: declare({ get: "/", version: "v1,v2" }), two: declare({ get: "/", version: "v2" }) },
    {},
    -9127,
    /one .* two/,
  ],
  ["a list as the service's version", root, { version: "v1,v2" }, -9140, /one name/],
  ["default as the service's version", root, { version: "default" }, -9140, /one name/],
  ["a version mode without a version", root, { versionMode: "query" }, -9142, /version/],
  [
    "a scope that nothing checks",
    { secret: declare({ get: "/", scope: "admin" }) },
    {},
    -15555,
    /secret.*authenticate/,
  ],
  ["an error that the module lacks", { one: declare({ get: "/", throws: "404:@gone" }) }, {}, -15555, /@gone/],
  ["a module without operations", { helper() {} }, {}, -15555, /exports no operation/],
  [
    "a type without a wire form",
    { one: declare({ get: "/", returns: z.map(text, text) }) },
    {},
    -15555,
    /"rv0" in one.*record/,
  ],
  [
    "a record as an image",
    { one: declare({ get: "/", returns: ws.body(z.object({}), { media: "image/png" }) }) },
    {},
    -15555,
    /image\/png/,
  ],
  [
    "a media type that is none",
    { one: declare({ get: "/", returns: ws.body(text, { media: "json" }) }) },
    {},
    -15555,
    /"json"/,
  ],
  ["an unknown time zone", root, { timeZone: "Mars/Olympus" }, -15511, /timeZone/],
  ["credentials for any origin", root, { cors: { origin: "*", credentials: true } }, -15511, /name the origins/],
  ["a misspelt option", root, { scopes: "a" }, -15511, /"scopes"/],
]) {
  test(`registration refuses ${title}`, () => assert.throws(() => register(operations, options), { code, message }));
}

test("a name can be registered once, and only a registered one takes an OpenAPI handler", () => {
  const engine = new WebServiceEngine();
  engine.registerRestService(root, "/s/");
  assert.throws(() => engine.registerRestService(root, "s"), { code: -9127 });
  assert.throws(() => engine.registerRestOpenApiHandler("t", (document) => document), { code: -15584 });
});

test.run();
