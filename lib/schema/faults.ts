// Reading goes on after a value that cannot be read, so that one answer can list every fault. The value's error stands
// in its place until the end, and a search then finds the places. So input without faults pays for no bookkeeping.
import { ServiceError } from "../errors.js";
import { isRecord, within, type Members } from "./values.js";

/** Readers stop converting at this many faults, so bad input costs no more than good. */
const MOST_FAULTS = 100;

/** What has been read of a value that has faults. */
export interface PartialValue {
  /** Without the members and items that could not be read. `undefined` if what is left is not worth checking. */
  readonly value: unknown;
  /** Each is noted with its place: see `faultPath`. */
  readonly faults: readonly ServiceError[];
  /** The places that were left empty. */
  readonly gaps: readonly (readonly PropertyKey[])[];
}

const partialValues = new WeakMap<object, PartialValue>();

/** What a reader had read when it threw an error, if it kept that. */
export function partialValueOf(error: unknown): PartialValue | undefined {
  return partialValues.get(error as object);
}

/** A document within a value, such as JSON in a form's field, throws one error for all its faults. */
function faultsBehind(error: ServiceError): readonly ServiceError[] {
  return partialValueOf(error)?.faults ?? [error];
}

/** The faults of one value that is being read. */
export class Faults {
  readonly #noted: ServiceError[] = [];
  #count = 0;

  get isFull(): boolean {
    return this.#count >= MOST_FAULTS;
  }

  /** Notes a fault, and gives it back to stand in its value's place. Throws anything else, such as a limit's 413. */
  standIn(error: unknown): ServiceError {
    if (!(error instanceof ServiceError) || error.status !== 400) throw error;
    this.#noted.push(error);
    this.#count += faultsBehind(error).length;
    return error;
  }

  /** Takes the faults out of the finished value. Gives `null` if there are none. */
  takeFrom(value: unknown): PartialValue | null {
    if (this.#noted.length === 0) return null;
    const places = new Map<unknown, PropertyKey[]>();
    const path: PropertyKey[] = [];
    /** Gives `true` if `inner` is itself a fault, which its holder then deletes. */
    const takeOut = (inner: unknown): boolean => {
      if (inner instanceof ServiceError) {
        for (const key of path.toReversed()) for (const fault of faultsBehind(inner)) within(key, fault);
        places.set(inner, [...path]);
        return true;
      }
      const keys = Array.isArray(inner) ? inner.keys() : isRecord(inner) ? Object.keys(inner) : [];
      for (const key of keys) {
        if (places.size === this.#noted.length) break;
        path.push(key);
        if (takeOut((inner as Members)[key])) delete (inner as Members)[key];
        path.pop();
      }
      return false;
    };
    const isLost = takeOut(value) || this.isFull;
    // A fault within a value that was then refused as a whole has no place.
    const found = places.size > 0 ? this.#noted.filter((error) => places.has(error)) : this.#noted;
    return {
      value: isLost ? undefined : value,
      faults: found.flatMap(faultsBehind),
      gaps: found.map((error) => places.get(error) ?? []),
    };
  }

  /** Gives the finished value, or throws its first fault, from which `partialValueOf` gets the rest. */
  settle<Value>(value: Value): Value {
    const partial = this.takeFrom(value);
    if (!partial) return value;
    partialValues.set(partial.faults[0], partial);
    throw partial.faults[0];
  }
}
