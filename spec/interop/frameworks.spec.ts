// Fresh stubs, made from the documents that real Fastify and FastAPI services publish, call those services.
import multipart from "@fastify/multipart";
import swagger from "@fastify/swagger";
import Fastify from "fastify";
import assert from "node:assert/strict";
import { createReadStream, readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pathToFileURL } from "node:url";
import { suite } from "uvu";
import { command, DATE_TIME, INTEGER, record, STRING } from "../generator/support.js";
import { compile, scratchFolder } from "../support/compiler.js";
import { startProgram } from "../support/program.js";
import { sleep, until } from "../support/wire.js";

const LICENSE = readFileSync("LICENSE", "utf8");

async function startFastify() {
  const app = Fastify({ forceCloseConnections: true });
  await app.register(swagger);
  await app.register(multipart);
  let openStreams = 0;
  const item = record({ id: INTEGER, added: DATE_TIME });
  const named = (operationId, schema) => ({ schema: { operationId, ...schema } });

  app.get("/openapi.json", { schema: { hide: true } }, () => app.swagger());
  app.get(
    "/items/:id",
    named("getItem", { params: record({ id: INTEGER }), response: { 200: item } }),
    ({ params }) => {
      if (params.id !== 1) throw Object.assign(new Error("No such item"), { statusCode: 404 });
      return { id: 1, added: new Date("2024-05-31") };
    },
  );
  app.post("/items", named("addItem", { body: record({ name: STRING }) }), ({ body }, reply) =>
    reply.code(201).send(body),
  );
  app.get("/tree/*", named("getTree"), ({ params }) => params["*"]);
  app.get("/file", named("getFile"), (_, reply) =>
    reply
      .type("text/plain")
      .header("content-disposition", "attachment; filename*=UTF-8''gr%C3%B6%C3%9Fe.txt")
      .send(createReadStream("LICENSE")),
  );
  const form = record({ title: STRING, files: { type: "array", items: { type: "string", format: "binary" } } });
  const uploadOptions = {
    ...named("upload", { consumes: ["multipart/form-data"], body: form }),
    validatorCompiler: () => () => true,
  };
  app.post("/uploads", uploadOptions, async (request) => {
    const seen = { title: null, files: [] };
    for await (const part of request.parts()) {
      if (part.type === "file") seen.files.push([part.filename, (await part.toBuffer()).length]);
      else seen[part.fieldname] = part.value;
    }
    return seen;
  });
  async function* count() {
    openStreams++;
    try {
      for (let n = 0; ; n++) yield sleep(20, `id: ${n}\nevent: count\ndata: {"n":${n}}\n\n`);
    } finally {
      openStreams--;
    }
  }
  const sendEvents = (_, reply) => reply.type("text/event-stream").send(Readable.from(count()));
  app.get("/events", named("watch"), sendEvents);
  app.get(
    "/typed-events",
    named("watchTyped", { produces: ["text/event-stream"], response: { 200: record({ n: INTEGER }) } }),
    sendEvents,
  );
  app.get("/streams", named("countStreams", { response: { 200: INTEGER } }), () => openStreams);
  return { origin: await app.listen({ host: "127.0.0.1", port: 0 }), stop: () => app.close() };
}

const startFastApi = () => startProgram("/usr/bin/python3", ["spec/interop/fastapi-service.py"]);

/** A reply's JSON, whether or not the document describes it. */
const jsonOf = async ({ value, rawBody }) => (rawBody ? JSON.parse(await rawBody.text()) : value);

function specifyFramework(name, start, specifyMore) {
  const test = suite(name);
  const path = join(scratchFolder(), "stub.mts");
  let service, stub, client;

  test.before(async () => {
    service = await start();
    const { status, stderr } = await command("client", `${service.origin}/openapi.json`, "-o", path);
    assert.deepEqual([status, stderr], [0, ""]);
    stub = await import(pathToFileURL(path).href);
    client = stub.createClient({ timeoutSeconds: 20 });
  });
  test.after(() => service?.stop("SIGKILL"));

  test("a declared value is converted", async () => {
    assert.deepEqual((await client.getItem({ id: 1 })).value.added, new Date("2024-05-31"));
  });

  test("an error that is not declared keeps its body", async () => {
    const reply = await client.getItem({ id: 2 });
    const { detail, message } = await jsonOf(reply);
    assert.deepEqual([reply.wsstatus, reply.wsError.code, detail ?? message], [-1, 404, "No such item"]);
  });

  test("a file that is not declared comes with its name", async () => {
    const { rawBody } = await client.getFile();
    assert.deepEqual([rawBody.filename, await rawBody.text()], ["größe.txt", LICENSE]);
  });

  test("files are uploaded from a path and from memory", async () => {
    const reply = await client.upload({
      title: "Süd",
      files: ["LICENSE", new File([new Uint8Array(200_000)], "é.bin")],
    });
    assert.deepEqual(await jsonOf(reply), {
      title: "Süd",
      files: [
        ["LICENSE", Buffer.byteLength(LICENSE)],
        ["é.bin", 200_000],
      ],
    });
  });

  test("events arrive while the stream is open, and leaving the loop ends it on the server", async () => {
    const seen = [];
    for await (const event of (await client.watch()).rawBody.events()) if (seen.push(event) === 2) break;
    assert.deepEqual(
      seen,
      [0, 1].map((n) => ({ data: `{"n":${n}}`, id: String(n), event: "count" })),
    );
    await until(async () => (await client.countStreams()).value === 0);
  });

  specifyMore(test, () => ({ stub, client }));
  // Compiling blocks this process, for so long that a server may close the idle connection; so it comes last.
  test("the stub compiles", () => assert.deepEqual(compile([readFileSync(path, "utf8")]), [[]]));

  test.run();
}

specifyFramework("Fastify", startFastify, (test, current) => {
  test("a route without a response schema gives its 201 and its 400", async () => {
    const { client } = current();
    assert.deepEqual(await jsonOf(await client.addItem({ body: { name: "a" } })), { name: "a" });
    assert.match((await jsonOf(await client.addItem({ body: {} }))).message, /required property 'name'/);
  });

  test("a wildcard takes slashes", async () => {
    assert.equal(await (await current().client.getTree({ "*": "a/b c" })).rawBody.text(), "a/b c");
  });

  test("declared events are parsed", async () => {
    const events = (await current().client.watchTyped()).value.events();
    assert.deepEqual((await events.next()).value.data, { n: 0 });
    await events.return();
  });
});

specifyFramework("FastAPI", startFastApi, (test, current) => {
  test("its validation error is a declared one", async () => {
    const { stub, client } = current();
    const reply = await client.getItem({ id: 0.5 });
    assert.deepEqual(
      [reply.wsstatus, reply.HTTPValidationError.detail[0].loc],
      [stub.C_HTTPVALIDATIONERROR, ["path", "id"]],
    );
  });

  test("a cookie of base64 arrives as it is", async () => {
    assert.equal((await current().client.getItem({ id: 1, session: "YWJj/+==" })).value.session, "YWJj/+==");
  });
});
