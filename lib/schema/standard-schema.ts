// What the library needs of a schema: Standard Schema to check values, and Standard JSON Schema to learn their types.
import type { Eventual } from "../eventual.js";

/** Why a value fails its schema. */
export interface SchemaIssue {
  /** What is wrong. */
  readonly message: string;
  /** The members that lead to the fault. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** The issues of one value. `isPartial` is set when checking stopped early, so that there may be more. */
export type SchemaIssues = readonly SchemaIssue[] & { readonly isPartial?: boolean };

export type Verdict<Output = unknown> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: SchemaIssues };

/** Checks a value. It throws or rejects only when a callback in the schema does, or its work passes `limit`. */
export type Validator = (value: unknown, limit: number) => Eventual<Verdict>;

/** Which side of a schema is meant: what it takes, or what it gives. */
export type Side = "input" | "output";

/** A schema of any library that implements Standard Schema and Standard JSON Schema, such as Zod 4. */
export interface Schema<Input = unknown, Output = Input> {
  /** The members that the two standards define. */
  readonly "~standard": {
    readonly vendor: string;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
    readonly jsonSchema: Readonly<
      Record<Side, (options: { target: "draft-2020-12"; libraryOptions?: Record<string, unknown> }) => object>
    >;
  };
}

export function isSchema(value: unknown): value is Schema {
  return typeof (value as Partial<Schema> | null | undefined)?.["~standard"]?.validate === "function";
}

/** The member names and list indexes that lead to an issue. */
export function pathOf({ path = [] }: SchemaIssue): (string | number)[] {
  return Array.from(path, (step) => {
    const key = typeof step === "object" ? step.key : step;
    return typeof key === "number" ? key : String(key);
  });
}

/** The refusal of a value that was not checked to its end. */
export function partialRefusal(issues: readonly SchemaIssue[]): Verdict {
  return { issues: Object.assign([...issues], { isPartial: true }) };
}
