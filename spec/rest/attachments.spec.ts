import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, form, head, sleep, typed, until } from "../support/wire.js";

const named = (name, type, body = "content") =>
  typed(type, body, { "Content-Disposition": `attachment; filename="${name}"` });
const summary = ({ filename, mediaType, size, path }) =>
  `${filename} ${mediaType} ${size} ${readFileSync(path, "utf8")}`;
const describing = (path, params) =>
  operation({ post: path, params, returns: z.array(z.string()) }, (values) =>
    Object.values(values)
      .flat()
      .map((value) => (value?.path ? summary(value) : String(value))),
  );

specify("a lone attachment is the raw body, named by Content-Disposition", async ({ publish, call }) => {
  publish({
    one: describing("/", { file: ws.attachment() }),
    maybe: describing("/maybe", { file: ws.attachment({ optional: true }) }),
  });
  for (const [init, expected] of [
    [named("../../a.txt", "text/plain"), "a.txt text/plain 7 content"],
    [named("empty.png", "application/octet-stream", ""), "empty.png image/png 0 "],
    [{ body: ["con", "tent"] }, "null application/octet-stream 7 content"],
    [form(["note", "x"], ["any", "content", { filename: "a.csv" }]), "a.csv text/csv 7 content"],
  ]) {
    assert.deepEqual((await call("/s", init)).json, [expected]);
  }
  assertProblem(await call("/s", { body: "" }), 400, ServiceCode.missingParameter, /"file"/);
  assert.deepEqual((await call("/s/maybe", { body: [] })).json, ["undefined"]);
});

specify("the declaration says which parts are files, and a blank input is none", async ({ publish, call }) => {
  publish({
    many: describing("/", {
      id: z.int(),
      files: ws.attachment({ multiple: true }),
      cover: ws.attachment({ optional: true }),
    }),
  });
  const body = form(
    ["files", "1", { filename: "a.txt" }],
    ["cover", "", { filename: "" }],
    ["files", "22"],
    ["files", "", { filename: "z" }],
    ["id", "7", { filename: "id" }],
  );
  assert.deepEqual((await call("/s", body)).json, [
    "7",
    "a.txt text/plain 1 1",
    "null application/octet-stream 2 22",
    "z application/octet-stream 0 ",
    "undefined",
  ]);
  assertProblem(
    await call("/s", form(["id", "1"], ["files", "", { filename: "" }])),
    400,
    ServiceCode.missingParameter,
    /"files"/,
  );
  assertProblem(await call("/s", form(["cover", "1"], ["cover", "2"])), 400, ServiceCode.badInput, /one file/);
});

specify("a file's label is a hint, and its extension counts too", async ({ publish, call }) => {
  publish({
    csv: describing("/csv", { file: ws.attachment({ media: "text/csv" }), id: z.int().optional() }),
    raw: describing("/raw", { file: ws.attachment({ media: ["image/*", ".CSV"] }) }),
  });
  for (const type of ["text/csv", "application/vnd.ms-excel", "application/octet-stream"]) {
    assert.match((await call("/s/csv", form(["file", "x", { filename: "a.csv", type }]))).json[0], /^a\.csv text\/csv/);
    assert.match((await call("/s/raw", named("A.csv", type))).json[0], /^A\.csv text\/csv/);
  }
  assertProblem(
    await call("/s/csv", form(["file", "x", { filename: "a.csv", type: "image/png" }])),
    400,
    ServiceCode.badInput,
    /"image\/png"; expected text\/csv/,
  );
  assertProblem(
    await call("/s/csv", form(["file", "x", { filename: "a.exe" }])),
    400,
    ServiceCode.badInput,
    /expected text\/csv/,
  );
  assertProblem(
    await call("/s/raw", named("a.pdf", "application/pdf")),
    400,
    ServiceCode.noMatchingOperation,
    /Content-Type/,
  );
});

specify(
  "the pattern covers the whole name, and is tested before anything is stored",
  { tempDir: "/no/such/folder" },
  async ({ publish, call, connect }) => {
    const file = ws.attachment({ pattern: String.raw`(\p{L}+)+\.txt` });
    publish({ raw: describing("/raw", { file }), part: describing("/part", { id: z.int(), file }) });
    for (const name of ["a.txt.exe", "1a.txt", `${"a".repeat(5000)}!`]) {
      for (const response of [
        await call("/s/raw", named(name, "text/plain")),
        await call("/s/part", form(["file", "x", { filename: name }])),
      ]) {
        assertProblem(response, 400, ServiceCode.attachmentName);
        assert.equal(response.reason, "File name does not match template");
      }
    }
    assert.match(
      await (await connect(head("POST /s/raw", "Expect: 100-continue", "Content-Length: 5"))).sees(/\}/),
      /^HTTP\/1.1 400[^]*Content-Disposition, must/,
    );
  },
);

specify("an invalid pattern is reported at registration, and refuses every file", async ({ publish, call, errors }) => {
  publish({ raw: describing("/", { file: ws.attachment({ pattern: "*.txt" }) }) });
  assert.equal(
    (await takeError(errors, /"file" in raw is not an XML Schema regular expression/)).code,
    ServiceCode.attachmentName,
  );
  const response = await call("/s", named("a.txt", "text/plain"));
  assertProblem(response, 400, ServiceCode.attachmentName);
  assert.equal(response.reason, "Regex syntax error");
});

specify("maxBytes is inclusive, and its refusal names the field", async ({ publish, call }) => {
  const photo = ws.attachment({ maxBytes: 5 });
  publish({ raw: describing("/raw", { photo }), part: describing("/part", { photo, id: z.int().optional() }) });
  for (const send of [
    (body) => call("/s/raw", { body }),
    (body) => call("/s/raw", { body: [body] }),
    (body) => call("/s/part", form(["photo", body])),
  ]) {
    assert.equal((await send("12345")).status, 200);
    assertProblem(await send("123456"), 413, ServiceCode.tooLarge, /"photo".* 5 bytes/);
  }
});

specify("an operation can return the very file it received, or its path", async ({ publish, call }) => {
  const image = ws.attachment({ media: "image/*" });
  publish({
    file: operation({ post: true, params: { image }, returns: image }, ({ image }) => image),
    path: operation({ post: true, params: { image }, returns: image }, ({ image }) => image.path),
  });
  const content = Buffer.alloc(3_000_000, "png");
  for (const path of ["/s/file", "/s/path"]) {
    const { headers, bytes } = await call(path, named("a.bin", "image/webp", content));
    assert.deepEqual(
      [headers["content-type"], headers["content-disposition"], bytes.equals(content)],
      ["image/webp", 'attachment; filename="a.bin"', true],
    );
    assert.equal((await call(path, { body: "untyped" })).headers["content-type"], "application/octet-stream");
  }
});

specify(
  "a download's type comes from the result, the context or the extension, within its media",
  async ({ publish, call, folder, errors }) => {
    for (const name of ["a.png", "a.dat"]) writeFileSync(join(folder, name), "0123");
    const params = {
      name: ws.query(z.string()),
      own: ws.query(z.string().optional()),
      set: ws.query(z.string().optional()),
    };
    publish({
      image: operation(
        { get: "/", params, returns: ws.attachment({ media: "image/*" }) },
        ({ name, own, set }, context) => {
          if (set) context.setContentType(set);
          return { path: join(folder, name), mediaType: own };
        },
      ),
    });
    for (const [query, type] of [
      ["name=a.png", "image/png"],
      ["name=a.png&set=image/gif", "image/gif"],
      ["name=a.dat&set=image/gif&own=image/avif", "image/avif"],
    ]) {
      assert.equal(
        (await call(`/s?${query}`, { headers: { Accept: "image/webp,*/*;q=0.8" } })).headers["content-type"],
        type,
      );
    }
    assert.equal((await call("/s?name=a.png", { headers: { Range: "bytes=1-2" } })).text, "12");
    for (const [query, code, message] of [
      ["name=a.png&set=text/html", ServiceCode.mediaTypeConflict, /cannot be "text\/html"/],
      ["name=a.dat", ServiceCode.mediaTypeConflict, /no concrete type/],
      ["name=b.png", ServiceCode.badOutput, /b\.png cannot be sent/],
    ]) {
      const response = await call(`/s?${query}`);
      assertProblem(response, 500, code);
      assert.equal(response.headers["content-disposition"], undefined);
      await takeError(errors, message);
    }
    assert.ok(existsSync(join(folder, "a.png")));
  },
);

specify("moveTo keeps a file, across file systems too", async ({ publish, call, folder }) => {
  const hasOther = existsSync("/dev/shm") && statSync("/dev/shm").dev !== statSync(folder).dev;
  if (!hasOther) console.log("SKIPPED a move across file systems: /dev/shm is not another one");
  const other = mkdtempSync(join(hasOther ? "/dev/shm" : folder, "moved-"));
  publish({
    keep: operation({ post: "/", params: { file: ws.attachment() }, returns: ws.attachment() }, async ({ file }) => {
      await file.moveTo(join(other, "kept"));
      return file;
    }),
  });
  try {
    assert.equal((await call("/s", { body: "content" })).text, "content");
    assert.deepEqual([readdirSync(other), readFileSync(join(other, "kept"), "utf8")], [["kept"], "content"]);
  } finally {
    rmSync(other, { recursive: true });
  }
});

specify(
  "uploads are gone on every path out",
  { timeoutSeconds: { response: 1 } },
  async ({ publish, call, connect, errors, tempDir }) => {
    const entered = deferred();
    const outcomes = {
      error: (context) => context.error(409),
      throw: () => Promise.reject(new Error("handler")),
      result: () => "not a number",
      hang: () => new Promise(() => {}),
      leave: () => new Promise(entered.resolve),
    };
    publish({
      upload: operation(
        { post: "/", params: { file: ws.attachment(), how: z.enum(Object.keys(outcomes)) }, returns: z.int() },
        ({ how }, context) => outcomes[how](context),
      ),
    });
    const upload = (how) => form(["file", "content", { filename: "a" }], ["how", how]);
    for (const [how, status] of [
      ["invalid", 400],
      ["error", 409],
      ["throw", 500],
      ["result", 500],
      ["hang", 504],
    ]) {
      assert.equal((await call("/s", upload(how))).status, status);
      await until(() => readdirSync(tempDir).length === 0);
    }
    assert.equal(errors.splice(0).length, 3);
    const { body } = upload("leave");
    const wire = await connect(
      head("POST /s", "Content-Type: multipart/form-data; boundary=b", `Content-Length: ${body.length}`) + body,
    );
    await entered.promise;
    assert.equal(readdirSync(tempDir).length, 1);
    wire.socket.destroy();
  },
);

specify("after a flush, the handler still has its uploads", async ({ engine, call }) => {
  const answered = deferred();
  let seen;
  const early = operation(
    { post: "/", params: { file: ws.attachment() }, returns: z.string() },
    async ({ file }, context) => {
      const status = await context.flush("early");
      await answered.promise.then(() => sleep(30));
      seen = [status, readFileSync(file.path, "utf8")];
      return "late";
    },
  );
  engine.registerRestService({ early }, "s");
  const status = engine.processServices(-1);
  assert.equal((await call("/s", { body: "content" })).text, "early");
  answered.resolve();
  assert.deepEqual([await status, seen], [ServiceCode.flushed, [0, "content"]]);
});

specify(
  "a missing temporary folder fails that request only",
  { tempDir: "/no/such/folder" },
  async ({ publish, call, errors }) => {
    publish({ raw: describing("/", { file: ws.attachment() }) });
    assertProblem(await call("/s", { body: Buffer.alloc(1_000_000) }), 500, ServiceCode.internal);
    await takeError(errors, /tempDir.*ENOENT/);
  },
);

test.run();
