import { messageOf, misuse } from "../errors.js";
import { isThenable, type Eventual } from "../eventual.js";
import { ShapeCompiler } from "./compile.js";
import type { SchemaObject } from "./json-schema.js";
import { libraryOf } from "./libraries/table.js";
import { keepingProtoKeys } from "./proto-keys.js";
import { conformityTest } from "./screen/conformity.js";
import { screenedValidator } from "./screen/screen.js";
import { USUAL_RATES } from "./screen/weigh.js";
import type { SchemaNode, Shape } from "./shape.js";
import { pathOf, type Schema, type SchemaIssues, type Side, type Validator, type Verdict } from "./standard-schema.js";
import { atPath } from "./values.js";
import { withXmlDefaults } from "./xml-defaults.js";

const known = { input: new WeakMap<Schema, PreparedSchema>(), output: new WeakMap<Schema, PreparedSchema>() };

/** One side of a user's schema, with all that can be worked out at registration. */
export class PreparedSchema {
  readonly jsonSchema: SchemaObject;
  readonly node: SchemaNode;
  readonly shape: Shape;
  /** Whether the schema accepts `undefined`. */
  readonly optional: boolean;
  readonly #validate: Validator;

  /** `place` names the schema in an error. */
  static of(schema: Schema, side: Side, place: string): PreparedSchema {
    const prepared = known[side].get(schema) ?? new PreparedSchema(schema, toJsonSchema(schema, side, place));
    known[side].set(schema, prepared);
    return prepared;
  }

  private constructor(schema: Schema, jsonSchema: SchemaObject) {
    this.jsonSchema = jsonSchema;
    this.node = nodeOf(jsonSchema);
    this.shape = this.node.shape;
    const validate = libraryOf(schema).boundedValidator?.(schema, this.shape) ?? screened(schema, jsonSchema);
    this.#validate = keepingProtoKeys(validate, this.shape);
    this.optional = acceptsAbsence(schema, validate);
  }

  /**
   * Checks a value, at a cost that does not grow with its number of faults. A small value gets all its issues.
   * Throws or rejects with what a callback in the schema throws, and with a 413 once the work counts for more than
   * `limit` values.
   */
  check(value: unknown, limit = Infinity): Eventual<Verdict> {
    return this.#validate(value, limit);
  }
}

function toJsonSchema(schema: Schema, side: Side, place: string): SchemaObject {
  const library = libraryOf(schema);
  if (typeof schema["~standard"].jsonSchema?.[side] !== "function")
    throw misuse(`The schema of ${place} does not implement Standard JSON Schema; ${library.requirement}`);
  try {
    return library.describe(schema, side);
  } catch (error) {
    throw misuse(`The schema of ${place} cannot be described: ${messageOf(error)}`);
  }
}

function nodeOf(jsonSchema: SchemaObject): SchemaNode {
  const hinted = withXmlDefaults(jsonSchema);
  return new ShapeCompiler(hinted, "declared").node(hinted);
}

/** The validator for a library that cannot stop early. `described` stands in if what the schema takes has no description. */
function screened(schema: Schema, described: SchemaObject): Validator {
  const library = libraryOf(schema);
  let taken = described;
  try {
    taken = library.describe(schema, "input");
  } catch {
    // A result's schema may take what cannot travel, such as a Set that it turns into a list.
  }
  const quickTest = library.quickTest?.(schema);
  const standard = schema["~standard"];
  return screenedValidator((value) => standard.validate(value), {
    shape: nodeOf(taken).shape,
    looksValid: quickTest ?? conformityTest(taken),
    isDecisive: quickTest !== undefined,
    rates: library.rates?.(schema) ?? USUAL_RATES,
  });
}

function acceptsAbsence(schema: Schema, validate: Validator): boolean {
  try {
    const verdict = validate(undefined, Infinity);
    if (!isThenable(verdict)) return !verdict.issues;
    verdict.then(null, () => {});
    return libraryOf(schema).isDeclaredOptional?.(schema) ?? false;
  } catch {
    // A transform that throws at `undefined` does not accept it.
    return false;
  }
}

const MOST_ISSUES_SHOWN = 10;

/** The first few issues, each after its place in the value. */
export function describeIssues(issues: SchemaIssues): string {
  const shown = issues.slice(0, MOST_ISSUES_SHOWN).map((issue) => atPath(pathOf(issue), issue.message.slice(0, 300)));
  const others = issues.length - shown.length;
  return shown.join("; ") + (others > 0 ? `; and ${issues.isPartial ? "at least " : ""}${others} more` : "");
}
