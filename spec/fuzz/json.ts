import fc from "fast-check";
import { ServiceError } from "http-service-engine";
import assert from "node:assert/strict";
import { readJson } from "../../lib/formats/json/read.js";
import { stringifyJson } from "../../lib/formats/json/write.js";
import { ANY } from "../../lib/schema/shape.js";
import { mutated, soup } from "../support/mutations.js";

const parseJson = (text, depth) => readJson(text, ANY, { depth, keepLargeIntegers: true });
const large = fc.bigInt(-(2n ** 64n), 2n ** 64n).filter((integer) => !Number.isSafeInteger(Number(integer)));
const text = soup('"', "\\", "[", "{", "9007199254740993", "\n", "\ud800");
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      large,
      fc.maxSafeInteger(),
      fc.double({ min: 0, max: 1e15, noNaN: true }),
      text,
      fc.constantFrom(null, true),
    ),
    fc.array(tie("value"), { maxLength: 4 }),
    fc
      .array(fc.tuple(fc.oneof(text, fc.constant("__proto__")), tie("value")), { maxLength: 4 })
      .map(Object.fromEntries),
  ),
}));
const depthOf = (one) => (typeof one === "object" && one ? 1 + Math.max(0, ...Object.values(one).map(depthOf)) : 0);
const rounded = (one) => JSON.stringify(one, (_, member) => (typeof member === "bigint" ? Number(member) : member));

export const properties = {
  "values with 64-bit integers come back exact": fc.property(value, (given) => {
    assert.deepEqual(parseJson(stringifyJson(given), 128), given);
  }),

  "the depth limit is inclusive, and counts no bracket in a string": fc.property(value, (given) => {
    const written = stringifyJson([given]);
    assert.deepEqual(parseJson(written, depthOf([given])), [given]);
    assert.throws(() => parseJson(written, depthOf(given)), { status: 413 });
  }),

  "a damaged text is taken or refused as JSON.parse does": fc.property(
    mutated(
      value.map(stringifyJson),
      fc.constantFrom("", '"', "\\", "-", "0", ".", "e", "e999", ",", "}", "9007199254740993"),
    ),
    (damaged) => {
      let ours;
      try {
        ours = parseJson(damaged, 128);
      } catch (error) {
        assert.ok(error instanceof ServiceError, error);
        if (!error.message.includes("out of range")) assert.throws(() => JSON.parse(damaged));
        return;
      }
      assert.equal(rounded(ours), rounded(JSON.parse(damaged)));
    },
  ),
};
