import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "uvu";
import { parse as parseYaml } from "yaml";
import { withConformanceFiles } from "../support/conformance.js";
import { bytesOf, contentsOf, onBothParsers, outcomeAtEverySplit, refusalOf } from "./support.js";

const sha1 = (content) => createHash("sha1").update(bytesOf(content)).digest("hex");

/** Bodies that are refused here although their own project takes them, or does not say. */
const REFUSED = {
  // No bytes are no form; the request layer reports a missing body before it gets here.
  "formidable/http/misc/empty-multipart.http": /empty/,
  // Without the closing hyphens, a whole body cannot be told from one cut off between two parts.
  "formidable/http/workarounds/missing-hyphens1.http": /ended early/,
  "formidable/http/workarounds/missing-hyphens2.http": /ended early/,
  // Its file name stands on a line of its own, which is no header; skipping that line would turn a file into a field.
  "rack/unity3d_wwwform": /malformed/,
};

/** These hold a line that only starts like a delimiter. */
const SCANNER_ONLY = /almost_match_boundary_without/;

const punctuation = (quote, snowman) => ` ? % * | ${quote} < > . ${snowman} ; ' @ # $ ^ & ( ) - _ = + { } [ ] \` ~.txt`;

/** The last part's file name, where the header does not give it plainly. */
const FILENAMES = {
  "rack/ie": "file1.txt",
  "rack/filename_with_escaped_quotes": 'escape "quotes',
  "rack/filename_with_percent_escaped_quotes": 'escape "quotes',
  "rack/filename_with_unescaped_quotes": 'escape "quotes',
  "rack/filename_with_escaped_quotes_and_modification_param": '"human" genome.jpeg',
  "rack/invalid_character": "invalidÃ.txt",
  // Rack takes `filename`; RFC 6266 prefers `filename*`.
  "rack/filename_multi": "bar",
  // Rack undoes every percent escape. Browsers write only three, so the others are part of the name.
  "rack/filename_with_encoded_words": "%D1%84%D0%B0%D0%B9%D0%BB",
  "line-separator.http": "\u2028.txt",
  "osx-chrome-13.http": punctuation('"', "?"),
  "osx-safari-5.http": punctuation('"', "?"),
  "xp-chrome-12.http": punctuation('"', "?"),
  "xp-safari-5.http": punctuation('"', "?"),
  // formidable decodes character references. A file may really be named so, and the sender does not say which.
  "osx-firefox-3.6.http": punctuation('"', "&#9731;"),
  "xp-ie-7.http": punctuation('"', "&#9731;"),
  "xp-ie-8.http": punctuation('"', "&#9731;"),
};

/** Rack makes up a name for a part that has none; here it stays null. */
function plainParameter(disposition, name) {
  const match = new RegExp(`; ?${name}=(?:"([^"]*)"|([^;]*))`).exec(disposition ?? "");
  return match && Buffer.from(match[1] ?? match[2], "latin1").toString();
}

function expectedParts(entry, path) {
  if (entry.expected?.endsWith(".yaml")) {
    return parseYaml(readFileSync(path("data", entry.expected), "utf8")).expected.map((part) => ({
      name: part.name,
      filename: part.file_name ?? null,
      hash: sha1(part.data),
    }));
  }
  const parts = entry.derived.parts.map((part) => ({
    name: plainParameter(part.dispositionLatin1, "name"),
    filename: plainParameter(part.dispositionLatin1, "filename"),
    hash: part.sha1,
  }));
  const filename = Object.entries(FILENAMES).find(([ending]) => entry.file.endsWith(ending))?.[1];
  if (filename) parts.at(-1).filename = filename;
  if (entry.file === "rack/three_files_three_fields") {
    // Rack leaves base64 as it is. Here it is decoded, as the part's header asks; the three files are the same.
    const [encoded] = /^\/9j\/[^-]*/m.exec(readFileSync(path("data", entry.file), "latin1"));
    for (const part of parts.slice(3)) part.hash = sha1(atob(encoded));
  }
  if (entry.upstreamSha1) parts.at(-1).hash = entry.upstreamSha1[0];
  return parts;
}

withConformanceFiles(test, "multipart cases and public bodies", (path) => {
  const readJson = (...names) => JSON.parse(readFileSync(path(...names), "utf8"));
  const index = readJson("data", "multipart-index.json");
  const bodyOf = ({ file, bodyOffset = 0, lfToCrlf }) => {
    const stored = readFileSync(path("data", file), "latin1").slice(bodyOffset);
    return lfToCrlf ? stored.replace(/\r?\n/g, "\r\n") : stored;
  };

  for (const { title, contentType, body, parts, refused } of readJson("cases", "multipart.json")) {
    onBothParsers(test, title, async (open) => {
      const outcome = await outcomeAtEverySplit(open, body, { contentType }, (part) => part.text());
      if (refused) return assert.match(outcome.refusal ?? "", new RegExp(`^400 .*(${refused})`, "i"));
      const expected = parts.map(({ name, filename, text }) => ({ name, filename, content: text }));
      assert.deepEqual(outcome, { parts: expected, refusal: null });
    });
  }

  for (const entry of index) {
    onBothParsers(test, entry.file, async (open, parser) => {
      const [body, options] = [bodyOf(entry), { contentType: entry.contentType }];
      const cause = parser === "dicer" && SCANNER_ONLY.test(entry.file) ? /"scanner"/ : REFUSED[entry.file];
      if (cause || entry.upstreamRejects) {
        return assert.match(await refusalOf(open, body, options), new RegExp(`^400 .*${cause?.source ?? ""}`));
      }
      const { parts, refusal } = await outcomeAtEverySplit(open, body, options);
      assert.equal(refusal, null);
      assert.deepEqual(
        parts.map(({ name, filename, content }) => ({ name, filename, hash: sha1(content) })),
        expectedParts(entry, path),
      );
    });
  }

  const readRack = (open, name, read) => {
    const entry = index.find(({ file }) => file === `rack/${name}`);
    return contentsOf(open, bodyOf(entry), { contentType: entry.contentType }, read);
  };

  onBothParsers(test, "reads Rack's fields in differing charsets", async (open) => {
    assert.deepEqual(await readRack(open, "multiple_encodings", (part) => part.text()), ["Alice", "アリス"]);
  });

  onBothParsers(test, "reads Rack's nested files", async (open) => {
    const read = async (part) => {
      if (part.name !== "files") return part.text();
      const filenames = [];
      for await (const inner of part.parts()) filenames.push(inner.filename);
      return filenames;
    };
    assert.deepEqual(await readRack(open, "mixed_files", read), ["bar", ["file.txt", "flowers.jpg"]]);
  });
});

test.run();
