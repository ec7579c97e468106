// Bounds a validator that cannot be told to stop early. A large value that looks faulty is shown to the validator in
// excerpts, and the first excerpt in which it finds a real fault refuses the whole. The validator has the last word: if
// it finds none, as when the schema coerces or falls back, it is given the whole value.
import { after, isThenable, type Eventual } from "../../eventual.js";
import type { Shape } from "../shape.js";
import { partialRefusal, pathOf, type SchemaIssue, type Validator, type Verdict } from "../standard-schema.js";
import { suspectExcerpts, isSmall, locate, type Excerpt } from "./excerpts.js";

export interface Screen {
  /** The shape of what the schema takes. */
  readonly shape: Shape;
  /** A test that builds no issues. */
  readonly looksValid: (value: unknown) => boolean;
  /** Whether a value that fails the test is sure to be refused. */
  readonly isDecisive: boolean;
}

export function screenedValidator(validate: Validator, { shape, looksValid, isDecisive }: Screen): Validator {
  /** The issues of an excerpt that are issues of the whole too, with their paths in the whole. */
  function faultsIn({ value, surroundings }: Excerpt): Eventual<SchemaIssue[]> {
    return after(validate(value), ({ issues = [] }) => {
      const found = Array.from(issues, (issue) => ({ message: issue.message, ...locate(value, pathOf(issue)) }));
      const intact = found.filter(({ finds }) => finds === "intact");
      const unions = found.filter(({ finds }) => finds === "union");
      if (intact.length > 0 || unions.length === 0) return intact;
      // A union reports its options' faults at its own place. They are real if it has none without the run of items.
      return after(validate(surroundings()), (control) => (control.issues ? [] : unions));
    });
  }

  /** `hasSuspect` says whether an earlier excerpt looked faulty. */
  function search(whole: unknown, excerpts: Iterator<Excerpt>, hasSuspect: boolean): Eventual<Verdict> {
    for (let next = excerpts.next(); !next.done; next = excerpts.next()) {
      hasSuspect = true;
      const faults = faultsIn(next.value);
      if (isThenable(faults))
        return after(faults, (late) => (late.length > 0 ? partialRefusal(late) : search(whole, excerpts, true)));
      if (faults.length > 0) return partialRefusal(faults);
    }
    return isDecisive && hasSuspect ? partialRefusal([{ message: "does not fit its schema" }]) : validate(whole);
  }

  return (value) =>
    isSmall(value) || looksValid(value)
      ? validate(value)
      : search(value, suspectExcerpts(value as object, shape, looksValid), false);
}
