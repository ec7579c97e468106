// What every host must manage with the service. `call` is shaped like `fetch`, but takes a path below the service.
import assert from "node:assert/strict";
import { LARGE, LONG_TEXT, sha256 } from "./service.js";

const postJson = (value) => ({
  method: "POST",
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify(value),
});

export const CHECKS = {
  "answers a GET, and knows the service's URL": async (call, baseUrl) =>
    assert.deepEqual(await (await call("/users/7")).json(), { id: 7, baseUrl }),

  "reads a JSON body": async (call) => assert.equal(await (await call("/sum", postJson([1, 2, 3]))).text(), "6"),

  "reads a body of unknown length": async (call) => {
    const body = new Blob(["[1,", "2]"]).stream();
    assert.equal(await (await call("/sum", { ...postJson([]), body, duplex: "half" })).text(), "3");
  },

  "takes an upload": async (call) => {
    const body = new FormData();
    body.set("title", "Été");
    body.set("file", new Blob([LARGE]), "large.bin");
    assert.equal(await (await call("/upload", { method: "POST", body })).text(), `Été large.bin ${sha256(LARGE)}`);
  },

  "sends a stream": async (call) =>
    assert.equal(sha256(Buffer.from(await (await call("/download")).arrayBuffer())), sha256(LARGE)),

  "sends text beyond ASCII": async (call) => assert.equal(await (await call("/text")).text(), LONG_TEXT),

  "sends no content for HEAD or 204": async (call) => {
    const [head, removed] = [await call("/users/7", { method: "HEAD" }), await call("/users/7", { method: "DELETE" })];
    assert.deepEqual([head.status, await head.text(), removed.status, await removed.text()], [200, "", 204, ""]);
  },

  "keeps several cookies apart": async (call) =>
    assert.deepEqual((await call("/signIn", { method: "POST" })).headers.getSetCookie(), [
      "a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT",
      "b=2",
    ]),

  "passes a redirect on": async (call) => {
    const { status, headers } = await call("/old", { redirect: "manual" });
    assert.deepEqual([status, headers.get("location")], [302, "text"]);
  },

  "refuses bad input, a body over the limit, and a POST that nothing takes": async (call) => {
    for (const [path, init, status] of [
      ["/users/seven", {}, 400],
      ["/sum", postJson(Array(100_000).fill(1)), 413],
      ["/nowhere", postJson([1]), 400],
    ]) {
      const response = await call(path, init);
      assert.deepEqual([response.status, (await response.json()).status], [status, status]);
    }
  },
};
