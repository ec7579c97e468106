import { HttpPart, readMultipart, ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { withConformanceFiles } from "../support/conformance.js";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { curl, form, head, typed, until } from "../support/wire.js";

const sha1 = (bytes) => createHash("sha1").update(bytes).digest("hex");

async function listParts(request) {
  const parts = [];
  for await (const part of request.parts()) parts.push([part.name, part.filename, sha1(await part.bytes())]);
  request.sendJsonResponse(200, null, parts);
}

for (const multipartParser of ["dicer", "scanner"]) {
  const onParser = (title, body, options) =>
    specify(`${title} (${multipartParser})`, { multipartParser, ...options }, body);

  onParser("the first part is the root, and the others are collected", async ({ engine, call }) => {
    const answer = call(
      "/",
      form(
        ["title", "Q3"],
        ["doc", "<a>é</a>", { filename: "a.xml", type: "text/xml" }],
        ["note", "é"],
        ["blank", "", { filename: "" }],
      ),
    );
    const request = await engine.getHttpServiceRequest(-1);
    assert.equal(request.getRequestMultipartType(), "form-data");
    assert.throws(() => request.getRequestPartCount(), /root has been read/);
    assert.equal(await request.readTextRequest(), "Q3");
    assert.equal(request.getRequestPartCount(), 2);
    const [file, note] = [request.getRequestPart(1), request.getRequestPart(2)];
    assert.equal(readFileSync(file.getAttachment(), "utf8"), "<a>é</a>");
    assert.deepEqual(file.getContentAsDomDocument().children, ["é"]);
    assert.deepEqual(
      [file.getHeaderCount(), file.getHeaderName(2), file.getHeaderValue(2), file.getHeader("content-TYPE")],
      [2, "Content-Type", "text/xml", "text/xml"],
    );
    assert.deepEqual(
      [note.getAttachment(), note.getContentAsString(), note.getContentAsData().length, note.getHeader("X")],
      [null, "é", 2, null],
    );
    for (const position of [0, 3])
      assert.throws(() => request.getRequestPart(position), { code: ServiceCode.partOutOfRange });
    request.sendResponse(200);
    await answer;
  });

  onParser("start names the root of a related body, and Content-ID finds the others", async ({ call, serve }) => {
    serve(async (request) => {
      const root = await request.readXmlRequest();
      request.sendJsonResponse(200, null, [
        root.name,
        ...["one", "<one>", "none"].map((id) => request.getRequestPartFromID(id)?.getContentAsString()),
      ]);
    });
    const body =
      "--b\r\nContent-ID: <one>\r\nContent-Transfer-Encoding: base64\r\n\r\naGk=\r\n--b\r\nContent-ID: <root>\r\n\r\n<a/>\r\n--b--";
    assert.deepEqual((await call("/", typed('multipart/related; boundary=b; start="<root>"', body))).json, [
      "a",
      "hi",
      "hi",
      null,
    ]);
    assertProblem(
      await call("/", typed("multipart/related; boundary=b; start=other", body)),
      400,
      ServiceCode.badInput,
      /Content-ID "other"/,
    );
  });

  onParser("curl's and fetch's uploads arrive whole", async ({ url, serve, folder }) => {
    serve(listParts);
    const content = randomBytes(3_000_000);
    const name = 'größe "1"; 10%.bin';
    writeFileSync(join(folder, "data"), content);
    const expected = [
      ["é", null, sha1("ü")],
      ["file", name, sha1(content)],
    ];
    assert.deepEqual(
      JSON.parse(await curl("-F", "é=ü", "-F", `file=@${join(folder, "data")};filename=${JSON.stringify(name)}`, url)),
      expected,
    );
    const body = new FormData();
    body.append("é", "ü");
    body.append("file", new Blob([content]), name);
    assert.deepEqual(await (await fetch(url, { method: "POST", body })).json(), expected);
  });

  onParser(
    "a fault is answered by the engine, even when the program swallows it",
    async ({ call, serve }) => {
      serve((request) => listParts(request).catch(() => {}));
      assertProblem(await call("/", typed("multipart/form-data", "x")), 400, ServiceCode.badInput, /boundary/);
      assertProblem(
        await call("/", typed("multipart/form-data; boundary=b", form(["a", "1"]).body.subarray(0, -9))),
        400,
        ServiceCode.badInput,
        /ended early/,
      );
      assertProblem(
        await call("/", form(["a", "1"], ["b", "2"], ["c", "3"])),
        413,
        ServiceCode.tooLarge,
        /limits\.parts/,
      );
    },
    { limits: { parts: 2 } },
  );

  for (const [stage, rest] of [
    ["in a part's header", "\r\n--b\r\nContent-Dis"],
    ["in mid-file", "x".repeat(100_000)],
  ]) {
    onParser(`a client that vanishes ${stage} leaves no file`, async ({ engine, connect, tempDir }) => {
      const start = form(["root", "1"], ["file", "x", { filename: "a" }]).body.subarray(0, -9);
      const wire = await connect(
        head("POST /", "Content-Type: multipart/form-data; boundary=b", "Content-Length: 999999") + start + rest,
      );
      const reading = (await engine.getHttpServiceRequest(-1)).readTextRequest();
      await until(() => readdirSync(tempDir, { recursive: true }).length === 2);
      wire.socket.destroy();
      await assert.rejects(reading, { code: ServiceCode.clientGone });
    });
  }

  withConformanceFiles(test, "the public cases over a socket", (path) => {
    onParser("the public cases give the same over a socket", async ({ call, serve }) => {
      serve(listParts);
      for (const { title, contentType, body, parts, refused } of JSON.parse(
        readFileSync(path("cases", "multipart.json"), "utf8"),
      )) {
        const response = await call("/", typed(contentType, Buffer.from(body, "latin1")));
        if (refused) assertProblem(response, 400, ServiceCode.badInput, new RegExp(refused, "i"));
        else
          assert.deepEqual(
            response.json.map(([name]) => name),
            parts.map(({ name }) => name ?? null),
            title,
          );
      }
    });
  });
}

specify("a multipart response is the root, then the parts that were added", async ({ call, serve, folder }) => {
  writeFileSync(join(folder, "é.csv"), "a,b");
  serve((request) => {
    assert.throws(() => request.addResponsePart(HttpPart.createFromString("x")), /setResponseMultipartType/);
    assert.throws(() => HttpPart.createAttachment(join(folder, "none")), /cannot be sent/);
    request.setResponseMultipartType("related", "root", "edge");
    const text = HttpPart.createFromString("é");
    text.setHeader("Content-Type", "text/plain; charset=ISO-8859-1");
    text.setHeader("Content-ID", "<a>\r\nInjected: 1");
    text.removeHeader("content-transfer-encoding");
    const bare = HttpPart.createFromData(Buffer.from("bytes"));
    bare.clearHeaders();
    for (const part of [
      text,
      bare,
      HttpPart.createFromDomDocument({ name: "a" }),
      HttpPart.createAttachment(join(folder, "é.csv")),
    ])
      request.addResponsePart(part);
    request.sendTextResponse(200, null, "root");
  });
  const { headers, bytes } = await call("/");
  assert.equal(headers["content-type"], 'multipart/related; boundary=edge; type="text/plain"; start="<root>"');
  assert.equal(headers["content-length"], String(bytes.length));
  const parts = [];
  for await (const part of readMultipart([bytes], headers["content-type"]))
    parts.push([part.getHeader("Content-ID"), part.mediaType, part.filename, await part.text()]);
  assert.deepEqual(parts, [
    ["<root>", "text/plain", null, "root"],
    ["<a>%0D%0AInjected: 1", "text/plain", null, "é"],
    [null, null, null, "bytes"],
    [null, "text/xml", null, '<?xml version="1.0" encoding="UTF-8"?><a/>'],
    [null, "text/csv", "é.csv", "a,b"],
  ]);
});

specify("a form response is read back by Response.formData", async ({ url, serve, folder }) => {
  writeFileSync(join(folder, "a.txt"), "file");
  serve((request) => {
    request.setResponseMultipartType("form-data", null, null);
    request.addResponsePart(HttpPart.createAttachment(join(folder, "a.txt")));
    request.sendTextResponse(200, null, "root");
  });
  const received = await (await fetch(url)).formData();
  assert.deepEqual(
    [received.get("rv0"), received.get("rv1").name, await received.get("rv1").text()],
    ["root", "a.txt", "file"],
  );
});

specify(
  "gathered headers count as held, beyond what an ordinary part has",
  { limits: { bodyBytes: 100 } },
  async ({ call, serve }) => {
    serve(async (request) => {
      await request.readTextRequest();
      request.sendJsonResponse(200, null, request.getRequestPartCount());
    });
    const withHeaders = (count) =>
      call("/", typed("multipart/mixed; boundary=b", `${`--b\r\n${"a:\r\n".repeat(count)}\r\n\r\n`.repeat(4)}--b--`));
    assert.equal((await withHeaders(5)).json, 3);
    assertProblem(await withHeaders(100), 413, ServiceCode.tooLarge, /headers .*limits\.bodyBytes/);
  },
);

specify(
  "a part whose file is replaced by a longer one is never sent short",
  async ({ call, serve, folder, errors }) => {
    const path = join(folder, "a.txt");
    writeFileSync(path, "old");
    serve((request) => {
      request.setResponseMultipartType("mixed");
      request.addResponsePart(HttpPart.createAttachment(path));
      writeFileSync(`${path}.new`, "new and longer");
      renameSync(`${path}.new`, path);
      request.sendTextResponse(200, null, "root");
    });
    await assert.rejects(call("/"), { code: "ECONNRESET" });
    await takeError(errors, /was replaced/);
  },
);

test.run();
