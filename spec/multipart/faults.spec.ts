import assert from "node:assert/strict";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "uvu";
import { resolveLimits } from "../../lib/limits.js";
import { openMultipart } from "../../lib/multipart/read.js";
import { bytesOf, collect, cut, field, FORM, frame, later, PARSERS, rejectionOf } from "./support.js";

const text = (part) => part.text();
const nested = (content) => `Content-Type: multipart/mixed; boundary=inner\r\n\r\n${content}`;
const readNested = async (part) => {
  for await (const inner of part.parts()) await inner.text();
};

/** The error that ends the loop, and what `onFault` had heard by then. */
async function failureOf(parser, { body, read = text, contentType = FORM, limits }) {
  const faults = [];
  const onFault = (error) => faults.push(error);
  const settings = { parser, limits: resolveLimits(limits), defaultCharset: null, onFault };
  const loop = async () => {
    for await (const part of openMultipart(later(cut(bytesOf(body), [7])), contentType, settings)) await read(part);
  };
  return { error: await rejectionOf(loop()), faults };
}

const BODY = frame([field("a", "123"), field("b", "4")]);
const SENDERS_FAULTS = {
  "a Content-Type without a boundary": { status: 400, body: BODY, contentType: "multipart/form-data" },
  "a malformed header": { status: 400, body: frame(["nonsense\r\n\r\nx"]) },
  "an end in skipped content": { status: 400, body: `--b\r\n${field("a", "half")}`, read: () => {} },
  "an end in streamed content": { status: 400, body: `--b\r\n${field("a", "half")}`, read: collect },
  "text that is not UTF-8": { status: 400, body: frame([field("a", "\xff")]) },
  "an unknown charset": { status: 415, body: frame(["Content-Type: text/plain; charset=klingon\r\n\r\nx"]) },
  "too many parts": { status: 413, body: BODY, limits: { parts: 1 } },
  "too much text": { status: 413, body: BODY, limits: { bodyBytes: 2 } },
  "a malformed nested body": { status: 400, body: frame([nested("--inner\r\n\r\nx")]), read: readNested },
  "an end that a nested reader meets": { status: 400, body: `--b\r\n${nested("--inner\r\n\r\nx")}`, read: readNested },
};
const CALLERS_FAULTS = {
  "a missing folder": (part) => part.saveTo(join(tmpdir(), crypto.randomUUID(), "a")),
  "a second read": (part) => part.text().then(() => part.text()),
};

for (const parser of PARSERS) {
  for (const [title, sample] of Object.entries(SENDERS_FAULTS)) {
    test(`onFault hears once of ${title} (${parser})`, async () => {
      const { error, faults } = await failureOf(parser, sample);
      assert.equal(error.status, sample.status);
      assert.equal(faults.length, 1);
      assert.equal(faults[0], error);
    });
  }
  for (const [title, read] of Object.entries(CALLERS_FAULTS)) {
    test(`onFault does not hear of ${title} (${parser})`, async () => {
      assert.deepEqual((await failureOf(parser, { body: BODY, read })).faults, []);
    });
  }
}

test.run();
