import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { Readable } from "node:stream";
import { test } from "uvu";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { specify, takeError } from "../support/engine.js";
import { deferred, head, sleep, until } from "../support/wire.js";

/** Answers one request with `answer`, and gives what the client got. */
async function exchange({ engine, call }, answer, init) {
  const response = call("/", init);
  await answer(await engine.getHttpServiceRequest(-1));
  return response;
}

specify("each kind of answer has its type, length and reason phrase", async (rig) => {
  const answers = [
    [(request) => request.sendResponse(299, null), "No Message", undefined, ""],
    [(request) => request.sendTextResponse(200, "Fine", "é"), "Fine", "text/plain; charset=utf-8", "é"],
    [
      (request) => request.sendJsonResponse(201, null, { n: 2n ** 63n }),
      "Created",
      "application/json; charset=utf-8",
      '{"n":9223372036854775808}',
    ],
    [(request) => request.sendDataResponse(200, null, Buffer.from("x")), "OK", "application/octet-stream", "x"],
    [
      (request) => request.sendXmlResponse(200, null, { name: "a", attributes: { b: '"\n' }, children: ["<&>"] }),
      "OK",
      "text/xml; charset=utf-8",
      '<?xml version="1.0" encoding="UTF-8"?><a b="&quot;&#10;">&lt;&amp;&gt;</a>',
    ],
    [
      (request) => request.sendTextResponse(200, null, "é".repeat(100_000)),
      "OK",
      "text/plain; charset=utf-8",
      "é".repeat(100_000),
    ],
  ];
  for (const [answer, ...expected] of answers) {
    const { reason, headers, text, bytes } = await exchange(rig, answer);
    assert.deepEqual([reason, headers["content-type"], text], expected);
    assert.equal(headers["content-length"], String(bytes.length));
  }
});

specify("headers replace each other, and the framing cannot be set", async (rig) => {
  const { headers, text } = await exchange(rig, (request) => {
    for (const [name, value] of [
      ["X-A", "1"],
      ["x-a", "2"],
      ["Content-Length", "99"],
      ["Content-Type", "text/csv"],
    ])
      request.setResponseHeader(name, value);
    assert.throws(() => request.setResponseHeader("a b", "1"), /not a valid header name/);
    request.sendTextResponse(200, null, "a,b");
  });
  assert.deepEqual([headers["x-a"], headers["content-type"], text], ["2", "text/csv; charset=utf-8", "a,b"]);
});

specify("text goes out in the charset that was set, or throws for what that lacks", async (rig) => {
  const { headers, bytes } = await exchange(rig, (request) => {
    assert.throws(() => request.setResponseCharset("klingon"), /klingon/);
    request.setResponseCharset("windows-1252");
    assert.throws(() => request.sendTextResponse(200, null, "日"), /has no "日"/);
    request.sendTextResponse(200, null, "€");
  });
  assert.deepEqual([headers["content-type"], [...bytes]], ["text/plain; charset=windows-1252", [0x80]]);
});

specify("cookies are encoded, Lax by default, and checked", async (rig) => {
  const { headers } = await exchange(rig, (request) => {
    for (const mistake of [{ sameSite: "None" }, { sameSite: "Sometimes" }, { path: "/\r\nX: 1" }]) {
      assert.throws(
        () =>
          request.setResponseCookies([
            { name: "ok", value: "1" },
            { name: "a", value: "b", ...mistake },
          ]),
        { code: ServiceCode.badCookie },
      );
    }
    request.setResponseCookies([{ name: "a b", value: "é;\r\n" }]);
    request.setResponseCookies([
      { name: "c", value: "d", path: "/p", expires: new Date(0), httpOnly: true, secure: true, sameSite: "None" },
    ]);
    request.sendResponse(200);
  });
  assert.deepEqual(headers["set-cookie"], [
    "a%20b=%C3%A9%3B%0D%0A; SameSite=Lax",
    "c=d; Path=/p; Expires=Thu, 01 Jan 1970 00:00:00 GMT; HttpOnly; Secure; SameSite=None",
  ]);
});

specify("line breaks and any script in a reason phrase or header neither inject nor crash", async (rig) => {
  const text = "é日\r\nInjected: 1\0\ud800";
  for (const answer of ["sendTextResponse", "sendStreamResponse"]) {
    const { reason, headers } = await exchange(rig, (request) => {
      request.setResponseHeader("X-Echo", text);
      return request[answer](200, text, answer === "sendTextResponse" ? "é" : ["é"]);
    });
    const expected = "é%E6%97%A5%0D%0AInjected: 1%00%EF%BF%BD";
    assert.deepEqual([reason, headers["x-echo"], headers.injected], [expected, expected, undefined]);
  }
});

specify("HEAD, 204 and 304 carry no body", async ({ connect, serve }) => {
  serve((request) => request.sendTextResponse(Number(request.getUrlPath().slice(1)), null, "body"));
  const wire = await connect(head("HEAD /200") + head("GET /204") + head("GET /304") + head("GET /201"));
  const answers = (await wire.sees(/body$/)).split("\r\n\r\n");
  assert.deepEqual(
    answers.map((answer) => answer.slice(0, 12)),
    ["HTTP/1.1 200", "HTTP/1.1 204", "HTTP/1.1 304", "HTTP/1.1 201", "body"],
  );
  assert.match(answers[0], /Content-Length: 4/);
  assert.doesNotMatch(answers[1] + answers[2], /Content-Length/);
});

specify("a second answer throws, and so does an impossible status", async (rig) => {
  const { status } = await exchange(rig, async (request) => {
    for (const code of [99, 101, 1000, 200.5, "200"])
      assert.throws(() => request.sendResponse(code), /from 200 to 999/);
    request.sendResponse(200);
    assert.throws(() => request.sendResponse(500), /already been answered/);
    await assert.rejects(request.sendStreamResponse(500, null, []), /already been answered/);
  });
  assert.equal(status, 200);
});

specify("version 1.0 ends the body by closing", async ({ connect, serve }) => {
  serve((request) => (request.setResponseVersion("1.0"), request.sendStreamResponse(200, null, ["a", "b"])));
  assert.match(await (await connect(head("GET /"))).closed, /Connection: close[^]*\r\n\r\nab$/);
});

specify("streamed XML reaches the client piece by piece", async ({ engine, connect }) => {
  const wire = await connect("GET / HTTP/1.0\r\n\r\n");
  const request = await engine.getHttpServiceRequest(-1);
  const writer = request.beginXmlResponse(200, null);
  writer.startElement("list", { of: "<i>" });
  writer.element({ name: "i", children: ["1"] });
  await writer.flush();
  await wire.sees(/<i>1<\/i>$/);
  assert.throws(() => writer.startElement("a b"), /not a valid XML name/);
  writer.startElement("i");
  writer.characters("&");
  await request.endXmlResponse(writer);
  assert.match(await wire.closed, /\?><list of="&lt;i&gt;"><i>1<\/i><i>&amp;<\/i><\/list>$/);
});

specify(
  "a stream that fails is a 500 before its first chunk, and a cut after it",
  async ({ call, connect, serve, errors }) => {
    serve((request) =>
      request.sendStreamResponse(
        200,
        null,
        (async function* () {
          if (request.getUrlPath() === "/late") yield await sleep(1, "half");
          await sleep(10);
          throw new Error("source");
        })(),
      ),
    );
    assert.equal((await call("/early")).status, 500);
    await takeError(errors, /source/);
    await assert.rejects(call("/late"), { code: "ECONNRESET" });
    await takeError(errors, /source/);
    const old = await connect("GET /late HTTP/1.0\r\n\r\n");
    await old.closed;
    assert.equal(old.error?.code, "ECONNRESET");
    await takeError(errors, /source/);
  },
);

specify("a stream is released when its client leaves", async ({ connect, serve }) => {
  const source = new Readable({ read: () => {} });
  const sent = deferred();
  source.push("first");
  serve((request) => request.sendStreamResponse(200, null, source).then(sent.resolve));
  const wire = await connect(head("GET /"));
  await wire.sees(/first/);
  wire.socket.destroy();
  await sent.promise;
  await until(() => source.destroyed);
});

const LONG = "text ".repeat(1000);
const accepting = (codings) => ({ headers: { "Accept-Encoding": codings } });

specify("responses are not compressed by default", async ({ call, serve }) => {
  serve((request) => request.sendTextResponse(200, null, LONG));
  assert.equal((await call("/", accepting("gzip"))).text, LONG);
});

specify(
  "compression follows Accept-Encoding, for text that is worth it",
  { compression: true },
  async ({ call, serve }) => {
    serve((request) => {
      if (request.getUrlPath() === "/image") request.setResponseHeader("Content-Type", "image/png");
      request.sendTextResponse(200, null, request.getUrlPath() === "/short" ? "short" : LONG);
    });
    const gzipped = await call("/", accepting("br;q=0.1, gzip"));
    assert.deepEqual([gunzipSync(gzipped.bytes).toString(), gzipped.headers.vary], [LONG, "Accept-Encoding"]);
    assert.equal(brotliDecompressSync((await call("/", accepting("br"))).bytes).toString(), LONG);
    for (const [path, init] of [
      ["/"],
      ["/", accepting("gzip;q=0")],
      ["/short", accepting("gzip")],
      ["/image", accepting("gzip")],
    ]) {
      assert.equal((await call(path, init)).headers["content-encoding"], undefined);
    }
  },
);

specify("an idle web stream is cancelled when the client leaves", async ({ connect, serve }) => {
  let isCancelled = false;
  const feed = new ReadableStream({
    start: (controller) => controller.enqueue("first"),
    cancel: () => void (isCancelled = true),
  });
  serve((request) => request.sendStreamResponse(200, null, feed));
  const wire = await connect(head("GET /"));
  await wire.sees(/first/);
  wire.socket.destroy();
  await until(() => isCancelled);
});

test.run();
