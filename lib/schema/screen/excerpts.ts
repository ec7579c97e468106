// Cuts a large value into small ones of the same outline, so that a validator can be shown a little at a time.
// An excerpt of `{ id: 1, rows: [a, b, c, d] }` is `{ id: 1, rows: [c, d] }`: a run of items, inside what surrounds it.
import { ANY, asArray, asObject, itemOf, type Shape } from "../shape.js";
import { getMember, isRecord, type Members } from "../values.js";

/** How many values a small value holds at most, and an excerpt's run of items too. */
const SMALL = 1000;
/** The size up to which a record's member is repeated in every excerpt of its siblings, as a discriminator must be. */
const REPEATED = 16;
/** The size up to which an entry is tested before it is cut. A larger one would be tested again at each level inside. */
const TESTED_AT_ONCE = 30_000;

type Key = string | number;
type Entry = readonly [key: Key, value: unknown];

export interface Excerpt {
  readonly value: unknown;
  /** The same surroundings without the run of items. What is wrong with these too is due to the cutting. */
  readonly surroundings: () => unknown;
}

/** Where a list or record of an excerpt was cut from. */
interface Origin {
  readonly whole: object;
  /** The keys that its entries had in the whole. */
  readonly keys: readonly Key[];
  readonly isUnion: boolean;
}

const origins = new WeakMap<object, Origin>();

/** How many members the wide records have. Listing their keys is slow, and each container around one would do it again. */
const wideRecords = new WeakMap<object, number>();

/** Whether a validator can be left to collect all of a value's issues. Stops looking once the answer is no. */
export function isSmall(value: unknown): boolean {
  return sizeOf(value, SMALL) <= SMALL;
}

/** How many values a value is made of, or some number above `limit`. */
function sizeOf(value: unknown, limit: number): number {
  if (!Array.isArray(value) && !isRecord(value)) return 1;
  const width = wideRecords.get(value) ?? 0;
  if (width > limit) return width;
  const inside: readonly unknown[] = Array.isArray(value) ? value : Object.values(value);
  if (inside.length > SMALL && inside !== value) wideRecords.set(value, inside.length);
  let size = 1 + inside.length;
  for (let index = 0; index < inside.length && size <= limit; index++)
    size += sizeOf(inside[index], limit - size + 1) - 1;
  return size;
}

/** The excerpts of a list or a record that do not look valid, in order. `surround` puts it inside what holds it. */
export function* suspectExcerpts(
  whole: object,
  shape: Shape,
  looksValid: (value: unknown) => boolean,
  surround = (cut: object): object => cut,
): Generator<Excerpt> {
  const isList = Array.isArray(whole);
  const members = whole as Members;
  const list = isList ? asArray(shape) : null;
  const record = isList ? null : asObject(shape, ({ name }) => getMember(members, name));
  const shapeAt = (key: Key): Shape =>
    (list ? itemOf(list, key as number) : (record?.byName.get(key as string) ?? record?.additional))?.shape ?? ANY;

  const declared: Key[] = [...(list?.tuple.keys() ?? record?.byName.keys() ?? [])];
  const fixed = new Map(declared.filter((key) => key in whole).map((key) => [key, abridged(members[key])]));
  const build = (run: readonly Entry[]): object =>
    surround(cutFrom(whole, new Map([...fixed, ...run]), shape.kind === "union"));

  for (const run of runsOf(whole)) {
    const [[key, first]] = run;
    const size = run.length > 1 ? 0 : sizeOf(first, TESTED_AT_ONCE);
    const value = build(run);
    if (size <= TESTED_AT_ONCE && looksValid(value)) continue;
    if (size <= SMALL) yield { value, surroundings: () => build([]) };
    else yield* suspectExcerpts(first as object, shapeAt(key), looksValid, (cut) => build([[key, cut]]));
  }
}

/** The entries of a list or a record, in runs that are small. An entry that is not small is a run by itself. */
function* runsOf(whole: object): Generator<Entry[]> {
  let run: Entry[] = [];
  let total = 0;
  for (const key of Array.isArray(whole) ? whole.keys() : Object.keys(whole)) {
    const value = (whole as Members)[key];
    const size = sizeOf(value, SMALL);
    if (total + size > SMALL && run.length > 0) {
      yield run;
      [run, total] = [[], 0];
    }
    run.push([key, value]);
    total += size;
  }
  if (run.length > 0) yield run;
}

function abridged(value: unknown): unknown {
  return sizeOf(value, REPEATED) <= REPEATED ? value : cutFrom(value as object, new Map(), false);
}

function cutFrom(whole: object, entries: ReadonlyMap<Key, unknown>, isUnion: boolean): object {
  const cut = Array.isArray(whole) ? [...entries.values()] : Object.fromEntries(entries);
  origins.set(cut, { whole, keys: [...entries.keys()], isUnion });
  return cut;
}

/** Where a path through an excerpt leads. */
export interface Located {
  /** The same place in the whole value. */
  readonly path: readonly Key[];
  /** `intact` if what is there, or missing there, is as in the whole; `union` for a union's value that was cut. */
  readonly finds: "intact" | "union" | "cut";
}

export function locate(excerpt: unknown, steps: readonly Key[]): Located {
  const path = [...steps];
  let value = excerpt;
  for (const [position, key] of steps.entries()) {
    const origin = origins.get(value as object);
    if (!origin) break;
    if (!Object.hasOwn(value as object, key))
      return { path, finds: Object.hasOwn(origin.whole, key) ? "cut" : "intact" };
    if (Array.isArray(value)) path[position] = origin.keys[Number(key)];
    value = (value as Members)[key];
  }
  const origin = origins.get(value as object);
  return { path, finds: !origin ? "intact" : origin.isUnion ? "union" : "cut" };
}
