import fc from "fast-check";
import { ServiceError } from "http-service-engine";
import assert from "node:assert/strict";
import { fromBase64 } from "../../lib/formats/binary.js";
import { readJson } from "../../lib/formats/json/read.js";
import { stringifyJson, writeJson } from "../../lib/formats/json/write.js";
import { ShapeCompiler } from "../../lib/schema/compile.js";
import { ANY } from "../../lib/schema/shape.js";
import { withTally } from "../../lib/schema/values.js";
import { mutated, soup } from "../support/mutations.js";

/** A short text is checked after it is parsed, and one that shares a tally before. The two must agree. */
function parseJson(text, depth) {
  const options = { depth, keepLargeIntegers: true };
  const scanned = readJson(text, ANY, withTally(options));
  assert.deepEqual(readJson(text, ANY, options), scanned);
  return scanned;
}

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
const scalar = fc.oneof(
  fc.string({ unit: "binary", maxLength: 80, size: "max" }),
  fc.string({ unit: fc.constantFrom("a", "é", "€"), maxLength: 80, size: "max" }),
  text,
  fc.integer(),
  fc.integer().map((hundredths) => hundredths / 100),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true }),
  fc.constantFrom(null, true, false),
);
const DECIMALS = new ShapeCompiler({}, "published").node({ items: { type: "number", "x-decimal": true } }).shape;
const depthOf = (one) => (typeof one === "object" && one ? 1 + Math.max(0, ...Object.values(one).map(depthOf)) : 0);
const rounded = (one) => JSON.stringify(one, (_, member) => (typeof member === "bigint" ? Number(member) : member));

export const properties = {
  "base64 is taken or refused as atob does, in either alphabet": fc.property(
    soup("A", "QQ", "QUJD", "=", "==", " ", "\n", "-", "_", "+", "/", "!"),
    (given) => {
      let expected = null;
      try {
        expected = Buffer.from(atob(given.replaceAll("-", "+").replaceAll("_", "/")), "latin1");
      } catch {
        // It is not base64.
      }
      assert.deepEqual(fromBase64(given), expected);
    },
  ),

  "values with 64-bit integers come back exact": fc.property(value, (given) => {
    assert.deepEqual(parseJson(stringifyJson(given), 128), given);
  }),

  "a value is written as JSON.stringify writes it, wherever the output's buffer ends": fc.property(
    fc.array(scalar, { maxLength: 12 }),
    fc.integer({ min: 65_300, max: 65_540 }),
    (scalars, padding) => {
      const given = ["x".repeat(padding), ...scalars, Object.fromEntries(scalars.map((one) => [String(one), one]))];
      assert.equal(writeJson(given, ANY), JSON.stringify(given));
    },
  ),

  "a decimal's digits are read and written as they are": fc.property(
    fc.array(fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,24})?$/).filter((digits) => digits !== "-0")),
    (decimals) => {
      const written = `[${decimals.join()}]`;
      assert.deepEqual(readJson(written, DECIMALS, { depth: 1 }), decimals);
      assert.equal(writeJson(decimals, DECIMALS), written);
    },
  ),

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
