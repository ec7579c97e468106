import fc from "fast-check";
import assert from "node:assert/strict";
import { formatPairs } from "../../lib/formats/form/urlencoded.js";
import { DEFAULT_LIMITS } from "../../lib/limits.js";
import { parseForm, parseQuery } from "../../lib/formats/form/format.js";
import { decodeFragment } from "../../lib/headers/charsets.js";
import { soup } from "../support/mutations.js";

const text = fc.oneof(fc.string({ unit: "binary" }), soup("&", "=", "+", "%", "%41", " ", "\ufeff"));
const pairs = fc.array(fc.record({ name: text, value: text }, { noNullPrototype: true }));

export const properties = {
  "pairs come back as they were written, by us or by URLSearchParams": fc.property(pairs, (given) => {
    const theirs = new URLSearchParams(given.map(({ name, value }) => [name, value])).toString();
    for (const written of [formatPairs(given), theirs]) {
      assert.deepEqual(parseQuery(`?${written}`, decodeFragment), given);
      assert.deepEqual(parseForm(Buffer.from(written), null, { ...DEFAULT_LIMITS, decode: decodeFragment }), given);
    }
  }),

  "any query is read as URLSearchParams reads it, except that nothing turns into U+FFFD": fc.property(
    soup("&", "=", "+", "%", "%4", "%41", "%C3", "%A9", "%ff", "%26"),
    (query) => {
      const ours = parseQuery(`?${query}`, decodeFragment).flatMap(({ name, value }) => [name, value]);
      const theirs = [...new URLSearchParams(`?${query}`)].flat();
      assert.equal(ours.length, theirs.length);
      for (const [index, expected] of theirs.entries()) {
        if (expected.includes("\ufffd")) assert.match(ours[index], /^[^\ufffd]*%[^\ufffd]*$/);
        else assert.equal(ours[index], expected);
      }
    },
  ),
};
