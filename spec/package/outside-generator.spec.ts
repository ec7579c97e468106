import assert from "node:assert/strict";
import { test } from "uvu";
import { startScript, withProgram } from "../support/program.js";
import { projectWith } from "./support.js";

// openapi-typescript needs the compiler API of TypeScript 5, so it gets a project of its own.
const project = await projectWith("openapi-typescript@7", "openapi-fetch@0.17", "typescript@5", "@types/node@20");

test("openapi-typescript and openapi-fetch call the users demo from its document", () =>
  withProgram(startScript("demo/users/server.ts"), async ({ origin }) => {
    await project.run("npx", "openapi-typescript", `${origin}/MyService?openapi.json`, "-o", "schema.ts");
    project.write(
      "call.ts",
      `import createClient from "openapi-fetch";
      import type { paths } from "./schema.js";
      const client = createClient<paths>({ baseUrl: "${origin}/MyService" });
      const made = await client.POST("/users", { body: { name: "Annex", address: "5 Side St", balance: 12 } });
      const found = await client.GET("/customers", { params: { query: { name: "annex" } } });
      const missing = await client.GET("/users/{id}", { params: { path: { id: 99 } } });
      // @ts-expect-error The id is a number.
      void (() => client.GET("/users/{id}", { params: { path: { id: "one" } } }));
      console.log(JSON.stringify([made.data?.id, found.data?.[0].address, missing.error?.message]));`,
    );
    await project.run("npx", "tsc", "--strict", "--module", "nodenext", "--target", "es2022", "call.ts");
    assert.deepEqual(JSON.parse(await project.run(process.execPath, "call.js")), [5, "5 Side St", "No user 99"]);
  }));

test.run();
