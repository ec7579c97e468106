import assert from "node:assert/strict";
import { ServiceCode } from "http-service-engine/client";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { scratchFolder } from "../support/compiler.js";
import { BINARY, content } from "../generator/support.js";
import { answering, operationAt, rejectionOf, replyTo, requestFor, stopServers } from "./support.js";

test.after(stopServers);

const FILE = { 200: content("*/*", BINARY) };
const download = async (...answer) => (await replyTo(FILE, answering(200, ...answer))).value;

/** A download of ten bytes, of which five have been sent. */
async function halfSent(options) {
  let response;
  const answer = (_, started) => (response = started).writeHead(200, { "content-length": 10 }).write("12345");
  const { value } = await replyTo(FILE, answer, { options });
  return { file: value, response };
}

test("a download has its type, its size and the exact form of its name", async () => {
  const disposition = `attachment; filename="__.pdf"; filename*=UTF-8''..%2F%E6%8A%A5%E5%91%8A.pdf`;
  const file = await download("application/json", "{", { "content-disposition": disposition, "content-length": 1 });
  assert.deepEqual(
    [file.filename, file.mediaType, file.size, await file.text()],
    ["报告.pdf", "application/json", 1, "{"],
  );
});

test("an empty download without labels is a success", async () => {
  const file = await download(undefined, "");
  assert.deepEqual([file.filename, file.mediaType, (await file.bytes()).length], [null, null, 0]);
});

test("the reply comes before the content has, which then streams", async () => {
  const { file, response } = await halfSent();
  const chunks = [];
  for await (const chunk of file) if (chunks.push(Buffer.from(chunk).toString()) === 1) response.end("67890");
  assert.deepEqual(chunks, ["12345", "67890"]);
});

test("a download can be read only once", async () => {
  const file = await download("image/png", "a");
  assert.equal(await new Response(file.stream()).text(), "a");
  assert.match((await rejectionOf(file.bytes())).message, /only once/);
});

test("saveTo writes the file and nothing else", async () => {
  const folder = scratchFolder();
  await (await download("image/png", Buffer.of(0, 255))).saveTo(join(folder, "a.png"));
  assert.deepEqual([readdirSync(folder), [...readFileSync(join(folder, "a.png"))]], [["a.png"], [0, 255]]);
});

test("a download that breaks off leaves the earlier file, and no other", async () => {
  const folder = scratchFolder();
  const path = join(folder, "a");
  writeFileSync(path, "earlier");
  const { file, response } = await halfSent();
  const saving = rejectionOf(file.saveTo(path));
  response.destroy();
  const { code, message } = await saving;
  assert.match(message, /broke off/);
  assert.deepEqual(
    [code, readdirSync(folder), readFileSync(path, "utf8")],
    [ServiceCode.readWriteTimeout, ["a"], "earlier"],
  );
});

test("a download that cannot be saved says where, and frees its connection", async () => {
  const { file, response } = await halfSent();
  const closed = once(response, "close");
  assert.match((await rejectionOf(file.saveTo(join(scratchFolder(), "absent", "a")))).message, /saved to .*absent/);
  await closed;
});

test("the signal ends a download", async () => {
  const controller = new AbortController();
  const { file } = await halfSent({ signal: controller.signal });
  const reading = rejectionOf(file.bytes());
  controller.abort();
  assert.match((await reading).message, /aborted/);
});

test("a download can be passed on as an upload, with its labels", async () => {
  const body = await download("image/png", "abc", { "content-disposition": "attachment; filename=a.png" });
  const { headers, body: sent } = await requestFor({ requestBody: content("image/*", BINARY) }, { body });
  assert.deepEqual(
    [headers["content-type"], headers["content-disposition"], sent.toString()],
    ["image/png", 'attachment; filename="a.png"', "abc"],
  );
});

test("an operation that declares only a redirect gives what it leads to", async () => {
  const answer = ({ url }, response) =>
    url === "/a" ? response.writeHead(302, { location: "/b" }).end() : response.end("b");
  const { call } = await operationAt({ responses: { 302: {} } }, { method: "get", answer });
  assert.equal(await (await call()).value.text(), "b");
});

test.run();
