// The last step of binding, wherever a value came from: its schema checks it, and it becomes an argument or a refusal.
// Binding goes on after a refusal, so that one answer can list every fault. The first refusal gives that answer its
// code, its message and its parameter.
import { ServiceError, type InputIssue } from "../../errors.js";
import { isThenable, type Eventual } from "../../eventual.js";
import type { NamedValueReader } from "../../formats/form/reader.js";
import { partialValueOf, type PartialValue } from "../../schema/faults.js";
import type { PreparedSchema } from "../../schema/prepared-schema.js";
import { allows } from "../../schema/shape.js";
import { pathOf, type SchemaIssue, type Verdict } from "../../schema/standard-schema.js";
import { setMember, type Members } from "../../schema/values.js";
import type { Call } from "../call/call.js";
import { failsSchema, missing, MOST_ISSUES, withParameterName, type Source } from "./refusals.js";

/** A body up to this size is read even if the request is known to be bad, for the sake of its own faults. */
const SMALL_BODY_BYTES = 64 * 1024;

/** A parameter with a schema. */
export interface Parameter {
  readonly key: string | number;
  readonly name: string;
  readonly schema: PreparedSchema;
}

/** What was read for a parameter. */
export interface Reading {
  /** `undefined` when it is absent. */
  readonly value: unknown;
  /** The places within the value that have been refused already, and left out. */
  readonly gaps?: PartialValue["gaps"] | undefined;
  /** The optional members within the value that are empty text, by their records. */
  readonly blanks?: ReadonlyMap<unknown, readonly string[]> | undefined;
  /** What to add to the message if it is missing. */
  readonly hint?: string | undefined;
}

export class Binding {
  readonly call: Call;
  #first: ServiceError | null = null;
  #issues: readonly InputIssue[] | undefined;

  private constructor(call: Call) {
    this.call = call;
  }

  /** Runs a step of binding, and then throws if it has refused anything. */
  static run(call: Call, step: (binding: Binding) => Eventual<void>): Eventual<void> {
    const binding = new Binding(call);
    let pending: Eventual<void>;
    try {
      pending = step(binding);
    } catch (error) {
      return binding.#fail(error);
    }
    if (!isThenable(pending)) return binding.#end();
    return pending.then(
      () => binding.#end(),
      (error: unknown) => binding.#fail(error),
    );
  }

  get isRefused(): boolean {
    return this.#first !== null;
  }

  /** Whether the body is known to be cheap to read, and comes without being asked for. */
  get isBodySmall(): boolean {
    const { body } = this.call.exchange;
    return (body.declaredLength ?? Infinity) <= SMALL_BODY_BYTES && !body.awaitsContinue && !body.isCompressed;
  }

  /** Notes a fault in the input. Throws anything else, such as a limit that is passed. */
  refuse(error: unknown): void {
    if (!(error instanceof ServiceError) || !error.issues) throw error;
    this.#first ??= error;
    this.#issues = this.#issues ? [...this.#issues, ...error.issues].slice(0, MOST_ISSUES) : error.issues;
  }

  /** Notes why a parameter could not be read, and checks the part of it that could. */
  refuseUnreadable(source: Source, parameter: Parameter, error: unknown): Eventual<void> {
    const partial = partialValueOf(error);
    if (!partial) return this.refuse(withParameterName(source, parameter.name, error));
    return this.check(source, parameter, this.#refusePartial(source, parameter.name, partial));
  }

  /** Notes the faults that a reader has left in a value, and gives the rest to be checked. */
  finishReading(source: Source, name: string, { faults, blanks }: NamedValueReader, value: unknown): Reading {
    const partial = faults.takeFrom(value);
    return partial ? { ...this.#refusePartial(source, name, partial), blanks } : { value, blanks };
  }

  #refusePartial(source: Source, name: string, { value, faults, gaps }: PartialValue): Reading {
    for (const fault of faults) this.refuse(withParameterName(source, name, fault));
    return { value, gaps };
  }

  setArgument(key: string | number, value: unknown): void {
    setMember(this.call.params, key as string, value);
  }

  /** Checks what was read, and makes it an argument. */
  check(source: Source, parameter: Parameter, reading: Reading): Eventual<void> {
    const { schema } = parameter;
    const isAbsent = reading.value === undefined;
    if (isAbsent && reading.gaps?.length) return;
    const { dialect, values } = this.call.service.reading;
    const isNull = isAbsent && dialect === "genero" && allows(schema.shape, "null");
    const verdict = schema.check(isNull ? null : reading.value, values);
    if (!isThenable(verdict)) return this.#judge(source, parameter, reading, verdict);
    return verdict.then((settled) => this.#judge(source, parameter, reading, settled));
  }

  #judge(source: Source, parameter: Parameter, reading: Reading, verdict: Verdict): Eventual<void> {
    const { key, name, schema } = parameter;
    const { value, gaps } = reading;
    if (!verdict.issues) return this.setArgument(key, verdict.value);
    if (value === undefined) return this.refuse(missing(source, name, reading.hint));
    // Only the validator knows that a refinement refuses a field that was left blank, which is then not given.
    if (value === "" && schema.optional && source !== "body")
      return this.check(source, parameter, { value: undefined });
    if (dropBlanks(reading, verdict.issues)) return this.check(source, parameter, { value, gaps });
    if (!gaps?.length) return this.refuse(failsSchema(source, name, verdict.issues));

    // The validator misses what was left out, and may fault a union or a refinement around it for that alone.
    const places = new Set(gaps.flatMap((gap) => gap.map((_, index) => gap.slice(0, index + 1).join("\0"))));
    const others = verdict.issues.filter((issue) => pathOf(issue).length > 0 && !places.has(pathOf(issue).join("\0")));
    if (others.length > 0) this.refuse(failsSchema(source, name, others));
  }

  #refusal(): ServiceError | null {
    const first = this.#first;
    if (first === null || first.issues === this.#issues) return first;
    const { code, message, status, reason, details } = first;
    return new ServiceError(code, message, { status, reason, details, issues: this.#issues });
  }

  /** Whatever goes wrong after a refusal, the refusal is the answer. */
  #fail(error: unknown): never {
    if (error instanceof ServiceError && error.issues) this.refuse(error);
    throw this.#refusal() ?? error;
  }

  #end(): void {
    const refusal = this.#refusal();
    if (refusal) throw refusal;
  }
}

/** Deletes the blank members that issues point at, and says whether there were any. */
function dropBlanks({ value, blanks }: Reading, issues: readonly SchemaIssue[]): boolean {
  if (!blanks) return false;
  let hasDropped = false;
  for (const path of issues.map(pathOf)) {
    const name = String(path.pop());
    const record = path.reduce((outer, key) => (outer as Record<PropertyKey, unknown> | undefined)?.[key], value);
    if (blanks.get(record)?.includes(name)) hasDropped = delete (record as Members)[name];
  }
  return hasDropped;
}
