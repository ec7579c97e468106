// Cuts a large value into small ones of the same outline, so that a validator can be shown a little at a time.
// An excerpt of `{ id: 1, rows: [a, b, c, d] }` is `{ id: 1, rows: [c, d] }`: a run of items, inside what surrounds it.
import { ANY, asArray, asObject, itemOf, type Shape } from "../shape.js";
import { getMember, isRecord, type Members } from "../values.js";

/** The weight up to which a value is small. Each value inside weighs its depth, as the path of its issue would. */
const SMALL = 2000;
/** The weight up to which a record's member is repeated in every excerpt of its siblings, as a discriminator must be. */
const REPEATED = 32;

type Key = string | number;
type Entry = readonly [key: Key, value: unknown];

export interface Excerpt {
  readonly value: unknown;
  /** The same surroundings without the run of items. What is wrong with these too is due to the cutting. */
  readonly surroundings: unknown;
}

/** Where a list or record of an excerpt was cut from. */
interface Source {
  readonly whole: object;
  /** The keys that its entries had in the whole. */
  readonly keys: readonly Key[];
  readonly isUnion: boolean;
}

const sources = new WeakMap<object, Source>();

/** Whether a validator can be left to collect all of a value's issues. Stops looking once the answer is no. */
export function isSmall(value: unknown): boolean {
  return weigh(value, 0, SMALL) <= SMALL;
}

/** A value's weight, or some number above `limit`. */
function weigh(value: unknown, depth: number, limit: number): number {
  let weight = depth;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && weight <= limit; index++)
      weight += weigh(value[index], depth + 1, limit - weight);
  } else if (isRecord(value)) {
    for (const name in value) {
      if (weight > limit) break;
      weight += weigh(value[name], depth + 1, limit - weight);
    }
  }
  return weight;
}

/** Excerpts that between them hold all of a list or a record, in order. */
export function* excerptsOf(whole: object, shape: Shape, depth = 1): Generator<Excerpt> {
  const isList = Array.isArray(whole);
  const members = whole as Members;
  const list = isList ? asArray(shape) : null;
  const record = isList ? null : asObject(shape, ({ name }) => getMember(members, name));
  const shapeAt = (key: Key): Shape =>
    (list ? itemOf(list, key as number) : (record?.byName.get(key as string) ?? record?.additional))?.shape ?? ANY;

  const declared: Key[] = [...(list?.tuple.keys() ?? record?.byName.keys() ?? [])];
  const fixed = new Map(declared.filter((key) => key in whole).map((key) => [key, abridged(members[key])]));
  const build = (run: readonly Entry[]): object => cutFrom(whole, new Map([...fixed, ...run]), shape.kind === "union");

  let run: Entry[] = [];
  let weight = 0;
  for (const key of isList ? whole.keys() : Object.keys(whole)) {
    const value = members[key];
    const own = weigh(value, depth, SMALL);
    if (weight + own > SMALL && run.length > 0) {
      yield { value: build(run), surroundings: build([]) };
      [run, weight] = [[], 0];
    }
    if (own <= SMALL || typeof value !== "object" || value === null) {
      run.push([key, value]);
      weight += own;
      continue;
    }
    for (const inner of excerptsOf(value, shapeAt(key), depth + 1))
      yield { value: build([[key, inner.value]]), surroundings: build([[key, inner.surroundings]]) };
  }
  if (run.length > 0) yield { value: build(run), surroundings: build([]) };
}

function abridged(value: unknown): unknown {
  return weigh(value, 0, REPEATED) <= REPEATED ? value : cutFrom(value as object, new Map(), false);
}

function cutFrom(whole: object, entries: ReadonlyMap<Key, unknown>, isUnion: boolean): object {
  const cut = Array.isArray(whole) ? [...entries.values()] : Object.fromEntries(entries);
  sources.set(cut, { whole, keys: [...entries.keys()], isUnion });
  return cut;
}

/** Where a path through an excerpt leads. */
export interface Location {
  /** The same place in the whole value. */
  readonly path: readonly Key[];
  /** `intact` if what is there, or missing there, is as in the whole; `union` for a union's value that was cut. */
  readonly finds: "intact" | "union" | "cut";
}

export function locate(excerpt: unknown, steps: readonly Key[]): Location {
  const path = [...steps];
  let value = excerpt;
  for (const [position, key] of steps.entries()) {
    const source = sources.get(value as object);
    if (!source) break;
    if (!Object.hasOwn(value as object, key))
      return { path, finds: Object.hasOwn(source.whole, key) ? "cut" : "intact" };
    if (Array.isArray(value)) path[position] = source.keys[Number(key)];
    value = (value as Members)[key];
  }
  const source = sources.get(value as object);
  return { path, finds: !source ? "intact" : source.isUnion ? "union" : "cut" };
}
