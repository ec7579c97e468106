// Genero's DECIMAL and MONEY: a string of digits in the program, and a number on the wire.
//
// Zod and Valibot take only their own schemas as members of a record, and this library depends on neither. So beside
// the two standards, a decimal's schema has the few members through which each of them runs and describes a child.
import { misuse, quote } from "../errors.js";
import { checkKeys } from "../options.js";
import { parseDecimal } from "./digits.js";
import { DECIMAL, type SchemaObject } from "./json-schema.js";
import type { Schema, Verdict } from "./standard-schema.js";

/** The size of a decimal, as in SQL's `DECIMAL(precision, scale)`. A value that does not fit is refused, never rounded. */
export interface DecimalOptions {
  /** The most digits in all. Default: any number. */
  precision?: number;
  /** The most digits after the point. Default: any number. */
  scale?: number;
}

/** Members that a library's types demand of a schema, and that no program should read. */
type Opaque<Name extends string> = { readonly [Key in Name]: never };

/** A Standard Schema that can also stand inside a schema of Zod or Valibot. */
export interface DecimalSchema extends Opaque<"kind" | "type" | "reference" | "expects" | "async" | "~run"> {
  /** The members that the two standards define. */
  readonly "~standard": Schema<string>["~standard"] & Opaque<"version" | "vendor">;
  /** Metadata that makes a decimal of any library's string, as in ArkType's `type("string").configure(meta)`. */
  readonly meta: { readonly format: "decimal" };
  /** For Zod only. */
  readonly _zod: { input: string; output: string } & Opaque<
    "version" | "def" | "deferred" | "run" | "parse" | "traits" | "pattern" | "constr" | "bag" | "isst"
  >;
  /** For Valibot's types only. */
  readonly "~types"?: { readonly input: string; readonly output: string; readonly issue: never };
}

/** A decimal number with exact digits: a string such as `"1234.50"` in the program, and a number in JSON. */
export function decimal(options: DecimalOptions = {}): DecimalSchema {
  checkSize(options);
  const validate = (value: unknown): Verdict<string> => checkDecimal(value, options);
  const meta = { format: "decimal", [DECIMAL]: true, ...boundsOf(options) };
  const describe = (): SchemaObject => ({ type: "number", ...meta });
  const jsonSchema = { input: describe, output: describe };
  return {
    "~standard": { version: 1, vendor: "http-service-engine", validate, jsonSchema },
    meta,
    ...forZod(validate, describe),
    ...forValibot(validate, describe()),
  } as unknown as DecimalSchema;
}

function checkSize(options: DecimalOptions): void {
  checkKeys("the options of ws.decimal", options, ["precision", "scale"]);
  const { precision, scale } = options;
  const isBetween = (value: number | undefined, least: number, most: number): boolean =>
    value === undefined || (Number.isInteger(value) && value >= least && value <= most);
  if (isBetween(precision, 1, 300) && isBetween(scale, 0, precision ?? 300)) return;
  throw misuse("ws.decimal takes a precision from 1 to 300, and a scale from 0 to the precision");
}

/** The keywords by which Genero publishes a DECIMAL(p,s), and knows one again. */
function boundsOf({ precision, scale }: DecimalOptions): SchemaObject {
  if (scale === undefined) return {};
  const multipleOf = Number(`1e-${scale}`);
  if (precision === undefined) return { multipleOf };
  const bound = Number(`1e${precision - scale}`);
  return { multipleOf, exclusiveMinimum: -bound, exclusiveMaximum: bound };
}

function checkDecimal(value: unknown, { precision = Infinity, scale }: DecimalOptions): Verdict<string> {
  const refuse = (message: string): Verdict<string> => ({ issues: [{ message }] });
  if (typeof value === "number")
    return refuse("Expected a decimal, which the program holds as a string; received number");
  if (typeof value !== "string") {
    return refuse(`Expected a decimal number, received ${value === null ? "null" : typeof value}`);
  }
  const digits = parseDecimal(value);
  if (digits === null) return refuse(`${quote(value)} is not a decimal number such as 1234.50`);
  if (precision === Infinity && scale === undefined) return { value: digits };

  const [whole, fraction = ""] = digits.replace(/^-?0?/, "").split(".");
  let places = fraction.length;
  while (fraction[places - 1] === "0") places--;
  if (places > (scale ?? Infinity)) return refuse(`${quote(digits)} has more than ${scale} digits after the point`);
  if (whole.length + (scale ?? places) <= precision) return { value: digits };
  const room = scale === undefined ? `${precision} digits` : `${precision - scale} digits before the point`;
  return refuse(`${quote(digits)} has more than ${room}`);
}

/** What Zod and Valibot pass from schema to schema. */
interface Parsing {
  value: unknown;
  issues?: object[];
  typed?: boolean;
}

function forZod(validate: (value: unknown) => Verdict<string>, toJSONSchema: () => SchemaObject): object {
  const run = (parsing: Required<Parsing>): Parsing => {
    const verdict = validate(parsing.value);
    if (verdict.issues) parsing.issues.push({ code: "custom", input: parsing.value, ...verdict.issues[0] });
    else parsing.value = verdict.value;
    return parsing;
  };
  return { _zod: { def: { type: "custom" }, traits: new Set(["$ZodType"]), bag: {}, run, parse: run, toJSONSchema } };
}

/** Valibot's converter describes a schema by its `pipe`, and Valibot itself calls `~run`. */
function forValibot(validate: (value: unknown) => Verdict<string>, metadata: object): object {
  const base = { kind: "schema", type: "string", expects: "decimal", async: false };
  const run = ({ value: input }: Parsing): Parsing => {
    const verdict = validate(input);
    if (!verdict.issues) return { typed: true, value: verdict.value };
    const issue = { kind: "schema", type: "decimal", input, expected: "decimal", received: typeof input };
    return { typed: false, value: input, issues: [{ ...issue, ...verdict.issues[0] }] };
  };
  return { ...base, pipe: [base, { kind: "metadata", type: "metadata", metadata }], "~run": run };
}
