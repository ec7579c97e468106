import fc from "fast-check";
import { ServiceError } from "http-service-engine";
import assert from "node:assert/strict";
import { z } from "zod";
import { fromXml, readXml } from "../../lib/formats/xml/decoder.js";
import { toXml } from "../../lib/formats/xml/encoder.js";
import { parseXml } from "../../lib/formats/xml/parser.js";
import { serializeXml } from "../../lib/formats/xml/serializer.js";
import { PreparedSchema } from "../../lib/schema/prepared-schema.js";
import { mutated, soup } from "../support/mutations.js";

const text = soup("<", ">", "&", '"', "]]>", "&amp;", " ", "\r", "\n", "\t", "é", "😀");
const plain = (members, requiredKeys) => fc.record(members, { noNullPrototype: true, requiredKeys });
const SCALARS = [
  [z.string(), text],
  [z.int(), fc.maxSafeInteger()],
  [z.number(), fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((number) => number + 0)],
  [z.int64(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
  [z.boolean(), fc.boolean()],
  [z.date(), fc.date({ min: new Date("0001-01-01"), max: new Date("9999-01-01"), noInvalidDate: true })],
];

/** The hints of a list and of its items. */
const LIST_LAYOUTS = [
  [{ wrapped: false }, {}],
  [{ wrapped: false }, { name: "item", namespace: "urn:a" }],
  [{ name: "all", namespace: "urn:b", prefix: "b" }, { name: "item" }],
];

/** A schema, with the arbitrary of its values. */
const { typed } = fc.letrec((tie) => {
  const around = (make) => tie("typed").map(([schema, values]) => make(schema, values));
  return {
    typed: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...SCALARS),
      around((schema, values) => [z.array(schema), fc.array(values, { maxLength: 3 })]),
      around((schema, values) => [schema.nullable(), fc.option(values)]),
      around((schema, values) => [
        z.record(z.string(), schema),
        fc.dictionary(fc.oneof(text, fc.constantFrom("a", "entry", "element")), values, {
          maxKeys: 3,
          noNullPrototype: true,
        }),
      ]),
      fc
        .tuple(tie("typed"), fc.constantFrom(...LIST_LAYOUTS))
        .map(([[schema, values], [list, item]]) => [
          z.object({ list: z.array(schema.meta({ xml: item })).meta({ xml: list }) }),
          plain({ list: fc.array(values, { maxLength: 3 }) }, ["list"]),
        ]),
      fc.tuple(tie("typed"), tie("typed"), fc.constantFrom(...SCALARS)).map(([first, second, scalar]) => [
        z.object({
          first: first[0],
          second: second[0].optional(),
          mark: scalar[0].meta({ xml: { attribute: true } }),
        }),
        plain({ first: first[1], second: second[1], mark: scalar[1] }, ["first", "mark"]),
      ]),
    ),
  };
});

const documents = typed.chain(([schema, values]) => {
  const { node, shape } = PreparedSchema.of(schema, "input", "the schema");
  const read = (written) => {
    const value = readXml(written, shape, { depth: 128 });
    assert.deepEqual(fromXml(parseXml(written, 128), shape, { depth: 128 }), value);
    return value;
  };
  return values.map((value) => ({ value, read, written: serializeXml(toXml(value, node, "root")) }));
});
const damage = fc.constantFrom("", "<", "/", "x", "<first/>", "<element/>", ' xsi:nil="true"', "&#0;", "<![CDATA[1]]>");

export const properties = {
  "any value of any schema comes back as it was written": fc.property(documents, ({ value, read, written }) => {
    assert.deepEqual(read(written), value);
  }),

  "a damaged document gives a value or a refusal of the client's input": fc.property(
    documents.chain(({ read, written }) => mutated(fc.constant(written), damage).map((damaged) => ({ read, damaged }))),
    ({ read, damaged }) => {
      try {
        // A nil root is an absent body, which the binder refuses.
        if (read(damaged) === undefined) assert.match(damaged, /^[^]*?<[^?!][^>]*:nil="true"[^>]*>\s*(<\/[^>]*>)?\s*$/);
      } catch (error) {
        assert.ok(error instanceof ServiceError && error.status === 400, error);
      }
    },
  ),
};
