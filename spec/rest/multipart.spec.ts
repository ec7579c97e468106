import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify, takeError } from "../support/engine.js";
import { deferred, form, head, typed } from "../support/wire.js";

const point = z.object({ x: z.int() });
const anything = ws.body(z.unknown());
const JSON_PART = { type: "application/json" };

for (const multipartParser of ["dicer", "scanner"]) {
  const onParser = (title, body) => specify(`${title} (${multipartParser})`, { multipartParser }, body);

  onParser("bytes that look like text arrive unchanged, in a buffer of their own", async ({ publish, call }) => {
    const received = [];
    publish({
      probe: operation({ post: "/", params: { note: z.string(), data: z.instanceof(Buffer) } }, ({ data }) => {
        received.push([data.toString("hex"), data.buffer.byteLength]);
      }),
    });
    const samples = ["68c3a9", "efbbbf41", "41004200", "efbfbd", "ff", "0d0a00"];
    for (const hex of samples) {
      assert.equal((await call("/s", form(["note", "a"], ["data", Buffer.from(hex, "hex")]))).status, 204);
    }
    assert.deepEqual(
      received,
      samples.map((hex) => [hex, hex.length / 2]),
    );
  });

  onParser("parts are bound by name in any order, each by its own type", async ({ publish, call }) => {
    const params = {
      count: z.int(),
      point,
      text: ws.body(z.string(), { name: "note" }),
      data: z.instanceof(Buffer).optional(),
    };
    publish({ probe: operation({ post: "/", params, returns: anything }, (values) => values) });
    const expected = { count: 1, point: { x: 2 }, text: "é" };
    for (const entries of [
      [
        ["note", "é"],
        ["other", "ignored"],
        ["point", '{"x":2}'],
        ["count", "1"],
      ],
      [
        ["count", "1", JSON_PART],
        ["point", '{"x":2}', { ...JSON_PART, filename: "blob" }],
        ["note", '"é"', JSON_PART],
      ],
      [
        ["count", "1", { type: "text/plain" }],
        ["point", "<p><x>2</x></p>", { type: "text/xml" }],
        ["note", "é", { filename: "a.json", ...JSON_PART }],
      ],
      [
        ["_charset_", "windows-1252"],
        ["count", "1"],
        ["point", '{"x":2}'],
        ["note", Buffer.from([0xe9])],
        ["data", "", { filename: "" }],
      ],
    ]) {
      assert.deepEqual((await call("/s", form(...entries))).json, expected);
    }
    const valid = [
      ["count", "1"],
      ["point", '{"x":2}'],
      ["note", ""],
    ];
    assert.deepEqual((await call("/s", form(...valid, ["data", Buffer.from([255])]))).json.data, "/w==");
    assertProblem(
      await call("/s", form(...valid.slice(1))),
      400,
      ServiceCode.missingParameter,
      /part "count" is missing/,
    );
    assertProblem(
      await call("/s", form(...valid, ["count", "2"])),
      400,
      ServiceCode.badInput,
      /"count".*one value, not 2/,
    );
    assertProblem(
      await call("/s", form(["point", '{"x":"2"}'], ["count", "1"])),
      400,
      ServiceCode.badInput,
      /"point" is invalid: x/,
    );
    assertProblem(await call("/s", form(["point", "{"])), 400, ServiceCode.badInput, /"point".*not valid JSON/);
    assertProblem(await call("/s", typed("multipart/form-data; boundary=b", "")), 400, ServiceCode.missingParameter);
    assertProblem(await call("/s", form()), 400, ServiceCode.missingParameter);
  });

  onParser("a list is a part for each item, or one JSON part", async ({ publish, call }) => {
    publish({
      probe: operation(
        {
          post: "/",
          params: { tags: z.array(z.string()), sizes: z.array(z.int()), points: z.array(point) },
          returns: anything,
        },
        (values) => values,
      ),
    });
    const expected = { tags: ["[a]"], sizes: [1, 2], points: [{ x: 1 }] };
    assert.deepEqual(
      (await call("/s", form(["tags", "[a]"], ["sizes", "1"], ["points", '{"x":1}'], ["sizes", "2"]))).json,
      expected,
    );
    assert.deepEqual(
      (await call("/s", form(["tags", '["[a]"]', JSON_PART], ["sizes", "[1,2]"], ["points", '[{"x":1}]']))).json,
      expected,
    );
    assert.deepEqual((await call("/s", form(["points", '{"x":1}', JSON_PART]))).json, {
      tags: [],
      sizes: [],
      points: [{ x: 1 }],
    });
    assertProblem(await call("/s", form(["sizes", "1"], ["sizes", "x"])), 400, ServiceCode.badInput, /"sizes".*\[1\]/);
  });

  onParser(
    "a handler can refuse a stream after the fields before it, and nothing touches the disk",
    async ({ publish, connect, call, tempDir }) => {
      publish({
        store: operation(
          {
            post: "/",
            params: { key: z.string(), note: z.string().optional(), data: ws.stream({ maxBytes: 10 }) },
            returns: z.string(),
            throws: "403",
          },
          async ({ key, data }, context) => {
            if (key !== "open") throw context.error(403);
            let text = `${data.filename} ${data.mediaType} `;
            for await (const chunk of data) text += chunk;
            assert.deepEqual(readdirSync(tempDir), []);
            return text;
          },
        ),
      });
      const data = ["data", "content", { filename: "a.png" }];
      const start = form(["key", "shut"], data).body.subarray(0, -9);
      await (
        await connect(head("POST /s", "Content-Type: multipart/form-data; boundary=b", "Content-Length: 99999") + start)
      ).sees(/^HTTP\/1.1 403/);
      assert.equal(
        (await call("/s", form(["key", "open"], data, ["other", "ignored"]))).text,
        "a.png image/png content",
      );
      assertProblem(
        await call("/s", form(data, ["key", "open"])),
        400,
        ServiceCode.missingParameter,
        /"key" is missing; send it before "data"/,
      );
      assertProblem(
        await call("/s", form(["key", "open"], data, ["note", "late"])),
        400,
        ServiceCode.badInput,
        /"note".*after "data"/,
      );
      assertProblem(
        await call("/s", form(["key", "open"], ["data", "x".repeat(11)])),
        413,
        ServiceCode.tooLarge,
        /"data".*maxBytes/,
      );
      assertProblem(await call("/s", form(["key", "open"])), 400, ServiceCode.missingParameter, /"data"/);
    },
  );

  onParser("ws.parts gives every part in wire order, and a skipped one stalls nothing", async ({ publish, call }) => {
    publish({
      list: operation({ post: "/", params: { parts: ws.parts() }, returns: z.array(z.string()) }, async ({ parts }) => {
        const names = [];
        for await (const part of parts) names.push(part.filename ?? (await part.text()));
        return names;
      }),
    });
    const { body } = form(["z", Buffer.alloc(1_000_000), { filename: "big" }], ["a", "1"], ["a", "2"]);
    assert.deepEqual((await call("/s", typed("multipart/mixed; boundary=b", body))).json, ["big", "1", "2"]);
  });
}

specify("a lone stream is the raw body, and is asked for only when it is read", async ({ publish, call, connect }) => {
  publish({
    echo: operation({ post: "/", params: { data: ws.stream() }, returns: ws.stream() }, ({ data }) => data),
    refuse: operation({ put: "/", params: { data: ws.stream() } }, (_, context) => context.error(403)),
  });
  const content = Buffer.alloc(5_000_000, "abc");
  const { headers, bytes } = await call("/s", typed("video/mp4", content));
  assert.deepEqual([headers["content-type"], bytes.equals(content)], ["video/mp4", true]);
  assert.match(
    await (await connect(head("PUT /s", "Expect: 100-continue", "Content-Length: 5"))).sees(/\r\n\r\n/),
    /^HTTP\/1.1 403/,
  );
});

specify("several results are a multipart response, numbered with the headers", async ({ publish, url, folder }) => {
  writeFileSync(join(folder, "é.png"), "image");
  const returns = [
    ws.header(z.array(z.string())),
    z.string(),
    ws.body(point, { name: "point" }),
    z.int().optional(),
    ws.attachment(),
    ws.stream({ media: "text/*" }),
  ];
  publish({
    all: operation({ get: "/", returns }, (_, context) => {
      context.setContentType("text/csv", "rv5");
      return [
        ["a,b", "é"],
        "é",
        { x: 1 },
        undefined,
        join(folder, "é.png"),
        { body: ["a,", "b"], filename: "list.csv" },
      ];
    }),
  });
  const response = await fetch(`${url}/s`, { headers: { Accept: "multipart/form-data" } });
  assert.equal(response.headers.get("rv0"), "a%2Cb,%C3%A9");
  const parts = await Promise.all(
    [...(await response.formData())].map(async ([name, value]) => [
      name,
      ...(value.name ? [value.name, value.type, await value.text()] : [value]),
    ]),
  );
  assert.deepEqual(parts, [
    ["rv1", "é"],
    ["point", '{"x":1}'],
    ["rv4", "é.png", "image/png", "image"],
    ["rv5", "list.csv", "text/csv", "a,b"],
  ]);
});

specify("a returned stream that will not be sent is released", async ({ publish, call, errors }) => {
  const released = [deferred(), deferred()];
  const source = (index) => new ReadableStream({ cancel: released[index].resolve });
  publish({
    refused: operation({ get: true, returns: ws.stream() }, (_, context) => (context.setRestError(404), source(0))),
    wrong: operation({ get: true, returns: [z.int(), ws.stream()] }, () => ["text", source(1)]),
  });
  assert.deepEqual([(await call("/s/refused")).status, (await call("/s/wrong")).status], [404, 500]);
  await Promise.all(released.map(({ promise }) => promise));
  await takeError(errors, /fails its schema/);
});

specify("a URL-encoded field with a type of its own loses its byte order mark, as a part does", async (rig) => {
  const params = { count: z.int(), point: ws.body(point, { media: "application/json" }) };
  rig.publish({ probe: operation({ post: "/", params, returns: anything }, (values) => values) });
  const body = new URLSearchParams({ count: "1", point: '\ufeff{"x":2}' }).toString();
  const response = await rig.call("/s", typed("application/x-www-form-urlencoded", body));
  assert.deepEqual(response.json, { count: 1, point: { x: 2 } });
});

test.run();
