// Why no operation matches a request, and what would have.
import { quote, ServiceCode, ServiceError } from "../../errors.js";
import type { MismatchStatus } from "../declare/service-options.js";

type Criterion = "path" | "verb" | "content-type" | "accept";

const CRITERIA: Record<Criterion, { subject: string; status: number }> = {
  path: { subject: "the path", status: 404 },
  verb: { subject: "the verb", status: 405 },
  "content-type": { subject: "the Content-Type", status: 415 },
  accept: { subject: "the Accept header", status: 406 },
};
const MOST_PATHS_SHOWN = 20;

/** What would have matched by one criterion, in the words of a message and as members of the problem document. */
class Expectation {
  readonly #criterion: Criterion;
  readonly #hint: string;
  readonly #details: Record<string, unknown>;

  constructor(criterion: Criterion, options: readonly string[]) {
    const expected = Object.freeze([...new Set(options)]);
    this.#criterion = criterion;
    this.#hint = expected.length > 0 ? `; expected ${expected.join(", ")}` : "";
    this.#details = Object.freeze({ criterion, expected });
  }

  mismatch(given: string, style: MismatchStatus): ServiceError {
    const { subject, status } = CRITERIA[this.#criterion];
    const message = `No operation matches ${subject} ${quote(given)}${this.#hint}`;
    return new ServiceError(ServiceCode.noMatchingOperation, message, {
      status: style === "http" ? status : 400,
      reason: style === "http" ? undefined : "No matching Rest operation found",
      details: this.#details,
    });
  }
}

export function mismatch(
  criterion: Criterion,
  given: string,
  options: readonly string[],
  style: MismatchStatus,
): ServiceError {
  return new Expectation(criterion, options).mismatch(given, style);
}

/** The paths that a client may be told of when it asks for another. */
export class KnownPaths {
  readonly #paths: readonly { readonly text: string; readonly folded: string }[];
  /** The ranking depends only on how far a path follows a known one, so these are as many as the known characters. */
  readonly #byStart = new Map<string, Expectation>();

  constructor(paths: readonly string[]) {
    this.#paths = Array.from(new Set(paths), (text) => ({ text, folded: text.toLowerCase() }));
  }

  /** The mismatch for a path. It names the known paths that start most like it. */
  mismatch(path: string, style: MismatchStatus): ServiceError {
    const asked = path.toLowerCase();
    let longest = 0;
    for (const { folded } of this.#paths) longest = Math.max(longest, sharedLength(folded, asked));
    const start = asked.slice(0, longest);
    let nearest = this.#byStart.get(start);
    if (!nearest) this.#byStart.set(start, (nearest = this.#nearestTo(start)));
    return nearest.mismatch(path, style);
  }

  #nearestTo(start: string): Expectation {
    const ranked = this.#paths.map(({ text, folded }) => ({ text, likeness: sharedLength(folded, start) }));
    ranked.sort((first, second) => second.likeness - first.likeness);
    return new Expectation(
      "path",
      ranked.slice(0, MOST_PATHS_SHOWN).map(({ text }) => text),
    );
  }
}

function sharedLength(first: string, second: string): number {
  let length = 0;
  while (length < first.length && first.charCodeAt(length) === second.charCodeAt(length)) length++;
  return length;
}
