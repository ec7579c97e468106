// Bounds a validator that cannot be told to stop early. A large value that looks faulty is shown to the validator in
// excerpts, and the first excerpt in which it finds a real fault refuses the whole. The validator has the last word: if
// it finds none, as when the schema coerces or falls back, it is given the whole value.
import { after, isThenable, type Eventual } from "../../eventual.js";
import type { Shape } from "../shape.js";
import { partialRefusal, pathOf, type SchemaIssue, type Validator, type Verdict } from "../standard-schema.js";
import { isSmall, locate, suspectExcerpts, type Excerpt, type Located } from "./excerpts.js";
import { weigh, type Rates } from "./weigh.js";

export interface Screen {
  /** The shape of what the schema takes. */
  readonly shape: Shape;
  /** A test that builds no issues. */
  readonly looksValid: (value: unknown) => boolean;
  /** Whether a value that fails the test is sure to be refused. */
  readonly isDecisive: boolean;
  readonly rates: Rates;
}

export function screenedValidator(
  validate: (value: unknown) => Eventual<Verdict>,
  { shape, looksValid, isDecisive, rates }: Screen,
): Validator {
  /** The issues of an excerpt that the cutting is not plainly to blame for, with their paths in the whole. */
  function issuesOf(excerpt: unknown): Eventual<(Located & { message: string })[]> {
    return after(validate(excerpt), ({ issues = [] }) =>
      Array.from(issues, (issue) => ({ message: issue.message, ...locate(excerpt, pathOf(issue)) })).filter(
        ({ finds }) => finds !== "cut",
      ),
    );
  }

  /** The issues of an excerpt that are issues of the whole too. */
  function faultsIn({ value, surroundings }: Excerpt): Eventual<SchemaIssue[]> {
    return after(issuesOf(value), (found) => {
      if (found.length === 0) return found;
      const around = surroundings();
      if (!looksValid(around)) return found.filter(({ finds }) => finds === "intact");
      // A union or a refinement may object to the cutting itself, and then it objects without the run of items too.
      return after(issuesOf(around), (control) => {
        const blamed = new Set(control.map(({ path }) => path.join()));
        return found.filter(({ path }) => !blamed.has(path.join()));
      });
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

  return (value, limit) => {
    if (isSmall(value)) return validate(value);
    weigh(value, shape, rates, limit);
    if (looksValid(value)) return validate(value);
    return search(value, suspectExcerpts(value as object, shape, looksValid), false);
  };
}
