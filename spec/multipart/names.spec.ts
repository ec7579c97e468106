import assert from "node:assert/strict";
import { test } from "uvu";
import { contentsOf, field, file, frame, onBothParsers, refusalOf, utf8 } from "./support.js";

const describe = async (open, headers, read, options) =>
  (await contentsOf(open, frame([`${headers}\r\n\r\nx`]), options, read))[0];
const text = (part) => part.text();

// The parameters, then the name, the file name and the raw file name that they give.
const DISPOSITIONS = [
  [utf8('name="été"; filename="voilà"'), "été", "voilà", "voilà"],
  [utf8("name=a; filename=voilà"), "a", "voilà", "voilà"],
  ['name="a"; filename="caf\xe9.txt"', "a", "café.txt", "café.txt"],
  ["name=doc; filename=a.txt; filename*=utf-8''%C3%A4.txt", "doc", "ä.txt", "utf-8''%C3%A4.txt"],
  ["filename*=UTF-8'de'%C3%A4.txt; filename=a.txt; name=doc", "doc", "ä.txt", "UTF-8'de'%C3%A4.txt"],
  ["name*=utf-8''%C3%A9; filename*=iso-8859-1''%E4", "é", "ä", "iso-8859-1''%E4"],
  ["name=a; filename=plain.txt; filename*=unknown''x", "a", "plain.txt", "plain.txt"],
  ["name=a; filename*=a%20b.txt", "a", "a b.txt", "a%20b.txt"],
  ["name=a; filename*=utf-8''..%2F..%2Fpasswd", "a", "passwd", "utf-8''..%2F..%2Fpasswd"],
  ['name="a"; filename="=?utf-8?B?w6QudHh0?="', "a", "ä.txt", "=?utf-8?B?w6QudHh0?="],
  ['name="a"; filename="=?utf-8?q?=C3=A4_b?="', "a", "ä b", "=?utf-8?q?=C3=A4_b?="],
  ['name="a"; filename="x =?utf-8?B?w6Q=?="', "a", "x =?utf-8?B?w6Q=?=", "x =?utf-8?B?w6Q=?="],
  ['name="a"; filename="=?utf-8?B?!?="', "a", "=?utf-8?B?!?=", "=?utf-8?B?!?="],
  ['name="a"; filename="C:\\docs\\a.png"', "a", "a.png", "C:\\docs\\a.png"],
  ['name="a"; filename="../../etc/passwd"', "a", "passwd", "../../etc/passwd"],
  ['name="a"; filename=".."', "a", "", ".."],
  ['name="a\\"; filename="b"', "a\\", "b", "b"],
  ['name="a%22%0D%0Ab"; filename="10%.pdf %41"', 'a"\r\nb', "10%.pdf %41", "10%.pdf %41"],
  ['name="a"; filename="a"b.txt"', "a", 'a"b.txt', 'a"b.txt'],
  ['name="a"; filename="a\\"; b.txt"', "a", 'a"; b.txt', 'a\\"; b.txt'],
  ['filename="a;name=c.txt"; NAME = "b"', "b", "a;name=c.txt", "a;name=c.txt"],
  ['name="a";\r\n\tfilename="folded"', "a", "folded", "folded"],
  ['name="first"; name="second"', "first", null, null],
  ['name="a"; filename=""', "a", "", ""],
  ['name=""', "", null, null],
];
for (const [parameters, ...names] of DISPOSITIONS) {
  onBothParsers(test, `reads ${JSON.stringify(parameters)}`, async (open) => {
    const read = (part) => [part.name, part.filename, part.rawFilename];
    assert.deepEqual(await describe(open, `Content-Disposition: form-data; ${parameters}`, read), names);
  });
}

onBothParsers(test, "lists headers in wire order and case, and finds the first in any case", async (open) => {
  const headers = `X-b: 1\r\ncontent-ID:<a> \r\nX-B: 2\r\n__proto__: ${utf8("à")}\r\nEmpty:`;
  const read = (part) => [
    part.headers.map(({ name, value }) => `${name}=${value}`),
    ["x-B", "Content-Id", "empty", "constructor"].map((name) => part.getHeader(name)),
  ];
  assert.deepEqual(await describe(open, headers, read), [
    ["X-b=1", "content-ID=<a>", "X-B=2", "__proto__=à", "Empty="],
    ["1", "<a>", "", null],
  ]);
});

onBothParsers(test, "reports the declared type as it is, and goes by the file name alone", async (open) => {
  const read = (part) => [part.filename, part.mediaType, part.charset];
  const disposition = 'Content-Disposition: form-data; name="a"';
  assert.deepEqual(await describe(open, disposition, read), [null, null, null]);
  const typed = `${disposition}\r\nContent-Type: Text/Plain; charset="UTF-8"`;
  assert.deepEqual(await describe(open, typed, read), [null, "text/plain", "UTF-8"]);
  const sheet = `${disposition}; filename="a.csv"\r\nContent-Type: application/vnd.ms-excel`;
  assert.deepEqual(await describe(open, sheet, read), ["a.csv", "application/vnd.ms-excel", null]);
});

onBothParsers(test, "decodes by the part's charset, then a skipped _charset_, then the default", async (open) => {
  const own = `Content-Type: text/plain; charset=koi8-r\r\n${field("c", "\xc0")}`;
  const body = frame([field("a", "\xc0"), field("_charset_", "windows-1251"), field("b", "\xc0"), own]);
  const read = (part) => (part.name === "_charset_" ? "skipped" : part.text());
  assert.deepEqual(await contentsOf(open, body, { defaultCharset: "windows-1252" }, read), ["À", "skipped", "А", "ю"]);
});

onBothParsers(test, "reads names that are not UTF-8 in the form's charset, where it explains them", async (open) => {
  const filenameOf = async (charset, wire) => {
    const body = frame([field("_charset_", charset), file("a", "x", wire)]);
    return (await contentsOf(open, body, {}, (part) => part.filename))[1];
  };
  assert.equal(await filenameOf("windows-1251", "\xf4\xe0\xe9\xeb.txt"), "файл.txt");
  assert.equal(await filenameOf("windows-1251", utf8("файл.txt")), "файл.txt");
  // The second byte of this character is a backslash.
  assert.equal(await filenameOf("Shift_JIS", "\x95\x5c.csv"), "表.csv");
  for (const charset of ["utf-8", "utf-16le", "klingon"]) {
    for (const rest of ["", "s"]) assert.equal(await filenameOf(charset, `caf\xe9${rest}`), `café${rest}`);
  }
  const read = (part) => part.name;
  assert.deepEqual(await contentsOf(open, frame([field("\x80", "x")]), { defaultCharset: "windows-1252" }, read), [
    "€",
  ]);
});

onBothParsers(test, "drops a byte order mark, and keeps a replacement character that was sent", async (open) => {
  const body = frame([field("a", utf8("\ufeffé")), field("b", utf8("\ufffd"))]);
  assert.deepEqual(await contentsOf(open, body, {}, text), ["é", "\ufffd"]);
});

onBothParsers(test, "refuses text that is not in its charset, naming the field, and offers the bytes", async (open) => {
  const body = frame([field("city", "caf\xe9")]);
  assert.match(await refusalOf(open, body, {}, text), /^400 .*not valid UTF-8.*"city"/);
  assert.deepEqual(await contentsOf(open, body), ["caf\xe9"]);
  const unknown = frame(["Content-Type: text/plain; charset=foo\r\n\r\nx"]);
  assert.match(await refusalOf(open, unknown, {}, text), /^415 .*"foo"/);
});

const encoded = (encoding, content) => frame([`Content-Transfer-Encoding: ${encoding}\r\n${field("a", content)}`]);

onBothParsers(test, "decodes base64, with or without padding and line breaks", async (open) => {
  for (const content of ["aGVsbG8=", "aGVsbG8", "aG\r\nVs bG8=\r\n"]) {
    assert.deepEqual(await contentsOf(open, encoded("BASE64", content)), ["hello"]);
  }
});

onBothParsers(test, "refuses base64 that would lose bytes", async (open) => {
  for (const content of ["aGV*bG8=", "aGk=aGk=", "aGVsb", "aGVsb="]) {
    assert.match(await refusalOf(open, encoded("base64", content)), /^400 .*"a" is not valid base64/);
  }
});

onBothParsers(test, "decodes quoted-printable", async (open) => {
  const body = encoded("quoted-printable", "a=3Db=e9 c=\r\nd= \t\r\ne \t\r\n1=2 =zz=");
  assert.deepEqual(await contentsOf(open, body), ["a=b\xe9 cde\r\n1=2 =zz"]);
});

onBothParsers(test, "leaves other transfer encodings as they are", async (open) => {
  assert.deepEqual(await contentsOf(open, encoded("binary", "aGk=")), ["aGk="]);
});

test.run();
