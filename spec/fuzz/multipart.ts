import fc from "fast-check";
import { readMultipart, writeMultipart } from "http-service-engine";
import assert from "node:assert/strict";
import { bytesOf, collect, cut, field, frame, later, outcomeOf, PARSERS } from "../multipart/support.js";

const joined = (pieces, maxLength) => fc.array(pieces, { maxLength, size: "max" }).map((list) => list.join(""));
const anyByte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
const chunkSizes = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 300 }), fc.constantFrom(9000, 1e5)),
  {
    minLength: 1,
  },
);
const boundaries = fc.oneof(
  fc.constantFrom("b", "-", "a:b", "----WebKitFormBoundary7MA4YWxkTrZu0gW9", "-".repeat(70)),
  fc.string({ unit: fc.constantFrom("a", "b", "-"), minLength: 1, maxLength: 70, size: "max" }),
);

/** Text that keeps coming close to a delimiter, now and then long enough for the search's widest steps. */
const nearMisses = (boundary) =>
  joined(
    fc.oneof(
      { weight: 8, arbitrary: fc.constantFrom("\r\n", "\r", "\n", "-", "--", " ", boundary) },
      { weight: 4, arbitrary: fc.nat(boundary.length + 3).map((end) => `\r\n--${boundary}`.slice(0, end)) },
      { weight: 4, arbitrary: anyByte },
      fc.nat(6000).map((length) => "z".repeat(length)),
      fc.nat(30).map((count) => `\r\n--${boundary.slice(0, -1)}!`.repeat(count)),
    ),
    12,
  );

const holdsDelimiter = (content, boundary) => `\r\n${content}`.includes(`\r\n--${boundary}`);

const forms = boundaries.chain((boundary) =>
  fc.record({
    boundary: fc.constant(boundary),
    contents: fc.array(
      nearMisses(boundary).filter((content) => !holdsDelimiter(content, boundary)),
      { maxLength: 4 },
    ),
  }),
);
const frameForm = ({ boundary, contents }) =>
  frame(
    contents.map((content) => field("a", content)),
    boundary,
  );

/** Well-formed bodies with pieces of syntax put in, cut out or put in place of others. */
const damagedBodies = forms.chain((form) => {
  const delimiter = `\r\n--${form.boundary}`;
  const syntax = ["", "\r\n", "\r\n\r\n", "\r", "\n", " ", "\t", "-", "--", "Constructor: x\r\n", "__proto__:\r\n"];
  const insertion = fc.oneof(
    fc.constantFrom(...syntax),
    fc.constantFrom(...syntax).map((rest) => delimiter + rest),
    anyByte,
  );
  const edit = fc.record({ line: fc.nat(40), offset: fc.nat(3), removed: fc.constantFrom(0, 0, 1, 2, 40), insertion });
  return fc.array(edit, { maxLength: 4 }).map((edits) => ({
    boundary: form.boundary,
    // Edits fall around line ends, where the syntax is.
    body: edits.reduce((body, { line, offset, removed, insertion }) => {
      const lineEnds = [0, ...Array.from(body.matchAll(/\r\n/g), ({ index }) => index)];
      const position = lineEnds[line % lineEnds.length] + offset;
      return body.slice(0, position) + insertion + body.slice(position + removed);
    }, frameForm(form)),
  }));
});

const read = (parser, boundary, chunks, readPart) =>
  outcomeOf(readMultipart(chunks, `multipart/mixed; boundary="${boundary}"`, { parser }), readPart);
const contentsIn = ({ parts }) => parts.map(({ content }) => content);

/** RFC 2046 by regular expression, on the whole body at once: the content of each part that a delimiter ends. */
function model(body, boundary) {
  const text = `\r\n${body}`;
  const contents = [];
  let start = null;
  for (const match of text.matchAll(new RegExp(`\r\n--${boundary}(?:(--)[ \t]*(?=\r?\n|\r?$)|[ \t]*(?=\r\n))`, "g"))) {
    if (start !== null) {
      const blankLine = text.indexOf("\r\n\r\n", start);
      if (blankLine === -1 || blankLine > match.index - 2) break;
      contents.push(text.slice(blankLine + 4, match.index));
    }
    if (match[1]) return { contents, isClosed: true };
    start = match.index + match[0].length;
  }
  return { contents, isClosed: false };
}

// A name that spells one of the escapes reads back as what it spells, as it does from a browser.
const names = joined(
  fc.oneof(fc.constantFrom(...'"\\;=% \t\r\n.à'.split("")), fc.string({ unit: "grapheme", maxLength: 2 })),
  8,
).filter((name) => !/%(22|0d|0a)|^=\?/i.test(name));

const quotePrintably = (content) =>
  content
    .replace(/[^!-<>-~]/g, (byte) => `=${byte.charCodeAt(0).toString(16).padStart(2, "0")}`)
    .replace(/z/g, "z=\r\n");

const { tree: trees } = fc.letrec((tie) => ({
  tree: fc.array(fc.oneof({ maxDepth: 3 }, joined(fc.oneof(anyByte, fc.constant("\r\n--")), 30), tie("tree")), {
    maxLength: 3,
  }),
}));

/** A string is a part's content, and a list is a nested body. */
const writeTree = (tree) =>
  writeMultipart(
    tree.map((branch) => {
      if (typeof branch === "string") return { filename: "leaf", body: bytesOf(branch) };
      const body = writeTree(branch);
      return { mediaType: body.contentType, body, size: body.contentLength };
    }),
    { subtype: "mixed" },
  );

async function readBranch(part) {
  if (part.mediaType !== "multipart/mixed") return (await part.bytes()).toString("latin1");
  const branches = [];
  for await (const inner of part.parts()) branches.push(await readBranch(inner));
  return branches;
}

const smallLimits = fc.record(
  {
    bodyBytes: fc.nat(100),
    uploadBytes: fc.nat(2000),
    parts: fc.nat(8),
    files: fc.nat(5),
    partHeaderBytes: fc.nat(120),
    depth: fc.nat(4),
  },
  { requiredKeys: [] },
);

/** Each gives what it has read of a part. */
const WAYS_TO_READ = {
  skip: async () => "",
  firstChunk: async (part) => (await part[Symbol.asyncIterator]().next()).value?.toString("latin1") ?? "",
  chunks: async (part) => (await collect(part)).toString("latin1"),
  bytes: async (part) => (await part.bytes()).toString("latin1"),
};

export const properties = {
  "what is written is read back, under any chunking": fc.asyncProperty(
    forms,
    names,
    chunkSizes,
    async ({ boundary, contents }, name, sizes) => {
      const filename = `f${name.replace(/[/\\]/g, "")}`;
      const parts = contents.map((content) => ({
        name,
        filename,
        body: later(cut(bytesOf(content), sizes)),
        size: content.length,
      }));
      const body = writeMultipart(parts, { boundary });
      const bytes = await collect(body);
      assert.equal(bytes.length, body.contentLength);
      for (const parser of PARSERS) {
        assert.deepEqual(await outcomeOf(readMultipart(later(cut(bytes, sizes)), body.contentType, { parser })), {
          parts: contents.map((content) => ({ name, filename, content })),
          refusal: null,
        });
      }
    },
  ),

  "nested bodies are read back whole or stop at a limit, alike on both parsers": fc.asyncProperty(
    trees,
    smallLimits,
    chunkSizes,
    async (tree, limits, sizes) => {
      const body = writeTree(tree);
      const bytes = await collect(body);
      const [dicer, scanner] = await Promise.all(
        PARSERS.map((parser) =>
          outcomeOf(readMultipart(later(cut(bytes, sizes)), body.contentType, { parser, limits }), readBranch),
        ),
      );
      assert.deepEqual([dicer.parts, dicer.refusal === null], [scanner.parts, scanner.refusal === null]);
      assert.deepEqual(contentsIn(scanner), scanner.refusal ? tree.slice(0, scanner.parts.length) : tree);
      for (const { refusal } of [dicer, scanner]) {
        if (refusal) assert.ok(/^413 .* limits\.(\w+) /.exec(refusal)?.[1] in limits, refusal);
      }
    },
  ),

  "how one part is read, or whether, changes no other": fc.asyncProperty(
    forms,
    fc.array(fc.constantFrom(...Object.keys(WAYS_TO_READ)), { minLength: 4, maxLength: 4 }),
    chunkSizes,
    fc.constantFrom(...PARSERS),
    async (form, ways, sizes, parser) => {
      let count = 0;
      const chunks = later(cut(bytesOf(frameForm(form)), sizes));
      const outcome = await read(parser, form.boundary, chunks, (part) => WAYS_TO_READ[ways[count++]](part));
      assert.deepEqual([outcome.refusal, count], [null, form.contents.length]);
      for (const [index, content] of contentsIn(outcome).entries()) {
        const isWhole = ways[index] === "chunks" || ways[index] === "bytes";
        assert.equal(content, form.contents[index].slice(0, isWhole ? undefined : content.length));
      }
    },
  ),

  "the writer fails exactly when content holds the delimiter": fc.asyncProperty(
    boundaries.chain((boundary) => fc.tuple(fc.constant(boundary), nearMisses(boundary))),
    chunkSizes,
    async ([boundary, content], sizes) => {
      const writing = collect(writeMultipart([{ name: "a", body: later(cut(bytesOf(content), sizes)) }], { boundary }));
      await (holdsDelimiter(content, boundary) ? assert.rejects(writing, /holds the boundary/) : writing);
    },
  ),

  "a truncated body is refused, and gives no short part": fc.asyncProperty(
    forms,
    fc.nat(),
    chunkSizes,
    async (form, place, sizes) => {
      const body = frameForm(form);
      const chunks = cut(bytesOf(body.slice(0, place % (body.length - 2))), sizes);
      for (const parser of PARSERS) {
        const outcome = await read(parser, form.boundary, chunks);
        assert.match(String(outcome.refusal), /^400 /);
        assert.deepEqual(contentsIn(outcome), form.contents.slice(0, outcome.parts.length));
      }
    },
  ),

  "a damaged body gives the model's parts or a refusal, the same under any chunking": fc.asyncProperty(
    damagedBodies,
    chunkSizes,
    async ({ body, boundary }, sizes) => {
      const { contents, isClosed } = model(body, boundary);
      for (const parser of PARSERS) {
        const outcome = await read(parser, boundary, [bytesOf(body)]);
        assert.deepEqual(await read(parser, boundary, cut(bytesOf(body), sizes)), outcome);
        assert.deepEqual(contentsIn(outcome), outcome.refusal ? contents.slice(0, outcome.parts.length) : contents);
        assert.ok(isClosed || outcome.refusal);
      }
    },
  ),

  "the parsers agree, unless dicer points to the scanner": fc.asyncProperty(
    damagedBodies,
    chunkSizes,
    async ({ body, boundary }, sizes) => {
      const [dicer, scanner] = await Promise.all(
        PARSERS.map((parser) => read(parser, boundary, cut(bytesOf(body), sizes))),
      );
      if (dicer.refusal?.includes('"scanner"')) {
        assert.deepEqual(dicer.parts, scanner.parts.slice(0, dicer.parts.length));
        // The advice must be earned: some delimiter is followed by neither a line end nor the closing hyphens and one.
        assert.match(`\r\n${body}`, new RegExp(`\r\n--${boundary}(?!\r\n|--[ \t]*\r?\n)`));
      } else {
        assert.deepEqual([dicer.parts, dicer.refusal === null], [scanner.parts, scanner.refusal === null]);
      }
    },
  ),

  "any disposition reads the same by the fast and the general route": fc.asyncProperty(
    fc.array(
      joined(
        fc.oneof(
          fc.constantFrom("a", ".", "..", "/", "\\", '"', "%22", ";", " ", "=?utf-8?q?x?=", "*=", "\r\n "),
          anyByte,
        ),
        4,
      ),
      {
        minLength: 3,
        maxLength: 3,
      },
    ),
    fc.boolean(),
    fc.boolean(),
    async ([name, filename, type], isFile, isTyped) => {
      const rest = `: form-data; name="${name}"${isFile ? `; filename="${filename}"` : ""}${isTyped ? `\r\nContent-Type: ${type}` : ""}`;
      const describe = (part) => [part.rawFilename, part.mediaType, part.charset];
      const [usual, other] = await Promise.all(
        ["Content-Disposition", "content-disposition"].map((header) =>
          read("scanner", "b", [bytesOf(frame([`${header}${rest}\r\n\r\nx`]))], describe),
        ),
      );
      assert.deepEqual(usual.parts, other.parts);
      assert.doesNotMatch(usual.parts[0]?.filename ?? "", /[/\\]|^\.\.?$/);
    },
  ),

  "encoded content is decoded, under any chunking": fc.asyncProperty(
    joined(fc.oneof(anyByte, fc.constant("z")), 200),
    chunkSizes,
    fc.constantFrom(...PARSERS),
    async (content, sizes, parser) => {
      const body = frame(
        [
          `Content-Transfer-Encoding: base64\r\n\r\n${btoa(content).replace(/.{19}/g, "$&\r\n")}`,
          `Content-Transfer-Encoding: quoted-printable\r\n\r\n${quotePrintably(content)}`,
        ],
        "=_",
      );
      assert.deepEqual(contentsIn(await read(parser, "=_", cut(bytesOf(body), sizes))), [content, content]);
    },
  ),

  "badly encoded content has one outcome, under any chunking": fc.asyncProperty(
    fc.constantFrom("base64", "quoted-printable"),
    joined(fc.constantFrom("=", "A", "3", "z", " ", "\t", "\r", "\n", "\r\n", "*"), 14),
    chunkSizes,
    async (encoding, content, sizes) => {
      const bytes = bytesOf(frame([`Content-Transfer-Encoding: ${encoding}\r\n\r\n${content}`]));
      assert.deepEqual(await read("scanner", "b", cut(bytes, sizes)), await read("scanner", "b", [bytes]));
    },
  ),
};
