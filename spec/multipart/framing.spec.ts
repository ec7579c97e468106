import assert from "node:assert/strict";
import Dicer from "dicer";
import { readMultipart } from "http-service-engine";
import { mock } from "node:test";
import { test } from "uvu";
import { bytesOf, contentsOf, cut, field, FORM, frame, onBothParsers } from "./support.js";
import { outcomeAtEverySplit, outcomeOf, refusalOf } from "./support.js";
import { assertHolds } from "../support/text.js";

const ONE = `--b\r\n${field("a", "x")}\r\n`;

const ACCEPTED = {
  "a body without its last CRLF": [`${ONE}--b--`, ["x"]],
  "a body that ends in LF": [`${ONE}--b--\n`, ["x"]],
  "blanks after the closing delimiter": [`${ONE}--b-- \t\r\n`, ["x"]],
  "a preamble and an epilogue": [`intro\r\n${ONE}--b--\r\nbye`, ["x"]],
  "delimiters in the epilogue": [`${ONE}--b--\r\n${ONE}--b--\r\n--b`, ["x"]],
  "an empty form": ["--b--", []],
  "an empty form after a preamble": ["intro\r\n--b--", []],
  "empty content": [frame([field("a", ""), field("b", "")]), ["", ""]],
  "a part that ends with its headers": [frame(["A: 1\r\n", field("b", "y"), "A: 2\r\n"]), ["", "y", ""]],
  "parts without headers": [frame(["\r\nx", "", "\r\n"]), ["x", "", ""]],
  "line ends and hyphens at the edges of content": [frame([field("a", "\r\n--\r\n-\r\r\n")]), ["\r\n--\r\n-\r\r\n"]],
  "the boundary in mid-line": [frame([field("a", "x--b\r\ny\n--b\r\n")]), ["x--b\r\ny\n--b\r\n"]],
  "headers named like members of Object": [frame(["Constructor: a\r\n__proto__: b\r\ntoString: c\r\n\r\nx"]), ["x"]],
};
for (const [title, [body, contents]] of Object.entries(ACCEPTED)) {
  onBothParsers(test, `takes ${title}`, async (open) => assert.deepEqual(await contentsOf(open, body), contents));
}

const REFUSED = {
  "no bytes": ["", /body is empty/],
  "another boundary": [frame([field("a", "x")], "other"), /"b".* never found.*seems to use "other"/],
  "a mistyped first delimiter": [`--c\r\n${field("a", "x")}\r\n--b--`, /never found.*seems to use "c"/],
  "LF line ends": [frame([field("a", "x")]).replaceAll("\r", ""), /LF line ends/],
  "LF line ends after a preamble": [`intro\n${frame([field("a", "x")]).replaceAll("\r", "")}`, /LF line ends/],
  "LF line ends in the headers alone": [frame(["A: 1\n\nx"]), /LF line ends/],
  "an LF within a header block": [frame(["A: 1\nB: 2\r\n\r\nx"]), /LF line ends/],
  "an end in content": [`--b\r\n${field("photo", "half")}`, /ended early, in the field "photo"/],
  "an end in headers": ["--b\r\nContent-Dis", /ended early/],
  "a last delimiter without its hyphens": [`${ONE}--b\r\n`, /ended early/],
  "two delimiters in a row": [`--b\r\n${ONE}--b--`, /headers are incomplete/],
  "a header block that starts with a blank (CVE-2022-24434)": [frame([` ${field("a", "x")}`]), /header .* malformed/],
  "a header without a colon": [frame(["nonsense\r\n\r\nx"]), /header "nonsense" is malformed/],
  "a NUL in a header": [frame([field("a\0", "x")]), /header .* malformed/],
  "endless blanks after a delimiter": [`${ONE}--b${" ".repeat(999)}\r\n`, /more than 998 blanks/],
};
for (const [title, [body, cause]] of Object.entries(REFUSED)) {
  onBothParsers(test, `refuses ${title}, and says so`, async (open) => {
    const refusal = await refusalOf(open, body);
    assert.match(refusal, /^400 /);
    assertHolds(refusal, cause);
  });
}

for (const rest of ["x", "-", "-x", "--x", "-- x", " x", "\rx", "-\r\n--b-"]) {
  onBothParsers(test, `never cuts a part at a delimiter followed by ${JSON.stringify(rest)}`, async (open, parser) => {
    const content = `one\r\n--b${rest}\r\ntwo`;
    const { parts, refusal } = await outcomeAtEverySplit(open, frame([field("a", content)]));
    assert.deepEqual(parts, parser === "scanner" ? [{ name: "a", filename: null, content }] : []);
    assertHolds(String(refusal), parser === "scanner" ? /^null$/ : /^400 .*only starts like.*"scanner"/);
  });
}

onBothParsers(test, "takes blanks after a delimiter, or points to the parser that does", async (open, parser) => {
  const body = `--b \t\r\n${field("a", "x")}\r\n--b \r\n${field("b", "y")}\r\n--b--`;
  if (parser === "scanner") assert.deepEqual(await contentsOf(open, body), ["x", "y"]);
  else assert.match(await refusalOf(open, body), /^400 .*blanks after a boundary.*"scanner"/);
});

onBothParsers(test, "finds the boundary wherever and however the Content-Type gives it", async (open) => {
  const boundaries = {
    "multipart/form-data; boundary=a/b": "a/b",
    'multipart/form-data; boundary="x=="': "x==",
    "Multipart/Mixed;charset=ISO-8859-1;BOUNDARY=abJSONcd ; x=y": "abJSONcd",
    'multipart/related; type="a;boundary=no"; boundary="a: b"': "a: b",
    [`multipart/mixed; boundary=${"-".repeat(250)}`]: "-".repeat(250),
  };
  for (const [contentType, boundary] of Object.entries(boundaries)) {
    assert.deepEqual(await contentsOf(open, frame([field("a", "x")], boundary), { contentType }), ["x"]);
  }
});

onBothParsers(test, "refuses a Content-Type that cannot frame a body", async (open) => {
  const causes = {
    "multipart/form-data": /no boundary parameter/,
    'multipart/form-data; boundary=""': /no boundary parameter/,
    "application/json; boundary=b": /not multipart/,
    "multipart/mixed; boundary=é": /printable ASCII/,
    [`multipart/mixed; boundary=${"b".repeat(251)}`]: /at most 250/,
  };
  assert.match(await refusalOf(open, "--b--", { contentType: null }), /^400 .*not multipart/);
  for (const [contentType, cause] of Object.entries(causes)) {
    assertHolds(await refusalOf(open, "--b--", { contentType }), cause);
  }
});

onBothParsers(test, "finds a delimiter at every alignment in a long chunk", async (open) => {
  const boundary = "----WebKitFormBoundary7MA4YWxkTrZu0gW9";
  const contents = Array.from({ length: 200 }, (_, extra) => "z".repeat(4000 + extra));
  const parts = contents.map((content) => field("a", content));
  const reader = open(frame(parts, boundary), { contentType: `multipart/form-data; boundary=${boundary}` });
  assert.deepEqual(
    (await outcomeOf(reader)).parts.map(({ content }) => content.length),
    contents.map((content) => content.length),
  );
});

onBothParsers(test, "finds a delimiter at the end of a long chunk that has no other CR", async (open) => {
  const [head, content] = [`--b\r\n${field("a", "")}`, "line\n".repeat(4000)];
  const ending = "\r\n--b--\r\n";
  for (let length = 0; length <= ending.length; length++) {
    const chunks = [head, content, content + ending.slice(0, length), ending.slice(length)].map(bytesOf);
    assert.deepEqual(await outcomeOf(open(chunks)), {
      parts: [{ name: "a", filename: null, content: content + content }],
      refusal: null,
    });
  }
});

onBothParsers(test, "finds delimiters in and after content that is full of near misses", async (open) => {
  for (const boundary of ["AaB03x", "----WebKitFormBoundary7MA4YWxkTrZu0gW9"]) {
    const misses = `\r\n--${boundary.slice(0, -1)}!`.repeat(300);
    const contents = [misses, ...Array.from({ length: 40 }, (_, length) => "z".repeat(length)), misses];
    const body = bytesOf(
      frame(
        contents.map((content) => field("a", content)),
        boundary,
      ),
    );
    for (const size of [61, 1460, body.length]) {
      const { parts } = await outcomeOf(
        open(cut(body, [size]), { contentType: `multipart/mixed; boundary=${boundary}` }),
      );
      assert.deepEqual(
        parts.map(({ content }) => content),
        contents,
      );
    }
  }
});

onBothParsers(test, "keeps bodies apart that are read at the same time", async (open) => {
  const boundaries = ["first-boundary", "the-second-boundary"];
  const readers = boundaries.map((boundary, index) => {
    const body = frame([field("a", `\r\n--${boundaries[1 - index]}\r\n`.repeat(40))], boundary);
    return open(cut(bytesOf(body), [50]), { contentType: `multipart/mixed; boundary=${boundary}` });
  });
  const [first, second] = await Promise.all(readers.map((reader) => outcomeOf(reader)));
  assert.equal(first.parts[0].content, "\r\n--the-second-boundary\r\n".repeat(40));
  assert.equal(second.parts[0].content, "\r\n--first-boundary\r\n".repeat(40));
});

test("gives the body to dicer unless the scanner is chosen", async () => {
  const write = mock.method(Dicer.prototype, "_write");
  await outcomeOf(readMultipart([bytesOf(`${ONE}--b--`)], FORM, { parser: "scanner" }));
  assert.equal(write.mock.callCount(), 0);
  await outcomeOf(readMultipart([bytesOf(`${ONE}--b--`)], FORM));
  assert.equal(write.mock.callCount(), 1);
  write.mock.restore();
});

test.run();
