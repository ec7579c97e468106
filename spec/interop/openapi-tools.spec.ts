// The published document under other people's tools. REDOCLY names Redocly's command, if it is not on the path.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { z } from "zod";
import { errorFormat } from "../../demo/users/errors.js";
import * as users from "../../demo/users/service.js";
import { returning } from "../openapi/support.js";
import { specify } from "../support/engine.js";
import { run } from "../support/wire.js";

const OFFLINE = { REDOCLY_TELEMETRY: "off", REDOCLY_SUPPRESS_UPDATE_NOTICE: "true" };

for (const version of ["3.1", "3.0"]) {
  specify(`Redocly finds no error in the users demo's ${version} document`, async ({ publish, call, folder }) => {
    publish(users, { ...errorFormat, openApi: { version } });
    writeFileSync(join(folder, "users.yaml"), (await call("/s?openapi.yaml")).text);
    const options = { cwd: folder, env: { ...process.env, ...OFFLINE } };
    const { stdout } = await run(
      process.env.REDOCLY ?? "redocly",
      ["lint", "--format=json", "users.yaml"],
      options,
    ).catch((failure) => (failure.stdout ? failure : Promise.reject(failure)));
    assert.deepEqual(
      JSON.parse(stdout).problems.filter(({ severity }) => severity === "error"),
      [],
    );
  });
}

specify("PyYAML reads the YAML as the JSON", async ({ publish, call, folder }) => {
  const texts = [
    "=",
    "<<",
    "~",
    "yes",
    "y",
    "Off",
    "null",
    "1_000",
    "1e3",
    "1:20",
    "0o7",
    "3.1.0",
    "2024-01-31",
    ".inf",
    "",
    " a",
  ];
  texts.push(
    "a: b",
    "a #b",
    "a\nb\n",
    "a\n  b",
    "a\n\n",
    "a\tb",
    "a\u0085b",
    "a\u2028b",
    "a\u007f",
    "é😀",
    "a ".repeat(99),
  );
  const schema = z.object({
    ...Object.fromEntries(texts.map((text) => [text, z.literal(text)])),
    numbers: z.literal([1e-7, -1.5e-9, 1e21, 0.1, 12]),
  });
  publish({ a: returning(schema) });
  writeFileSync(join(folder, "a.yaml"), (await call("/s?openapi.yaml")).text);
  const program = "import json, sys, yaml; print(json.dumps(yaml.safe_load(open(sys.argv[1], encoding='utf-8'))))";
  const { stdout } = await run("/usr/bin/python3", ["-c", program, join(folder, "a.yaml")]);
  assert.deepEqual(JSON.parse(stdout), (await call("/s?openapi.json")).json);
});

test.run();
