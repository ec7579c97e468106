// Tests a decoded value against a JSON Schema, and stops at the first fault. The answer is only a suspicion, since a
// validator may accept more than its JSON Schema says. Ajv would not do: values here hold dates, bigints and bytes.
import { parseDecimal } from "../digits.js";
import {
  compilePattern,
  DECIMAL,
  followReference,
  NATIVE,
  type JsonSchema,
  type SchemaObject,
} from "../json-schema.js";
import { getMember, isRecord, type Members } from "../values.js";

type Test = (value: unknown) => boolean;

const TYPE_TESTS: Readonly<Record<string, Test | undefined>> = {
  null: (value) => value === null,
  boolean: (value) => typeof value === "boolean",
  integer: Number.isInteger,
  number: (value) => typeof value === "number",
  string: (value) => typeof value === "string",
  array: Array.isArray,
  object: isRecord,
};

/** The keywords that bound a number, a length or a count. */
const BOUNDS: Readonly<Record<string, (value: unknown, bound: number) => boolean>> = {
  minimum: (value, bound) => typeof value !== "number" || value >= bound,
  maximum: (value, bound) => typeof value !== "number" || value <= bound,
  exclusiveMinimum: (value, bound) => typeof value !== "number" || value > bound,
  exclusiveMaximum: (value, bound) => typeof value !== "number" || value < bound,
  multipleOf: (value, bound) => typeof value !== "number" || Math.abs(value / bound - Math.round(value / bound)) < 1e-9,
  minLength: (value, bound) => typeof value !== "string" || value.length >= bound,
  maxLength: (value, bound) => typeof value !== "string" || value.length <= bound,
  minItems: (value, bound) => !Array.isArray(value) || value.length >= bound,
  maxItems: (value, bound) => !Array.isArray(value) || value.length <= bound,
  minProperties: (value, bound) => !isRecord(value) || Object.keys(value).length >= bound,
  maxProperties: (value, bound) => !isRecord(value) || Object.keys(value).length <= bound,
};

export function conformityTest(root: SchemaObject): Test {
  const known = new Map<JsonSchema, Test>();

  function testFor(schema: JsonSchema = true): Test {
    if (typeof schema === "boolean") return () => schema;
    let test = known.get(schema);
    if (!test) {
      // The test is known before its parts are made, so that a schema may refer to itself.
      const parts: Test[] = [];
      known.set(schema, (test = (value) => parts.every((part) => part(value))));
      parts.push(...scalarTests(schema), ...containerTests(schema), ...combinedTests(schema));
    }
    return test;
  }

  function* containerTests(schema: SchemaObject): Generator<Test> {
    if (schema.items !== undefined || schema.prefixItems) {
      const tuple = (schema.prefixItems ?? []).map(testFor);
      const rest = testFor(schema.items);
      yield (value) => !Array.isArray(value) || value.every((item, index) => (tuple.at(index) ?? rest)(item));
    }
    if (schema.uniqueItems === true) yield (value) => !Array.isArray(value) || new Set(value).size === value.length;
    if (![schema.type].flat().includes("object") && !schema.properties) return;
    const { required = [], properties = {}, patternProperties = {} } = schema;
    const named = new Map(Object.entries(properties).map(([name, member]) => [name, testFor(member)]));
    const patterned = Object.entries(patternProperties).map(([source, member]) => ({
      matches: patternTest(source),
      test: testFor(member),
    }));
    const other = testFor(schema.additionalProperties);
    const isName = testFor(schema.propertyNames as JsonSchema | undefined);
    const conforms = (record: Members, name: string): boolean => {
      const test = named.get(name) ?? patterned.find(({ matches }) => matches(name))?.test ?? other;
      return record[name] === undefined || (isName(name) && test(record[name]));
    };
    yield (value) =>
      !isRecord(value) ||
      (required.every((name) => getMember(value, name) !== undefined) &&
        Object.keys(value).every((name) => conforms(value, name)));
  }

  function* combinedTests({ $ref, allOf = [], anyOf, oneOf, not }: SchemaObject): Generator<Test> {
    if ($ref !== undefined) yield testFor(followReference(root, $ref) as JsonSchema | undefined);
    yield* allOf.map(testFor);
    for (const options of [anyOf?.map(testFor), oneOf?.map(testFor)])
      if (options) yield (value) => options.some((option) => option(value));
    if (not !== undefined) {
      const excluded = testFor(not as JsonSchema);
      yield (value) => !excluded(value);
    }
  }

  return testFor(root);
}

function* scalarTests(schema: SchemaObject): Generator<Test> {
  if (schema[NATIVE]) {
    yield (value) => typeof value === "bigint" || value instanceof Date || value instanceof Uint8Array;
  } else if (schema[DECIMAL]) {
    yield (value) => typeof value === "string" && parseDecimal(value) !== null;
  } else if (schema.type !== undefined) {
    const types = [schema.type].flat().map((type) => TYPE_TESTS[type]);
    yield (value) => types.some((isOfType) => isOfType?.(value) ?? true);
  }
  const allowed = schema.const === undefined ? schema.enum : [schema.const];
  if (allowed) yield (value) => allowed.includes(value);
  if (typeof schema.pattern === "string") yield patternTest(schema.pattern);
  for (const [keyword, isWithin] of Object.entries(BOUNDS)) {
    const bound = schema[keyword];
    if (typeof bound === "number") yield (value) => isWithin(value, bound);
  }
}

function patternTest(source: string): Test {
  const pattern = compilePattern(source);
  return (value) => typeof value !== "string" || (pattern?.test(value) ?? true);
}
