// The published declarations under the oldest TypeScript that the manual names, with `skipLibCheck` off.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { SAME } from "../support/compiler.js";
import { pack, projectWith } from "./support.js";

const project = await projectWith(await pack(), "zod", "typescript@5.9", "@types/node@20");
cpSync("demo/users", join(project.folder, "users"), { recursive: true });
project.write(
  "application.ts",
  `import { interceptor, operation, WebServiceEngine, ws } from "http-service-engine";
  import { z } from "zod";
  import { createClient } from "./users/stub.js";
  ${SAME}
  const authError = ws.error("authError", z.object({ message: z.string() }));
  const signedIn = interceptor({ throws: { 401: authError } }, async (context, next) => {
    const name = context.request.getRequestHeader("Authorization");
    // @ts-expect-error The message is text.
    if (name === "") throw context.error(401, { message: 1 });
    if (!name) throw context.error(401, { message: "Sign in first" });
    return next({ user: { name } });
  });
  const timed = interceptor((_, next) => next({ startedAt: Date.now() }));

  export const rename = operation(
    { put: "/me/{id}", use: [signedIn, timed], params: { id: ws.param(z.int()), name: z.string() }, returns: z.string() },
    ({ id, name }, { locals }) => {
      same<[typeof id, typeof name, typeof locals.user, typeof locals.startedAt], [number, string, { name: string }, number]>(true);
      // @ts-expect-error No interceptor passes this.
      return locals.transaction;
    },
  );

  const progress = ws.events(z.object({ percent: z.int() }));
  export const follow = operation({ get: true, returns: progress }, async function* () {
    yield { percent: 50 };
  });
  // @ts-expect-error The percentage is a number.
  export const wrong = operation({ get: true, returns: progress }, async function* () { yield { percent: "half" }; });

  const engine = new WebServiceEngine();
  export const asFetch: typeof fetch = engine.fetch;
  export const asRoute: (request: Request, context: { params: object }) => Promise<Response> = engine.fetch;
  export const client = createClient({ fetch: engine.fetch });`,
);

for (const [title, options] of Object.entries({
  "for Node": "--module nodenext --lib es2023",
  "for a bundler, with the DOM's types": "--module preserve --target es2022 --exactOptionalPropertyTypes",
})) {
  test(`TypeScript 5.9 compiles a service, a stub, interceptors and events ${title}`, async () => {
    const parameters = `tsc --strict --noEmit --types node ${options} application.ts users/server.ts users/client.ts`;
    assert.equal(await project.run("npx", ...parameters.split(" ")).catch((error) => error.stdout + error.stderr), "");
  });
}

test.run();
