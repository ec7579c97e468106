// Input of an awkward shape must cost about ten times the CPU at ten times the size. These properties measure time, so
// they run under `npm run fuzz` only.
import fc from "fast-check";
import { operation, ServiceError, WebServiceEngine, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { parseQuery } from "../../lib/formats/form/format.js";
import { parseDate } from "../../lib/formats/text/dates.js";
import { decodeFragment } from "../../lib/headers/charsets.js";
import { checkPreconditions, selectRange } from "../../lib/headers/conditions.js";
import { decodeCookie, findRawCookie } from "../../lib/headers/cookies.js";
import { parseDisposition } from "../../lib/headers/disposition.js";
import { mergeLists, splitList, toFieldValue } from "../../lib/headers/field-values.js";
import { readForwarding } from "../../lib/headers/forwarded.js";
import { httpDateToIso } from "../../lib/headers/http-date.js";
import { charsetOf, mediaTypeOf } from "../../lib/headers/media-type.js";
import { negotiateEncoding, negotiateMediaType } from "../../lib/headers/negotiation.js";
import { parseParameters } from "../../lib/headers/parameters.js";
import { parsePartHead } from "../../lib/multipart/read/part-headers.js";
import { send } from "../support/wire.js";

/** Linear work gives 10, and quadratic work 100. */
const MOST_GROWTH = 25;
/** A cost below this is within the noise of the measurement. */
const NOISE_MILLISECONDS = 15;
const HEADER_LENGTH = 15_000;
const BODY_LENGTH = 200_000;

/** Texts that grow by repeating one or two runs of `tokens` inside a frame. A `#` in a run counts up. */
function awkward(frames, tokens) {
  const run = (minLength) =>
    fc.array(fc.constantFrom(...tokens.flat()), { minLength, maxLength: 3 }).map((all) => all.join(""));
  return fc.noShrink(
    fc.record({ frame: fc.constantFrom(...frames.flat()), first: run(1), middle: run(0), second: run(0) }),
  );
}

function spell({ frame, first, middle, second }, length) {
  const count = Math.floor(length / (first + second).replaceAll("#", "#####").length);
  const repeat = (run) => Array.from({ length: count }, (_, index) => run.replaceAll("#", index)).join("");
  return frame.replace("…", () => repeat(first) + middle + repeat(second));
}

async function cpuMilliseconds(work, text) {
  const before = process.cpuUsage();
  await work(text);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

/** Compiling and collecting garbage add to single runs, so a case fails only if its best of several does. */
async function assertLinear(work, shape, length) {
  const [short, long] = [spell(shape, length / 10), spell(shape, length)];
  let [small, large] = [Infinity, Infinity];
  for (let attempt = 0; attempt < 5; attempt++) {
    small = Math.min(small, await cpuMilliseconds(work, short));
    large = Math.min(large, await cpuMilliseconds(work, long));
    if (large <= small * MOST_GROWTH + NOISE_MILLISECONDS) return;
  }
  assert.fail(`${short.length} characters took ${small} ms, and ${long.length} took ${large} ms`);
}

const Tree = z.object({
  name: z.string().optional(),
  at: z.date().optional(),
  id: z.int64().optional(),
  price: z.optional(ws.decimal()),
  data: z.instanceof(Uint8Array).optional(),
  kind: z.enum(["a", "b"]).optional(),
  tags: z.array(z.string()).optional(),
  map: z.record(z.string(), z.any()).optional(),
  either: z.union([z.object({ a: z.int() }), z.object({ b: z.date() }), z.array(z.int())]).optional(),
  get kids() {
    return z.array(Tree).optional();
  },
});
const FORM = "application/x-www-form-urlencoded";
const post = (params) => operation({ post: true, params }, () => {});
const OPERATIONS = {
  tree: post({ body: ws.body(Tree, { media: ["application/json", "application/xml", FORM] }) }),
  text: post({
    body: z.union([z.int64(), z.number(), z.date(), z.boolean(), z.enum(["a"]), z.instanceof(Uint8Array)]),
  }),
  parts: post({
    name: z.string().optional(),
    tags: z.array(z.string()),
    kids: z.array(Tree),
    file: ws.attachment({ multiple: true, optional: true }),
  }),
  file: operation(
    {
      get: true,
      params: {
        tree: ws.query(Tree.optional()),
        list: ws.header(z.array(z.string()).optional()),
        session: ws.cookie(z.string().optional()),
      },
      returns: ws.attachment(),
    },
    () => fileURLToPath(import.meta.url),
  ),
};

let started;
async function request(path, init) {
  started ??= (async () => {
    const engine = new WebServiceEngine({ port: 0, trustProxy: 1, compression: true });
    engine.registerRestService(OPERATIONS, "plain", { cors: { origin: "*" } });
    engine.registerRestService(OPERATIONS, "genero", { dialect: "genero", timeZone: "Europe/Paris" });
    await engine.start();
    void engine.serve();
    return `http://127.0.0.1:${engine.port}`;
  })();
  const { status, text } = await send((await started) + path, init);
  assert.ok(status < 500, text);
}

function bodyProperty(path, contentType, frames, tokens) {
  return fc.asyncProperty(fc.constantFrom("plain", "genero"), awkward(frames, tokens), (service, shape) => {
    const work = (body) => request(`/${service}/${path}`, { body, headers: { "Content-Type": contentType } });
    return assertLinear(work, shape, BODY_LENGTH);
  });
}

const HEADER_TOKENS = [
  " \t,;=\"\\/*%.:-[]()'aé0#".split(""),
  ["a/b", "*/*", "a/#", ";q=0.5", ";p#=1", "W/", '"a"', "0-1", "gzip", "for=", "1.2.3.4", "%41", "session="],
  ["filename*#=", "filename*#*=", "utf-8''", "=?utf-8?b?", "?=", "Mon, ", "01 Jan 2024"],
];
const HEADER_FRAMES = ["…", "…x", "a/b…", 'a/b; name="…', "form-data; filename=…", "bytes=…", "2024-01-01T00:00:00…"];
const VALIDATORS = { etag: '"a"', lastModified: new Date(0) };
const only = (wanted, text) => (name) => (name === wanted ? text : null);
const HEADER_PARSERS = {
  accept: (text) => negotiateMediaType(text, ["application/json", "*/*"]),
  acceptEncoding: (text) => negotiateEncoding(text, ["br", "gzip"]),
  contentType: (text) => [mediaTypeOf(text), charsetOf(text), parseParameters(text)],
  disposition: parseDisposition,
  cookie: (text) => decodeCookie(findRawCookie(text, "session", true) ?? text),
  conditions: (text) =>
    ["if-match", "if-none-match", "if-modified-since"].map((name) => checkPreconditions(only(name, text), VALIDATORS)),
  range: (text) => selectRange(only("range", text), 1000, VALIDATORS),
  forwarded: (text) => readForwarding(() => text, 2),
  lists: (text) => [splitList(text), mergeLists(text, text), toFieldValue(text)],
  dates: (text) => [httpDateToIso(text), parseDate(text)],
  partHead: (text) => parsePartHead(`Content-Disposition: ${text}\r\nContent-Type: ${text}`),
  query: (text) => parseQuery(`?${text}`, decodeFragment),
};
const HEADER_NAMES = [
  ["Accept", "Accept-Encoding", "Content-Type", "Content-Encoding", "Cookie", "List", "Origin", "Range"],
  ["If-None-Match", "If-Modified-Since", "Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "Authorization"],
];
const NAME_TOKENS = [
  "&=+%[].,a0#".split(""),
  ["%41", "%C3%A9", "[]", "[#]", "kids", "[kids][0]", "&tags=a", "&map[#]=1", "&kids[#][name]=a"],
];
const part = (name, rest = "") => `\r\n--x\r\nContent-Disposition: form-data; name="${name}"${rest}\r\n\r\n`;

export const properties = {
  "JSON costs in step with its size": bodyProperty(
    "tree",
    "application/json",
    [
      ["…", '{"kids":[…{}]}', '{"kids":[…1]}', '{"map":{…"z":0}}', '{"map":{"a":[…0]}}', '{…"z":0}'],
      ["name", "at", "data", "kind"].map((name) => `{"${name}":"…"}`),
      ['{"id":…}', '{"price":1…}', '{"at":"2024-01-01T00:00:00…"}'],
    ],
    [
      '[]{}",: 0-_=e.'.split(""),
      ["\\\\", '\\"', "{},", "1,", "1.50,", '"k#":1,', '"#":{},', "9007199254740993,", '{"kids":[', "]}"],
      ['{"at":"2024-03-31 02:30"},', '{"either":{"a":#}},', '{"NAME":"a","k#":1},'],
    ],
  ),

  "XML costs in step with its size": bodyProperty(
    "tree",
    "application/xml",
    [
      [
        "…",
        "<r>…</r>",
        "<r …/>",
        '<r name="…"/>',
        "<r><!--…--></r>",
        "<r><name><![CDATA[…]]></name></r>",
        "<?xml …?><r/>",
      ],
      ["name", "at", "id", "data", "kind", "tags", "kids", "map", "either"].map(
        (name) => `<r><${name}>…</${name}></r>`,
      ),
    ],
    [
      "<>&;]-? \r\n\ta0".split(""),
      ["&lt;", "<a>", "</a>", "<a/>", "<k#/>", "<element/>", "<a>1</a>", '<entry key="#"/>', "<?a?>", "<!---->"],
      [
        ' a#=""',
        ' xmlns:p#="u"',
        '<a xmlns:p="#"/>',
        '<element id="#"/>',
        "<element><at>2024-03-31 02:30:00</at></element>",
      ],
    ],
  ),

  "a form costs in step with its size": bodyProperty(
    "tree",
    FORM,
    ["…", "name=…", "data=…", "kids…=1", "map…=1"],
    NAME_TOKENS,
  ),

  "text costs in step with its size": bodyProperty(
    "text",
    "text/plain",
    ["…", "…x", "1…", "2024-01-01T00:00:00…", "Mon, 01 Jan 2024 …"],
    [" \r\n\t01.e+-_=:[]aZé".split(""), "UTC", "[a]"],
  ),

  "multipart costs in step with its size": bodyProperty(
    "parts",
    "multipart/form-data; boundary=x",
    [
      `${part("name")}…\r\n--x--`,
      `${part("file", '; filename="a"')}…\r\n--x--`,
      `…${part("name")}\r\n--x--`,
      "--x\r\n…\r\n\r\n\r\n--x--",
    ],
    [
      "\r\n- \tx=".split(""),
      ["\r\n", "\r\n--", "\r\n--x", "a: b\r\n", " b\r\n", "=\r\n", "{}", part("tags"), part("tags[#]"), part("k#")],
      [`${part("kids")}{}`, part("kids[#][name]"), part("name", "\r\nContent-Transfer-Encoding: quoted-printable")],
    ],
  ),

  "each header parser costs in step with the header's size": fc.asyncProperty(
    fc.constantFrom(...Object.keys(HEADER_PARSERS)),
    awkward(HEADER_FRAMES, HEADER_TOKENS),
    (parser, shape) => {
      const work = (text) => {
        try {
          HEADER_PARSERS[parser](text);
        } catch (error) {
          assert.ok(error instanceof ServiceError, error);
        }
      };
      return assertLinear(work, shape, HEADER_LENGTH);
    },
  ),

  "a request costs in step with a header's size": fc.asyncProperty(
    fc.constantFrom(...HEADER_NAMES.flat()),
    awkward(HEADER_FRAMES, HEADER_TOKENS),
    (name, shape) =>
      assertLinear((text) => request("/plain/file", { headers: { [name]: text } }), shape, HEADER_LENGTH),
  ),

  "a request costs in step with its target's size": fc.asyncProperty(
    awkward(["/plain/file?…", "/genero/file?kids…=1", "/plain/…", "/…/file"], [...NAME_TOKENS, "/", "/..", "/a"]),
    (shape) => assertLinear((target) => request(target), shape, HEADER_LENGTH),
  ),
};
