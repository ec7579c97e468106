import Draft4 from "ajv-draft-04";
import addFormats from "ajv-formats";
import Draft2020 from "ajv/dist/2020.js";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "uvu";
import { parse } from "yaml";
import * as users from "../../demo/users/service.js";
import { withConformanceFiles } from "../support/conformance.js";
import { specify } from "../support/engine.js";
import { form, json } from "../support/wire.js";
import { describe, everything, everythingOptions } from "./support.js";

const validatorFor = (Validator) => addFormats(new Validator({ strict: false, logger: false, allErrors: true }));

withConformanceFiles(test, "documents against the official schemas", (path) => {
  const load = (name) => readFileSync(path("data/oai-spec", `${name}.yaml`), "utf8");
  // Ajv resolves `$dynamicRef` only to a root's anchor, so it is bound by hand to what schema-base binds it to.
  const dialect = parse(load("v3.1/dialect"));
  const modern = parse(load("v3.1/schema").replace(/\$dynamicRef: ['"]#meta['"]/g, `$ref: '${dialect.$id}'`));
  const validators = {
    "3.0": validatorFor(Draft4).compile(parse(load("v3.0/schema"))),
    3.1: validatorFor(Draft2020)
      .addSchema([parse(load("v3.1/meta")), dialect])
      .compile(modern),
  };
  for (const [version, validate] of Object.entries(validators)) {
    test(`documents are valid by the official schema of OpenAPI ${version}`, async () => {
      for (const versionMode of [undefined, "uri", "header", "query"]) {
        for (const module of [everything, users]) {
          const options = { ...everythingOptions, openApi: { version }, versionMode, version: versionMode && "v1" };
          assert.ok(validate(await describe(module, options)), JSON.stringify(validate.errors, null, 1));
        }
      }
    });

    test(`the check for ${version} sees a fault inside a schema`, async () => {
      const document = await describe(users, { openApi: { version } });
      document.components.schemas.User.properties.id.type = "whole";
      assert.equal(validate(document), false);
    });
  }
});

const NEW_USER = { name: "Annex", address: "5 Side St", balance: 12 };
const CALLS = [
  ["get", "/pets/{id}", "/pets/1", 200],
  ["get", "/pets/{id}", "/pets/404", 404],
  ["get", "/pets/{id}", "/pets/410", 410],
  ["get", "/pets/{id}", "/pets/429", 429],
  ["get", "/tree", "/tree", 200],
  ["get", "/maybe", "/maybe", 204],
  ["get", "/users/{id}", "/users/1", 200],
  ["get", "/users/{id}", "/users/99", 404],
  ["get", "/customers", "/customers", 200],
  ["post", "/users", "/users", 201, json(NEW_USER)],
  ["put", "/users/{id}", "/users/1", 412, form(["addr", "x"], ["dtm", "1990-01-01T00:00:00Z"])],
  [
    "post",
    "/users/{id}/reports",
    "/users/1/reports",
    200,
    form(["title", "t"], ["report", "x", { filename: "a.txt" }]),
  ],
  ["get", "/help", "/help", 200],
  ["get", "/files/terms", "/files/terms", 200],
];

for (const [version, Validator] of Object.entries({ "3.0": Draft4, 3.1: Draft2020 })) {
  specify(`real responses are what the ${version} document says`, async ({ publish, call }) => {
    publish({ ...everything, ...users }, { ...everythingOptions, openApi: { version } });
    const { paths, components } = (await call("/s?openapi.json")).json;
    for (const [method, template, path, status, init] of CALLS) {
      const response = await call(`/s${path}`, { method, ...init });
      assert.equal(response.status, status, path);
      const { content = {}, headers = {}, description } = paths[template][method].responses[status];
      assert.equal(response.reason, description);
      for (const name of Object.keys(headers)) assert.ok(name.toLowerCase() in response.headers, name);

      const mediaType = response.headers["content-type"]?.split(";")[0];
      assert.equal(mediaType in content, Object.keys(content).length > 0, `${path} as ${mediaType}`);
      if (mediaType !== "application/json") continue;
      const validate = validatorFor(Validator).compile({ ...content[mediaType].schema, components });
      assert.ok(validate(response.json), `${path}: ${JSON.stringify(validate.errors)}`);
    }
  });
}

test.run();
