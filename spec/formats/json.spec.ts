import { operation, ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { stringifyJson } from "../../lib/formats/json/write.js";
import { assertProblem, specify } from "../support/engine.js";
import { echoes, JSON_TYPE } from "./support.js";

specify("a large result with any names and text is written whole", async (rig) => {
  const names = ['a"b', "é€😀", "${x}`\\", "n".repeat(100)];
  const { echo } = echoes(rig, {
    echo: z.array(z.object(Object.fromEntries(names.map((name) => [name, z.string()])))),
  });
  const record = (index) => Object.fromEntries(names.map((name) => [name, name.repeat(index % 40)]));
  const sent = JSON.stringify(Array.from({ length: 200 }, (_, index) => record(index)));
  assert.ok((await echo(JSON_TYPE, sent)).text === sent);
});

specify("members are written in the declared order, whichever they have or lack", async ({ publish, call }) => {
  const member = z.int().optional();
  const { "~standard": standard } = z.array(z.object({ a: member, b: member, c: member }));
  const untouched = {
    "~standard": { ...standard, vendor: "own", jsonSchema: standard.jsonSchema, validate: (value) => ({ value }) },
  };
  const records = [{ a: 1, c: 3, b: 2 }, { a: 1, b: undefined, c: 3 }, { a: 1, other: 0, b: 2 }, { c: 3 }, {}];
  publish({ get: operation({ get: "/", returns: untouched }, () => records) });
  assert.equal((await call("/s")).text, '[{"a":1,"b":2,"c":3},{"a":1,"c":3},{"a":1,"b":2},{"c":3},{}]');
});

specify("a value may write JSON while it is being written", async ({ publish, call }) => {
  const inner = { toJSON: () => stringifyJson({ id: 1n }) };
  publish({ get: operation({ get: "/", returns: z.any() }, () => ["before", inner, "after"]) });
  assert.deepEqual((await call("/s")).json, ["before", '{"id":1}', "after"]);
});

specify("large numbers of every kind come back to their places", async (rig) => {
  const { echo } = echoes(rig, { echo: z.object({ ids: z.array(z.int64()), sizes: z.array(z.number()) }) });
  const sent = '{"ids":[9007199254740993,1,-9223372036854775808],"sizes":[1e20,200000000000000000000,-3e+300,1.5]}';
  assert.deepEqual((await echo(JSON_TYPE, sent)).received, {
    ids: [9007199254740993n, 1n, -9223372036854775808n],
    sizes: [1e20, 2e20, -3e300, 1.5],
  });
  const damaged = `${sent}x`;
  assertProblem(await echo(JSON_TYPE, damaged), 400, ServiceCode.badInput, new RegExp(`position ${sent.length}`));
});

test.run();
