import assert from "node:assert/strict";
import { renameSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { specify, takeError } from "../support/engine.js";
import { head, until } from "../support/wire.js";

/** Serves one file, and gives its path. */
function offer({ folder, serve }, name, content) {
  const path = join(folder, name);
  if (content !== undefined) writeFileSync(path, content);
  serve((request) => request.sendFileResponse(200, null, path));
  return path;
}

for (const [name, type, disposition] of [
  ["a.csv", "text/csv", 'attachment; filename="a.csv"'],
  ["json", "application/octet-stream", 'attachment; filename="json"'],
  ["报告.pdf", "application/pdf", `attachment; filename="__.pdf"; filename*=UTF-8''%E6%8A%A5%E5%91%8A.pdf`],
  [
    "é it's (1).png",
    "image/png",
    `attachment; filename="e it's (1).png"; filename*=UTF-8''%C3%A9%20it%27s%20%281%29.png`,
  ],
  ["a\r\nX: 1.txt", "text/plain", 'attachment; filename="a__X: 1.txt"'],
]) {
  specify(`a download has its type and a safe name: ${JSON.stringify(name)}`, async (rig) => {
    offer(rig, name, "content");
    const { headers, text } = await rig.call("/");
    assert.deepEqual([headers["content-type"], headers["content-disposition"], text], [type, disposition, "content"]);
  });
}

specify("a range gets exactly its bytes", async (rig) => {
  offer(rig, "a.mp4", "0123456789");
  for (const [range, ...expected] of [
    ["bytes=0-1", 206, "bytes 0-1/10", "01"],
    ["bytes=7-", 206, "bytes 7-9/10", "789"],
    ["bytes=-2", 206, "bytes 8-9/10", "89"],
    ["bytes=8-99", 206, "bytes 8-9/10", "89"],
    ["bytes=10-", 416, "bytes */10", ""],
    ["bytes=0-1,4-5", 200, undefined, "0123456789"],
    ["lines=1-2", 200, undefined, "0123456789"],
  ]) {
    const { status, headers, text } = await rig.call("/", { headers: { Range: range } });
    assert.deepEqual([status, headers["content-range"], text], expected, range);
    assert.equal(headers["content-length"], String(text.length));
  }
});

specify("conditional requests go by the file's validators", async (rig) => {
  offer(rig, "a.txt", "content");
  const { headers, text } = await rig.call("/", { method: "HEAD" });
  assert.deepEqual([headers["content-length"], headers["accept-ranges"], text], ["7", "bytes", ""]);
  for (const [conditions, status] of [
    [{ "If-None-Match": `"other", W/${headers.etag}` }, 304],
    [{ "If-None-Match": '"other"', "If-Modified-Since": headers["last-modified"] }, 200],
    [{ "If-Modified-Since": headers["last-modified"] }, 304],
    [{ "If-Match": '"other"' }, 412],
    [{ "If-Unmodified-Since": new Date(0).toUTCString() }, 412],
    [{ Range: "bytes=0-0", "If-Range": headers.etag }, 206],
    [{ Range: "bytes=0-0", "If-Range": '"other"' }, 200],
  ]) {
    assert.equal((await rig.call("/", { headers: conditions })).status, status, JSON.stringify(conditions));
  }
});

specify("a file that cannot be read leaves the request to be answered", async ({ call, serve, folder }) => {
  serve((request) =>
    request
      .sendFileResponse(200, null, join(folder, request.getUrlPath()))
      .catch((error) => request.sendTextResponse(404, null, error.message)),
  );
  const missing = await call("/none.txt");
  assert.deepEqual([missing.status, missing.headers["content-disposition"]], [404, undefined]);
  assert.match(missing.text, /none\.txt cannot be sent/);
  assert.match((await call("/")).text, /not a regular file/);
});

specify("a file that shrinks while it is sent is cut", async (rig) => {
  const path = offer(rig, "large", Buffer.alloc(60_000_000));
  const wire = await rig.connect(head("GET /"));
  wire.socket.once("data", () => truncateSync(path, 30_000_000));
  assert.ok((await wire.closed).length < 60_000_000);
  await takeError(rig.errors, /announced as 60000000 bytes/);
});

specify("a client that leaves in mid-download leaves no open file", async (rig) => {
  offer(rig, "large", Buffer.alloc(60_000_000));
  const wire = await rig.connect(head("GET /"));
  wire.socket.once("data", () => wire.socket.destroy());
  await wire.closed;
  await until(() => rig.engine.stats().running === 0);
  assert.ok(wire.received.length < 60_000_000);
});

specify("a file that keeps being replaced goes out whole, in one version or another", async (rig) => {
  const versions = ["a".repeat(100), "b".repeat(200)];
  const path = offer(rig, "a.txt", versions[0]);
  let isBusy = true;
  const replace = (turn) => {
    if (!isBusy) return;
    writeFileSync(`${path}.new`, versions[turn % 2]);
    renameSync(`${path}.new`, path);
    setImmediate(replace, turn + 1);
  };
  replace(1);
  try {
    for (let count = 0; count < 40; count++) assert.ok(versions.includes((await rig.call("/")).text));
  } finally {
    isBusy = false;
  }
});

specify("a condition takes the three forms of an HTTP date, and ignores anything else", async (rig) => {
  offer(rig, "a.txt", "content");
  const statusFor = async (name, date) => (await rig.call("/", { headers: { [name]: date } })).status;
  for (const date of ["Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT", "Sun Nov  6 08:49:37 1994"]) {
    assert.equal(await statusFor("If-Unmodified-Since", date), 412);
  }
  assert.deepEqual(
    [await statusFor("If-Unmodified-Since", "0"), await statusFor("If-Modified-Since", "2999")],
    [200, 200],
  );
});

test.run();
