import { operation, ServiceCode, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";

const text = z.string();
const declare = (declaration) => operation(declaration, () => {});
const register = (operations, options, name = "s") =>
  new WebServiceEngine().registerRestService(operations, name, options);

for (const [title, declaration, code, message] of [
  ["a body on GET", { get: "/", params: { a: text } }, ServiceCode.bodyAndVerbDisagree, /ws\.query/],
  [
    "a body on DELETE",
    { delete: "/", params: { a: ws.attachment() } },
    ServiceCode.bodyAndVerbDisagree,
    /takes no body/,
  ],
  ["no body on POST", { post: "/" }, ServiceCode.bodyAndVerbDisagree, /emptyBody/],
  ["a template without its parameter", { get: "/{id}" }, ServiceCode.unpairedTemplate, /\{id\} needs a ws\.param/],
  [
    "a parameter without its template",
    { get: true, params: { id: ws.param(text) } },
    ServiceCode.unpairedTemplate,
    /needs \{id\}/,
  ],
  ["a path without its slash", { get: "users" }, ServiceCode.unpairedTemplate, /must start with/],
  ["an open brace", { get: "/{id" }, ServiceCode.unpairedTemplate, /brace/],
  ["two templates side by side", { get: "/{a}{b}" }, ServiceCode.unpairedTemplate, /nothing between/],
  [
    "a success among the errors",
    { get: "/", throws: { 200: true } },
    ServiceCode.errorStatusOutOfRange,
    /400 to 599, not 200/,
  ],
  ["a status of 600 in Genero's text", { get: "/", throws: "404, 600:odd" }, ServiceCode.errorStatusOutOfRange, /600/],
  ["a body in the answer to HEAD", { head: "/", returns: text }, ServiceCode.forbiddenResponseBody, /only headers/],
  ["a body with 204", { get: "/", returns: text, status: 204 }, ServiceCode.forbiddenResponseBody, /only headers/],
  [
    "an error header among the parameters",
    { get: "/", params: { a: ws.errorHeader(text) } },
    ServiceCode.misplacedErrorHeader,
    /returns/,
  ],
  [
    "an error header without throws",
    { get: "/", returns: ws.errorHeader(text) },
    ServiceCode.errorHeaderWithoutThrows,
    /throws/,
  ],
  [
    "an error header for another status",
    { get: "/", returns: ws.errorHeader(text, { statuses: [401] }), throws: "400" },
    ServiceCode.errorHeaderStatusUndeclared,
    /401/,
  ],
  ["an error as the status", { get: "/", status: 404 }, ServiceCode.successStatusOutOfRange, /200 to 399/],
  ["no verb", {}, ServiceCode.misuse, /one verb/],
  ["two verbs", { get: "/", head: "/" }, ServiceCode.misuse, /one verb/],
  ["a misspelt attribute", { get: "/", retruns: text }, ServiceCode.badOption, /"retruns"/],
  ["a parameter that is no schema", { post: "/", params: { a: String } }, ServiceCode.misuse, /Standard Schema/],
  ["a query value as a result", { get: "/", returns: ws.query(text) }, ServiceCode.misuse, /result 0/],
  ["a stream before another part", { post: "/", params: { a: ws.stream(), b: text } }, ServiceCode.misuse, /last body/],
  ["ws.parts beside another body", { post: "/", params: { a: text, b: ws.parts() } }, ServiceCode.misuse, /whole body/],
  [
    "two parts of one name",
    { post: "/", params: { a: text, b: ws.body(text, { name: "a" }) } },
    ServiceCode.misuse,
    /twice/,
  ],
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
    ServiceCode.conflictingOperations,
    /one \(GET \/\{a\}\) and two \(GET \/\{b\}\)/,
  ],
  [
    "media types that overlap",
    { one: declare({ get: "/", returns: ws.attachment() }), two: declare({ get: "/", returns: text }) },
    {},
    ServiceCode.conflictingOperations,
    /one .* two/,
  ],
  [
    "one version twice",
    { one: declare({ get: "/", version: "v1,v2" }), two: declare({ get: "/", version: "v2" }) },
    {},
    ServiceCode.conflictingOperations,
    /one .* two/,
  ],
  ["a list as the service's version", root, { version: "v1,v2" }, ServiceCode.badServiceVersion, /one name/],
  ["default as the service's version", root, { version: "default" }, ServiceCode.badServiceVersion, /one name/],
  [
    "a version mode without a version",
    root,
    { versionMode: "query" },
    ServiceCode.versionModeWithoutVersion,
    /version/,
  ],
  [
    "a scope that nothing checks",
    { secret: declare({ get: "/", scope: "admin" }) },
    {},
    ServiceCode.misuse,
    /secret.*authenticate/,
  ],
  [
    "an error that the module lacks",
    { one: declare({ get: "/", throws: "404:@gone" }) },
    {},
    ServiceCode.misuse,
    /@gone/,
  ],
  ["a module without operations", { helper() {} }, {}, ServiceCode.misuse, /exports no operation/],
  [
    "a type without a wire form",
    { one: declare({ get: "/", returns: z.map(text, text) }) },
    {},
    ServiceCode.misuse,
    /"rv0" in one.*record/,
  ],
  [
    "a record as an image",
    { one: declare({ get: "/", returns: ws.body(z.object({}), { media: "image/png" }) }) },
    {},
    ServiceCode.misuse,
    /image\/png/,
  ],
  [
    "a media type that is none",
    { one: declare({ get: "/", returns: ws.body(text, { media: "json" }) }) },
    {},
    ServiceCode.misuse,
    /"json"/,
  ],
  ["an unknown time zone", root, { timeZone: "Mars/Olympus" }, ServiceCode.badOption, /timeZone/],
  [
    "credentials for any origin",
    root,
    { cors: { origin: "*", credentials: true } },
    ServiceCode.badOption,
    /name the origins/,
  ],
  ["a misspelt option", root, { scopes: "a" }, ServiceCode.badOption, /"scopes"/],
]) {
  test(`registration refuses ${title}`, () => assert.throws(() => register(operations, options), { code, message }));
}

test("a name can be registered once, and only a registered one takes an OpenAPI handler", () => {
  const engine = new WebServiceEngine();
  engine.registerRestService(root, "/s/");
  assert.throws(() => engine.registerRestService(root, "s"), { code: ServiceCode.conflictingOperations });
  assert.throws(() => engine.registerRestOpenApiHandler("t", (document) => document), {
    code: ServiceCode.unknownService,
  });
});

test.run();
