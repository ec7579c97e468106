// The names in a query or a form. A name is a run of steps: `lines[0].sku` is the member `lines`, then its item 0, then
// that item's member `sku`. Brackets and dots are syntax only where the schema can use them, so a member that is
// declared as `user.name` or `ids[]`, and a dictionary's key such as `example.com`, are each one step.
import { badInput } from "../../errors.js";
import {
  allows,
  ANY,
  isStructured,
  objectsOf,
  perShape,
  unionOf,
  type ArrayShape,
  type Shape,
} from "../../schema/shape.js";
import type { DecodeOptions } from "../../schema/values.js";

/** Content with a format of its own, as a part may have. */
export interface FormattedContent {
  read(shape: Shape): unknown;
  /** Whether it is a whole list rather than one item. Default: one item. */
  holdsList?(list: ArrayShape): boolean;
}

/** A value that is decoded once it is known to be wanted, and as what. An item is given the shape of its list. */
export interface Deferred {
  (shape: Shape): string | FormattedContent;
  /** Whether it has no bytes. */
  isEmpty?: boolean;
}

/** A pair or a part. */
export interface NamedValue {
  /** The steps of its name that are still to be taken. */
  readonly name: string;
  /** `null` for a name without `=`. */
  readonly value: string | Deferred | null;
}

/** Decodes a value for a shape. A name without `=` has the empty text. */
export function open(value: NamedValue["value"], shape: Shape): string | FormattedContent {
  return typeof value === "function" ? value(shape) : (value ?? "");
}

/** A value as it is where nothing is declared, or `null` if it does not decode. */
export function tryOpen(value: NamedValue["value"]): string | FormattedContent | null {
  try {
    return open(value, ANY);
  } catch {
    return null;
  }
}

/** Whether a value is text that opens a JSON object, or a part in a format of its own. */
export function holdsDocument(value: NamedValue["value"]): boolean {
  const piece = tryOpen(value);
  return typeof piece === "string" ? /^\s*\{/.test(piece) : piece !== null;
}

/** The first step of a name, and the steps after it. */
export interface NameStep {
  readonly key: string;
  readonly rest: string;
}

/** Values by the first step of their names, each with the rest of its name. */
export type Groups = Map<string, NamedValue[]>;

export function addToGroup(groups: Groups, key: string, value: NamedValue): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}

/** Whether the rest of a name leads nowhere further. axios marks a value that is JSON with `{}`. */
export function isPlain(rest: string): boolean {
  return rest === "" || rest === "[]" || rest === "{}";
}

/** Takes the step that `rest` starts with, which is `[key]` or `.key`. */
export function nextStep(rest: string): NameStep {
  if (rest[0] === ".") {
    const length = rest.slice(1).search(/[.[]|$/);
    return { key: rest.slice(1, length + 1), rest: rest.slice(length + 1) };
  }
  const end = rest.indexOf("]");
  if (rest[0] !== "[" || end === -1) throw badInput("the name mixes a plain value with brackets, or leaves one open");
  return { key: rest.slice(1, end), rest: rest.slice(end + 1) };
}

/** The names that one level declares: a record's members, or an operation's parameters. */
export class DeclaredNames {
  /** Whether names that are not declared are read too. */
  readonly isOpen: boolean;
  readonly #shapes = new Map<string, Shape>();
  readonly #byLowerCase = new Map<string, string>();
  readonly #others: Shape | null;
  #longest = 0;

  /** `others` is the shape of the values under any other name, where those are read. */
  constructor(declared: Iterable<{ readonly name: string; readonly shape: Shape }>, others: Shape | null = null) {
    for (const { name, shape } of declared) {
      this.#shapes.set(name, unionOf([this.#shapes.get(name) ?? shape, shape]));
      if (!this.#byLowerCase.has(name.toLowerCase())) this.#byLowerCase.set(name.toLowerCase(), name);
      this.#longest = Math.max(this.#longest, name.length);
    }
    this.#others = others;
    this.isOpen = others !== null;
  }

  get shapes(): ReadonlyMap<string, Shape> {
    return this.#shapes;
  }

  has(key: string): boolean {
    return this.#shapes.has(key);
  }

  /** The declared spelling of a key, if there is one. In Genero's dialect, the letter case is free. */
  find(key: string, { dialect }: DecodeOptions): string | undefined {
    if (key.length > this.#longest) return undefined;
    return this.#shapes.has(key) ? key : dialect && this.#byLowerCase.get(key.toLowerCase());
  }

  /** Takes the first step of a name: the longest declared name that it starts with, else a dictionary's key. */
  firstStep(name: string, options: DecodeOptions): NameStep {
    const whole = this.find(name, options);
    if (whole !== undefined) return { key: whole, rest: "" };
    return this.#declaredStep(name, options) ?? this.#otherStep(name, options);
  }

  group(values: readonly NamedValue[], options: DecodeOptions): Groups {
    const groups: Groups = new Map();
    for (const { name, value } of values) {
      const { key, rest } = this.firstStep(name, options);
      addToGroup(groups, key, { name: rest, value });
    }
    return groups;
  }

  #declaredStep(name: string, options: DecodeOptions): NameStep | null {
    for (let end = Math.min(this.#longest, name.length - 1); end > 0; end--) {
      const opens = name[end] === "[" || name[end] === "." || (name[end] === "{" && name.slice(end) === "{}");
      const key = opens ? this.find(name.slice(0, end), options) : undefined;
      if (key === undefined) continue;
      const rest = name.slice(end);
      // Nothing lies within a scalar, so where other names are read, such a name is one of them.
      if (!this.isOpen || isPlain(rest) || isStructured(this.#shapes.get(key) as Shape)) return { key, rest };
    }
    return null;
  }

  #otherStep(name: string, options: DecodeOptions): NameStep {
    const others = this.#others;
    let end = -1;
    if (others && (allows(others, "object") || allows(others, "array"))) {
      const dot = name.indexOf(".");
      const bracket = name.indexOf("[");
      const members = memberNames(others);
      const leadsToMember =
        dot > 0 && (bracket === -1 || dot < bracket) && members.has(members.#keyOf(name.slice(dot + 1), options));
      end = leadsToMember ? dot : name.includes("]") ? bracket : -1;
    }
    return end > 0 ? { key: name.slice(0, end), rest: name.slice(end) } : { key: name, rest: "" };
  }

  /** The declared name that `name` starts with, else `name` itself. */
  #keyOf(name: string, options: DecodeOptions): string {
    return this.find(name, options) ?? this.#declaredStep(name, options)?.key ?? name;
  }
}

/** Whether a shape keeps members that it does not declare, as a dictionary does. */
export function takesAnyName(shape: Shape): boolean {
  return allows(shape, "any") || objectsOf(shape).some(({ additional }) => additional !== null);
}

/** The names of the members of any record that a shape allows. */
export const memberNames = /* @__PURE__ */ perShape((shape: Shape): DeclaredNames => {
  const objects = objectsOf(shape);
  const others = objects.flatMap((object) => object.others?.shape ?? []);
  const isOpen = others.length > 0 || allows(shape, "any");
  return new DeclaredNames(
    objects.flatMap(({ properties }) => properties),
    isOpen ? unionOf(others) : null,
  );
});
