// What the codecs share about values: their options, members that are only data, and where a fault lies.
import { ServiceError, tooLarge } from "../errors.js";
import { Tally } from "./tally.js";

export interface DecodeOptions {
  /** Levels of nesting allowed. */
  readonly depth: number;
  /** How many objects, lists, members, elements and attributes one body may build. Default: any number. */
  readonly values?: number;
  /** The count against `values`, where a body is read in several pieces. Default: a count for this piece alone. */
  readonly tally?: Tally;
  /** Reads as a Genero server does. */
  readonly dialect?: "genero" | undefined;
  /** The IANA zone of a date that names none. Default: UTC. */
  readonly timeZone?: string | undefined;
  /** Gives a `bigint` for an integer beyond 2^53 where the schema says nothing, instead of refusing it. */
  readonly keepLargeIntegers?: boolean;
  /** Gives an integer of any size as a number, the nearest that there is. */
  readonly roundLargeIntegers?: boolean;
}

/** Options under which every piece that is read counts against one `values` limit, as the parts of a body must. */
export function withTally<Options extends DecodeOptions>(options: Options): Options & { readonly tally: Tally } {
  // A spread that is followed by a member takes four times as long.
  return Object.assign({}, options, { tally: options.tally ?? new Tally(options.values) });
}

export type Members = Record<string, unknown>;

/** Whether a value is written member by member, unlike an array, a date or bytes. */
export function isRecord(value: unknown): value is Members {
  if (typeof value !== "object" || value === null) return false;
  return !Array.isArray(value) && !(value instanceof Date) && !(value instanceof Uint8Array);
}

/** Reads a member, but nothing that every object inherits, such as `constructor`. */
export function getMember(record: Members, name: string): unknown {
  const value = record[name];
  return (typeof value === "function" || name === "__proto__") && !Object.hasOwn(record, name) ? undefined : value;
}

/** Assigns a member. One named `__proto__` is data like any other. */
export function setMember(record: Members, name: string, value: unknown): void {
  if (name !== "__proto__") record[name] = value;
  else Object.defineProperty(record, name, { value, enumerable: true, writable: true, configurable: true });
}

export function tooDeep(format: string, depth: number): ServiceError {
  return tooLarge(`The ${format} is nested deeper than the limit of ${depth} levels (limits.depth)`);
}

const faultPaths = new WeakMap<ServiceError, PropertyKey[]>();

/** Notes, as an error passes up through a container, the member that it came from. The happy path keeps no path. */
export function within(key: PropertyKey, error: unknown): unknown {
  if (error instanceof ServiceError) faultPaths.set(error, [key, ...faultPath(error)]);
  return error;
}

/** The members that lead to the place of a fault. */
export function faultPath(error: ServiceError): readonly PropertyKey[] {
  return faultPaths.get(error) ?? [];
}

/** A fault's message, after its place in the value: `items[2].id: "x" is not an integer`. */
export function describeFault(error: ServiceError): string {
  return atPath(faultPath(error), error.message);
}

export function atPath(path: readonly PropertyKey[], message: string): string {
  const steps = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key).slice(0, 80)}`));
  return steps.length > 0 ? `${steps.join("").replace(/^\./, "")}: ${message}` : message;
}
