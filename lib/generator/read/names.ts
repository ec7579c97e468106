// Identifiers made from a document's text. Every name in a stub that is not quoted comes through here.

// U+2E2F is the one letter that JavaScript refuses in a name.
const REFUSED_LETTER = "\u2e2f";
const IDENTIFIER = /^[\p{Letter}_$][\p{Letter}\p{Mn}\p{Mc}\p{Nd}_$]*$/u;
const WORD = /\p{Letter}[\p{Letter}\p{Mn}\p{Mc}\p{Nd}]*|\p{Nd}[\p{Letter}\p{Nd}]*/gu;

/** What TypeScript refuses, or reads otherwise, as the name of a type. */
export const KEYWORDS = `abstract any arguments as asserts await bigint boolean break case catch class const continue
  debugger default delete do else enum eval export extends false finally for function globalThis if implements import in
  infer instanceof interface intrinsic keyof let never new null number object package private protected public readonly
  return static string super switch symbol this throw true try typeof undefined unique unknown var void while with
  yield`.split(/\s+/);

export function isIdentifier(text: string): boolean {
  return IDENTIFIER.test(text) && !text.includes(REFUSED_LETTER);
}

function wordsOf(text: string): string[] {
  return text.replaceAll(REFUSED_LETTER, " ").match(WORD) ?? [];
}

export function capitalize(word: string): string {
  return word.replace(/^[a-z]/, (letter) => letter.toUpperCase());
}

/**
 * Keeps an identifier as it is, and joins the words of anything else: `find pet-by id` gives `findPetById`.
 * Text without a word gives `fallback`, which must be an identifier already.
 */
export function toIdentifier(text: string, fallback: string): string {
  if (isIdentifier(text)) return text;
  const [first = fallback, ...rest] = wordsOf(text);
  return [first, ...rest.map(capitalize)].join("").replace(/^(?=\p{Nd})/u, "_");
}

/** As `toIdentifier`, but a name that has to be made starts with a capital. */
export function toTypeName(text: string): string {
  return isIdentifier(text) ? text : capitalize(toIdentifier(text, "Schema"));
}

/** `Not found!` gives `NOT_FOUND`, and `userError` gives `USERERROR`. */
export function toUpperWords(text: string): string {
  return (isIdentifier(text) ? text : wordsOf(text).join("_")).toUpperCase();
}

/** A set of names that must differ. */
export class NameScope {
  readonly #taken: Set<string>;

  constructor(reserved: readonly string[] = []) {
    this.#taken = new Set(reserved);
  }

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  /** Gives `wanted`, or if that is taken `wanted_1`, `wanted_2`..., as fglrestful does. */
  claim(wanted: string): string {
    let name = wanted;
    for (let count = 1; this.#taken.has(name); count++) name = `${wanted}_${count}`;
    this.#taken.add(name);
    return name;
  }
}
