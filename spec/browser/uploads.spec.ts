import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "uvu";
import { z } from "zod";
import { specify } from "../support/engine.js";
import { sendPage, visit } from "./support.js";

const FORM = `<form method="post" enctype="multipart/form-data">
  <input name='a"é' value="日本"><textarea name="lines">one\ntwo</textarea>
  <input type="file" name="files" multiple><input type="file" name="blank"><button>Send</button>
</form>`;

for (const multipartParser of ["dicer", "scanner"]) {
  specify(`${multipartParser}: a submitted form arrives whole`, { multipartParser }, async ({ serve, url }) => {
    const received = [];
    serve(async (request) => {
      if (request.getMethod() === "GET") return sendPage(request, FORM);
      for await (const part of request.parts()) received.push([part.name, part.filename, await part.bytes()]);
      sendPage(request, "<h1>Thanks</h1>");
    });
    const files = [
      { name: 'ré "sumé"; 10%.bin', mimeType: "application/octet-stream", buffer: randomBytes(3_000_000) },
      { name: "empty.txt", mimeType: "text/plain", buffer: Buffer.alloc(0) },
    ];
    const page = await visit(url);
    await page.setInputFiles("[name=files]", files);
    await page.click("button");
    await page.waitForSelector("h1");
    assert.deepEqual(received, [
      ['a"é', null, Buffer.from("日本")],
      ["lines", null, Buffer.from("one\r\ntwo")],
      ...files.map(({ name, buffer }) => ["files", name, buffer]),
      ["blank", "", Buffer.alloc(0)],
    ]);
  });
}

const store = operation({ put: "/file", params: { file: ws.attachment() }, returns: z.int() }, ({ file }) => file.size);

specify("an early 413 reaches a page that is still sending", { limits: { uploadBytes: 1000 } }, async (rig) => {
  rig.serve(sendPage);
  rig.publish({ store });
  const page = await visit(rig.url);
  const outcomes = await page.evaluate(async () => {
    const file = new Blob([new Uint8Array(50_000_000)]);
    const form = new FormData();
    form.set("file", file);
    return Promise.all([file, form].map(async (body) => (await fetch("/s/file", { method: "PUT", body })).json()));
  });
  for (const { status, code } of outcomes) assert.deepEqual([status, code], [413, ServiceCode.tooLarge]);
});

specify("a page of another origin can call a service only with cors", async ({ engine, serve, url }) => {
  serve(sendPage);
  const origin = `http://localhost:${engine.port}`;
  engine.registerRestService({ store }, "open", { cors: { origin } });
  engine.registerRestService({ store }, "closed");
  const page = await visit(origin);
  const put = (target) =>
    fetch(target, { method: "PUT", body: "abc" }).then(
      (response) => response.text(),
      (error) => error.name,
    );
  assert.equal(await page.evaluate(put, `${url}/open/file`), "3");
  assert.equal(await page.evaluate(put, `${url}/closed/file`), "TypeError");
});

test.run();
