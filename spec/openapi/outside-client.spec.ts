// For varied declarations and values, the request that swagger-client builds from the published document reaches the
// handler as those values. That client is what the page at `?docs` runs.
import fc from "fast-check";
import { operation, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { inspect, isDeepStrictEqual } from "node:util";
import SwaggerClient from "swagger-client";
import { test } from "uvu";
import { z } from "zod";
import { specify } from "../support/engine.js";

const RUNS = Number(process.env.RUNS ?? 120);
const SEED = Number(process.env.SEED ?? 1);
const ONE_LINE = { depth: null, breakLength: Infinity, compact: true };
const FORM = "application/x-www-form-urlencoded";

/** A sample is a schema, a value of it, and that value as a caller gives it to the client. */
const sample = (schema, value, given = value) => ({ schema, value, given });
const kind = (schema, values, spell = (value) => value) => fc.constant({ schema, values, spell });

// The client parses any item or form value whose text looks like JSON (as that of `[1]` does), drops empty query values, and leaves headers unescaped.
const text = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((chosen) => `a${chosen.join("")}z`);
const ANY_TEXT = text([..."b ,;&=+%/?#[]{}.\"'\\<é€😀", "%41"]);
const PLAIN_TEXT = text([..."b-_.=/+"]);

const scalars = (texts) =>
  fc.oneof(
    kind(z.string(), texts),
    kind(z.int(), fc.integer()),
    kind(z.number(), fc.constantFrom(0, -1.5, 1e-7, 1e21)),
    kind(z.boolean(), fc.boolean()),
    kind(z.enum(["red", "dark-blue"]), fc.constantFrom("red", "dark-blue")),
    kind(z.int64(), fc.integer().map(BigInt), Number),
    kind(
      z.date(),
      fc.nat(2e9).map((seconds) => new Date(seconds * 1000)),
      (date) => date.toISOString(),
    ),
  );
const lists = (items) =>
  items.map(({ schema, values, spell }) => ({
    schema: z.array(schema),
    values: fc.array(
      values.filter((item) => !Array.isArray(item) || item.length > 1),
      { minLength: 1, maxLength: 3 },
    ),
    spell: (list) => list.map(spell),
  }));
const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([key, one]) => [key, change(one, key)]));
const records = (members, names = ["city", "tags", "first name", "n"]) =>
  fc.dictionary(fc.constantFrom(...names), members, { minKeys: 1, maxKeys: 3 }).map((kinds) => ({
    schema: z.object(mapValues(kinds, ({ schema }) => schema)),
    values: fc.record(
      mapValues(kinds, ({ values }) => values),
      { noNullPrototype: true },
    ),
    spell: (record) => mapValues(record, (member, key) => kinds[key].spell(member)),
  }));
const nested = (texts, names) => {
  const flat = fc.oneof(scalars(texts), lists(scalars(texts)), records(scalars(texts), names));
  return fc.oneof(flat, flat, lists(flat), records(flat, names));
};
const samples = (kinds) =>
  fc
    .tuple(kinds, fc.constantFrom("required", "optional", "nullable"))
    .chain(([{ schema, values, spell }, mode]) =>
      values.map((value) => sample(mode === "required" ? schema : schema[mode](), value, spell(value))),
    );

const TOKENS = ["city", "tags", "n"];
const inHead = (attribute, kinds) => samples(kinds).map((one) => ({ ...one, declared: attribute(one.schema) }));
const heads = fc.record(
  {
    id: inHead(ws.param, nested(ANY_TEXT, TOKENS)),
    filter: inHead(ws.query, nested(ANY_TEXT)),
    // Named as a member of `filter` may be.
    tags: inHead(ws.query, fc.oneof(scalars(ANY_TEXT), lists(scalars(ANY_TEXT)))),
    page: inHead(ws.query, nested(ANY_TEXT)),
    trace: inHead(ws.header, nested(PLAIN_TEXT, TOKENS)),
    session: inHead(ws.cookie, nested(PLAIN_TEXT, TOKENS)),
  },
  { requiredKeys: ["id"] },
);

const lone = (media, kinds) =>
  samples(kinds).map(({ schema, value, given }) => ({
    params: { body: ws.body(schema, { media }) },
    values: { body: value },
    requestBody: media === FORM ? given : JSON.stringify(given),
  }));
const parts = fc.record({ first: samples(nested(ANY_TEXT)), second: samples(nested(ANY_TEXT)) }).map((both) => ({
  params: mapValues(both, ({ schema }) => schema),
  values: mapValues(both, ({ value }) => value),
  requestBody: mapValues(both, ({ given }) => given),
}));
const bodies = fc.oneof(lone("application/json", nested(ANY_TEXT)), lone(FORM, records(nested(ANY_TEXT))), parts);

/** Sends one case to a service of its own. Says what went wrong, or gives `null`. */
async function attempt({ engine, call }, name, version, head, body) {
  let received;
  const params = { ...mapValues(head, ({ declared }) => declared), ...body.params };
  const act = operation({ post: "/{id}", params }, (given) => void (received = { ...given }));
  engine.registerRestService({ act }, name, { openApi: { version } });

  const spec = (await call(`/${name}?openapi.json`)).json;
  const parameters = mapValues(head, ({ given }) => given);
  const { requestBody } = body;
  let request;
  const requestInterceptor = (built) => (request = built);
  const refusal = await SwaggerClient.execute({
    spec,
    operationId: "act",
    parameters,
    requestBody,
    requestInterceptor,
  }).then(
    () => undefined,
    (error) => error.response?.body?.detail ?? error.message,
  );
  const expected = { ...mapValues(head, ({ value }) => value), ...body.values };
  if (isDeepStrictEqual(received, expected)) return null;
  const wrong = received && Object.keys(expected).filter((key) => !isDeepStrictEqual(received[key], expected[key]));
  return {
    url: request.url,
    headers: request.headers,
    requestBody,
    refusal,
    wrong: wrong?.map((key) => [key, received[key]]),
  };
}

for (const version of ["3.1", "3.0"]) {
  specify(`swagger-client reaches the handler with the values, by the ${version} document`, async (rig) => {
    rig.serve();
    const cases = fc.sample(fc.tuple(heads, bodies), { seed: SEED, numRuns: RUNS });
    const failures = [];
    for (const [index, [head, body]] of cases.entries())
      failures.push(await attempt(rig, `s${index}`, version, head, body));
    assert.equal(
      failures
        .filter(Boolean)
        .map((failure) => inspect(failure, ONE_LINE))
        .join("\n"),
      "",
    );
  });
}

test.run();
