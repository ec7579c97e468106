import fastify from "fastify";
import { createReadStream, createWriteStream } from "node:fs";
import { rm, stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import {
  announce,
  downloadPath,
  FIELD_NAMES,
  findUser,
  GREETING,
  IS_MINIMAL,
  temporaryPath,
  totalLength,
} from "./common.js";
import { findOrder, listOrders, NO_ORDER, saveOrders, search, type Search } from "./orders.js";

const record = (properties: object): object => ({ type: "object", properties, required: Object.keys(properties) });
const list = (items: object): object => ({ type: "array", items });
const [TEXT, INTEGER, NUMBER, BOOLEAN] = ["string", "integer", "number", "boolean"].map((type) => ({ type }));
const user = { 200: record({ id: INTEGER, name: TEXT, email: TEXT, active: BOOLEAN }) };
const size = { 200: record({ size: INTEGER }) };
const order = record({
  id: INTEGER,
  customer: TEXT,
  placed: { ...TEXT, format: "date-time" },
  total: NUMBER,
  paid: BOOLEAN,
  note: { ...TEXT, nullable: true },
  lines: list(record({ product: TEXT, quantity: { ...INTEGER, minimum: 1 }, price: NUMBER })),
});

const app = fastify();
app.get<{ Params: { id: number } }>(
  "/api/users/:id",
  { schema: { params: record({ id: INTEGER }), response: user } },
  (request) => findUser(request.params.id),
);

if (!IS_MINIMAL) {
  const { default: multipart } = await import("@fastify/multipart");
  app.get("/hello", { schema: { response: { 200: record({ hello: TEXT }) } } }, () => GREETING);
  app.get<{ Params: { id: number } }>(
    "/api/orders/:id",
    { schema: { params: record({ id: INTEGER }), response: { 200: order, 404: record({ message: TEXT }) } } },
    async (request, reply) => (await findOrder(request.params.id)) ?? reply.code(404).send({ message: NO_ORDER }),
  );
  app.get("/api/orders", { schema: { response: { 200: list(order) } } }, () => listOrders());
  app.post<{ Body: { placed: string }[] }>(
    "/api/orders",
    { schema: { body: list(order), response: size } },
    (request) => saveOrders(request.body.map((one) => ({ ...one, placed: new Date(one.placed) }))),
  );
  const querystring = record({
    text: TEXT,
    page: INTEGER,
    limit: INTEGER,
    sort: { ...TEXT, enum: ["placed", "total"] },
    paid: BOOLEAN,
  });
  app.get<{ Querystring: Search }>("/api/search", { schema: { querystring, response: size } }, (request) =>
    search(request.query),
  );
  app.get<{ Params: { name: string } }>("/api/files/:name", async (request, reply) => {
    const path = downloadPath(request.params.name);
    const { size: length } = await stat(path);
    // With `end`, the stream needs no further read to find that the file is over.
    return reply
      .type("application/octet-stream")
      .header("Content-Length", length)
      .send(createReadStream(path, { end: length - 1 }));
  });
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
