import fastify from "fastify";
import { createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { announce, FIELD_NAMES, findUser, GREETING, IS_MINIMAL, temporaryPath, totalLength } from "./common.js";

const record = (properties: object): object => ({ type: "object", properties, required: Object.keys(properties) });
const [TEXT, INTEGER, BOOLEAN] = ["string", "integer", "boolean"].map((type) => ({ type }));
const user = { 200: record({ id: INTEGER, name: TEXT, email: TEXT, active: BOOLEAN }) };
const size = { 200: record({ size: INTEGER }) };

const app = fastify();
app.get<{ Params: { id: number } }>(
  "/api/users/:id",
  { schema: { params: record({ id: INTEGER }), response: user } },
  (request) => findUser(request.params.id),
);

if (!IS_MINIMAL) {
  const { default: multipart } = await import("@fastify/multipart");
  app.get("/hello", { schema: { response: { 200: record({ hello: TEXT }) } } }, () => GREETING);
  app.post(
    "/api/users",
    { schema: { body: record({ name: { ...TEXT, minLength: 1 }, email: TEXT, active: BOOLEAN }), response: user } },
    (request) => ({ id: 1, ...(request.body as object) }),
  );
  // Each use of the plugin has a scope of its own, so that its hooks cost the other routes nothing.
  await app.register(async (scope) => {
    await scope.register(multipart, { attachFieldsToBody: "keyValues" });
    const body = record(Object.fromEntries(FIELD_NAMES.map((name) => [name, TEXT])));
    scope.post("/api/form", { schema: { body, response: size } }, (request) => ({
      size: totalLength(request.body as object),
    }));
  });
  await app.register(async (scope) => {
    await scope.register(multipart, { limits: { fileSize: 2 ** 31 } });
    scope.post("/api/upload", { schema: { response: size } }, async (request, reply) => {
      const part = await request.file();
      if (!part) throw new Error("No file");
      const path = temporaryPath();
      const file = createWriteStream(path, { highWaterMark: 1024 * 1024 });
      await pipeline(part.file, file);
      reply.raw.once("close", () => rm(path));
      return { size: file.bytesWritten };
    });
  });
}

await app.listen({ port: 0, host: "127.0.0.1" });
announce(app.server.address());
