import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { form, head, typed } from "../support/wire.js";
import { binder, FORM } from "./support.js";

const file = (name, filename, type) => [name, "x", { filename, type }];
const XML = "application/xml";

for (const multipartParser of ["dicer", "scanner"]) {
  const onParser = (title, body) => specify(`${title} (${multipartParser})`, { multipartParser }, body);

  onParser("files are found under brackets and indexes", async (rig) => {
    const params = { photos: ws.attachment({ multiple: true }), cover: ws.attachment({ optional: true }) };
    const bind = binder(rig, { post: "/", params });
    const both = ["a.png image/png x", "b.png image/png x"];
    assert.deepEqual(
      await bind("", form(file("photos[]", "a.png"), file("photos[]", "b.png"), file("cover[0]", "a.png"))),
      {
        photos: both,
        cover: both[0],
      },
    );
    assert.deepEqual((await bind("", form(file("photos[1]", "b.png"), file("photos[0]", "a.png")))).photos, both);
    for (const name of ["photos[a]", "photos[0][file]", "cover[file]", "cover.file"]) {
      assertProblem(await bind("", form(file("photos", "a.png"), file(name, "b.png"))), 400, ServiceCode.badInput);
    }
  });

  onParser("the files of a nested multipart/mixed part are files of its name", async (rig) => {
    const inner = (name) => `--c\r\nContent-Disposition: file; filename="${name}"\r\n\r\nx\r\n`;
    const nested = (...names) => [
      "files",
      `${names.map(inner).join("")}--c--`,
      { type: "multipart/mixed; boundary=c" },
    ];
    const many = binder(rig, { post: "/", params: { files: ws.attachment({ multiple: true }), id: z.int() } });
    assert.deepEqual(await many("", form(nested("a.txt", "b.png"), ["id", "1"])), {
      files: ["a.txt text/plain x", "b.png image/png x"],
      id: 1,
    });
    for (const files of [ws.attachment(), ws.stream({ media: "text/*" })]) {
      const one = binder(rig, { post: "/", params: { files } });
      assert.deepEqual(await one("", form(nested("a.txt"))), { files: "a.txt text/plain x" });
      assertProblem(await one("", form(nested("a.txt", "b.txt"))), 400, ServiceCode.badInput, /"files"/);
    }
  });

  onParser("a lone attachment or stream with media takes a form's file", async (rig) => {
    for (const declare of [ws.attachment, ws.stream]) {
      const bind = binder(rig, { post: "/", params: { image: declare({ media: "image/*" }) } });
      assert.deepEqual(await bind("", form(["note", "a"], file("any", "a.png"))), { image: "a.png image/png x" });
      const typedOnly = form(["meta", "{}", { type: "application/json" }], ["any", "x", { type: "image/png" }]);
      assert.deepEqual(await bind("", typedOnly), { image: "null image/png x" });
      assertProblem(await bind("", form(file("any", "a.pdf"))), 400, ServiceCode.badInput, /expected image/);
      assertProblem(await bind("", form(["note", "a"])), 400, ServiceCode.missingParameter);
    }
    const raw = binder(rig, { post: "/", params: { data: ws.stream() } });
    const sent = form(file("any", "a.png"));
    assert.equal((await raw("", sent)).data, `null multipart/form-data ${sent.body}`);
  });

  onParser("text with neither name nor type is no file, unless text is wanted", async (rig) => {
    const taking = (media) =>
      binder(rig, { post: "/", params: { file: ws.attachment({ media }), id: z.int().optional() } });
    const [png, csv, any] = ["image/png", "text/csv", undefined].map(taking);
    for (const [bind, text] of [
      [png, "undefined"],
      [png, "C:\\fakepath\\a.png"],
      [png, "C:\\fakepath\\Größenübersichten.png"],
      [csv, "null"],
      [any, "[object FileList]"],
    ]) {
      assertProblem(await bind("", form(["file", text])), 400, ServiceCode.badInput, /neither a file name nor a type/);
    }
    const long = "a,b\n".repeat(50_000);
    assert.equal((await csv("", form(["file", long]))).file, `null application/octet-stream ${long}`);
    assert.match((await png("", form(["file", Buffer.from("\x89PNG", "latin1")]))).file, /\x89PNG$/);
  });
}

specify(
  "a type's other names count, a vague label leaves it to the extension, and a contradiction is refused",
  async (rig) => {
    const media = ["application/zip", "image/jpeg", "audio/wav", "application/x-gzip"];
    const bind = binder(rig, { post: "/", params: { file: ws.attachment({ media }) } });
    for (const [name, label, type] of [
      ["a.zip", "application/x-zip-compressed", "application/zip"],
      ["a.zip", "application/x-compressed", "application/zip"],
      ["blob", "image/jpg", "image/jpeg"],
      ["a.wav", "audio/x-wav", "audio/wav"],
      ["a.wav", "application/octet-stream", "audio/wav"],
      ["a.gz", "application/gzip", "application/x-gzip"],
      ["a.jpg", "multipart/form-data", "image/jpeg"],
      ["a.zip", "binary/octet-stream", "application/zip"],
    ]) {
      const disposition = { "Content-Disposition": `attachment; filename=${name}` };
      for (const init of [form(file("file", name, label)), typed(label, "x", disposition)]) {
        assert.deepEqual(await bind("", init), { file: `${name} ${type} x` });
      }
    }
    for (const part of [file("file", "a.zip", "image/png"), file("file", "a.exe", "multipart/form-data")]) {
      assertProblem(await bind("", form(part)), 400, ServiceCode.badInput, /expected application\/zip/);
    }
  },
);

specify("a file without a name is judged by the type that an extension stands for", async (rig) => {
  const bind = binder(rig, { post: "/", params: { file: ws.attachment({ media: ".csv" }) } });
  assert.deepEqual(await bind("", typed("text/csv", "x")), { file: "null text/csv x" });
  assert.deepEqual(await bind("", form(file("file", "blob", "application/csv"))), { file: "blob text/csv x" });
  assertProblem(await bind("", form(file("file", "a.exe", "text/csv"))), 400, ServiceCode.badInput, /expected \.csv/);
});

specify("a URL-encoded form brings fields, and no file", async (rig) => {
  const bind = binder(rig, { post: "/", params: { id: z.int(), photo: ws.attachment({ optional: true }) } });
  assert.deepEqual(await bind("", typed(FORM, "id=1&photo=")), { id: 1, photo: undefined });
  assertProblem(await bind("", typed(FORM, "id=1&photo=a.png")), 400, ServiceCode.badInput, /"photo".*multipart/);
});

specify("a form record takes a file part as a member's content", async (rig) => {
  const record = z.object({ data: z.instanceof(Uint8Array), at: z.object({ x: z.int() }) });
  const bind = binder(rig, { post: "/", params: { record: ws.body(record, { media: FORM }) } });
  const bound = await bind(
    "",
    form(file("data", "a.bin"), file("other", "b.bin"), ["at", "<a><x>1</x></a>", { type: XML }]),
  );
  assert.deepEqual(bound.record, { data: Buffer.from("x"), at: { x: 1 } });
});

specify("a list is one XML part, or an XML part for each item, labelled or not", async (rig) => {
  const media = ["application/json", XML];
  const points = ws.body(z.array(z.object({ x: z.int() })), { media });
  const bind = binder(rig, { post: "/", params: { points, sizes: ws.body(z.array(z.int()), { media }) } });
  for (const type of [XML, undefined]) {
    const send = (name, ...contents) => bind("", form(...contents.map((content) => [name, content, { type }])));
    assert.deepEqual((await send("points", "<p><x>1</x></p>", "<p><x>2</x></p>")).points, [{ x: 1 }, { x: 2 }]);
    assert.deepEqual((await send("points", "<p><x>1</x></p>")).points, [{ x: 1 }]);
    assert.deepEqual((await send("points", "<all><element><x>1</x></element></all>")).points, [{ x: 1 }]);
    assert.deepEqual((await send("sizes", "<n>1</n>")).sizes, [1]);
    assert.deepEqual((await send("sizes", "<all/>")).sizes, []);
  }
  assert.deepEqual((await bind("", typed(FORM, "points=<p><x>1</x></p>"))).points, [{ x: 1 }]);
});

specify(
  "a field that cannot be read is refused before the large file after it has come",
  async ({ publish, connect }) => {
    publish({ store: operation({ post: "/", params: { id: z.int(), file: ws.attachment() } }, () => {}) });
    const start = form(["id", "x"], ["file", "content", { filename: "a.png" }]).body.subarray(0, -9);
    const wire = await connect(
      head("POST /s", "Content-Type: multipart/form-data; boundary=b", "Content-Length: 999999") + start,
    );
    assert.match(await wire.sees(/\}$/), /^HTTP\/1.1 400[^]*not an integer/);
  },
);

test.run();
