// Counts what a body builds against `limits.values`, before it is built. An object, a list, a member and an item count
// one each. A few things cost the JavaScript engine many times more than that, and count for more, so that one limit
// both admits a large body of records and bounds the time and memory of any other.
import { tooLarge } from "../errors.js";

/** What counts for more than one. */
export const WEIGHTS = {
  /** A member that is a dictionary's key rather than one of a record's recurring names. */
  key: 16,
  /** A JSON object that the schema declares as a dictionary, which validators check far more slowly than a record. */
  dictionary: 10,
  /** A JSON list that starts another list. A chain of them would otherwise be the most objects for the count. */
  leadingList: 2,
  /** A `Uint8Array`. */
  bytes: 10,
  /** A JSON number that is kept exactly, besides its place as a member or an item. */
  exactNumber: 4,
  /** A decimal whose exponent must be spelt out, besides the above. */
  exponent: 8,
  /** A `bigint` or a decimal that is made from a short number. */
  convertedNumber: 2,
  /** A record or a list that is read from an XML element, besides the element. */
  xmlStructure: 2,
  /** An XML element that is kept in a tree, besides the one that it counts for being parsed. */
  keptElement: 2,
  /** A member that a record declares, which reading it from XML looks for even if it is absent. */
  xmlDeclaredMember: 0.125,
  /** A look at one member, to choose among the records of a union. */
  comparedMember: 1,
} as const;

/** The members of one object that can be a record's. The engine keeps a wider object as a hash table. */
const RECORD_MEMBERS = 128;
/** The different runs of names that a body's records can begin with. The engine makes a hidden class for each. */
const RECORD_LAYOUTS = 16_384;
/** The different names that can follow one such run. The engine stops sharing hidden classes when there are many more. */
const NEXT_NAMES = 256;

export class Tally {
  readonly #limit: number;
  /** The known layouts, each with the number of those that continue it. */
  #layouts: Map<number, number> | undefined;
  /** Unknown to the sender, who could otherwise choose names whose hashes collide. */
  readonly #multiplier = (Math.random() * 2 ** 32) | 0x10001;
  #count = 0;

  constructor(limit = Infinity) {
    this.#limit = limit;
  }

  /** Throws the 413 once the count is over the limit. */
  add(count: number): void {
    if ((this.#count += count) <= this.#limit) return;
    throw tooLarge(`The body holds more than the limit of ${this.#limit} values (limits.values)`);
  }

  /**
   * Counts an object's member, whose name is `text` from `start` to `end`. `layout` is a hash of the names before it,
   * or 0 for the first, and the result is the layout for the next.
   */
  addMember(layout: number, position: number, text: string, start = 0, end = text.length): number {
    let hash = layout + 1;
    for (let index = start; index < end; index++) {
      hash = Math.imul(hash ^ text.charCodeAt(index), this.#multiplier);
      hash ^= hash >>> 15;
    }
    hash >>= 1;
    // A name that is a number, even an escaped one, gets a list with room for all the numbers below it.
    const first = text.charCodeAt(start);
    const mayBeIndex = (first >= 0x30 && first <= 0x39) || first === 0x5c;
    this.add(position < RECORD_MEMBERS && !mayBeIndex && this.#isKnown(hash, layout) ? 1 : WEIGHTS.key);
    return hash;
  }

  /** Whether a layout is known, or there is room to know it from here on. */
  #isKnown(layout: number, shorter: number): boolean {
    const layouts = (this.#layouts ??= new Map([[0, 0]]));
    if (layouts.has(layout)) return true;
    const continuations = layouts.get(shorter) ?? NEXT_NAMES;
    if (continuations >= NEXT_NAMES || layouts.size >= RECORD_LAYOUTS) return false;
    layouts.set(shorter, continuations + 1).set(layout, 0);
    return true;
  }
}
