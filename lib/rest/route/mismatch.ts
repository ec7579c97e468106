// Why no operation matches a request, and what would have.
import { quote, ServiceCode, ServiceError } from "../../errors.js";

/** Genero's 400 for every mismatch, or HTTP's own status for each. */
export type MismatchStatus = "genero" | "http";

type Criterion = "path" | "verb" | "content-type" | "accept";

const HTTP_STATUSES: Record<Criterion, number> = { path: 404, verb: 405, "content-type": 415, accept: 406 };
const MOST_PATHS_SHOWN = 20;

export function mismatch(
  criterion: Criterion,
  given: string,
  options: readonly string[],
  style: MismatchStatus,
): ServiceError {
  const expected = [...new Set(options)];
  const subject = {
    path: "the path",
    verb: "the verb",
    "content-type": "the Content-Type",
    accept: "the Accept header",
  };
  const hint = expected.length > 0 ? `; expected ${expected.join(", ")}` : "";
  const message = `No operation matches ${subject[criterion]} ${quote(given)}${hint}`;
  const answer =
    style === "http"
      ? { status: HTTP_STATUSES[criterion] }
      : { status: 400, reason: "No matching Rest operation found" };
  return new ServiceError(ServiceCode.noMatchingOperation, message, { ...answer, details: { criterion, expected } });
}

/** Names the paths that start most like the one that was asked for. */
export function pathMismatch(path: string, known: readonly string[], style: MismatchStatus = "genero"): ServiceError {
  const likeness = (other: string): number => {
    let length = 0;
    while (length < other.length && other[length].toLowerCase() === path[length]?.toLowerCase()) length++;
    return length;
  };
  const ranked = [...new Set(known)].map((other) => ({ other, likeness: likeness(other) }));
  ranked.sort((first, second) => second.likeness - first.likeness);
  return mismatch(
    "path",
    path,
    ranked.slice(0, MOST_PATHS_SHOWN).map(({ other }) => other),
    style,
  );
}
