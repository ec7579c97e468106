// The readers of one element each: a scalar, a list or a record. The shape says which, and what each child must be.
import { badInput } from "../../errors.js";
import type { Faults } from "../../schema/faults.js";
import { allows, asArray, isStructured, itemOf, objectsOf, perShape, takesText } from "../../schema/shape.js";
import type { ArrayShape, ObjectShape, Property, Shape } from "../../schema/shape.js";
import { WEIGHTS, type Tally } from "../../schema/tally.js";
import { setMember, within, type DecodeOptions, type Members } from "../../schema/values.js";
import { fromOptionalText, fromText } from "../text/values.js";
import {
  chooseObject,
  DEFAULT_ITEM_NAME,
  hasItemName,
  matchMember,
  unwrappedList,
  wrapsItems,
  type MemberMatch,
} from "./names.js";
import type { Tag } from "./tags.js";

export type XmlOptions = DecodeOptions & { readonly tally: Tally; readonly faults: Faults };

/** What to do with a child: read it, pass over it, or keep it with its content and ask again when it is complete. */
export type ChildHandling = ElementReader | "skip" | "keep";

export interface ElementReader {
  readonly element: Tag;
  open(child: Tag): ChildHandling;
  /** Takes the value of the child that was opened last. */
  accept(value: unknown): void;
  finish(): unknown;
  /** Adds to an error the place of the child that is being read. */
  locate(error: unknown): unknown;
}

/** Whether only an element's content can tell which reader it needs. */
const isAmbiguous = /* @__PURE__ */ perShape((shape: Shape) => {
  const readings = objectsOf(shape).length + Number(allows(shape, "array")) + Number(takesText(shape));
  return allows(shape, "any") || readings > 1;
});

export function readerFor(element: Tag, shape: Shape, options: XmlOptions, isOptional = false): ChildHandling {
  const anyCase = options.dialect === "genero";
  if (element.isAttribute || !isStructured(shape) || element.isNil) {
    return new ScalarReader(element, shape, options, isOptional);
  }
  if (shape.kind === "object") return new RecordReader(element, shape, options, false);
  const array = asArray(shape);
  if (isAmbiguous(shape)) {
    const { children, hasDataAttributes } = element;
    if (!children) return "keep";
    const takesRecord = allows(shape, "any") || (allows(shape, "object") && !element.hasText);
    if (children.length === 0 && takesText(shape) && !(takesRecord && hasDataAttributes))
      return new ScalarReader(element, shape, options, isOptional);
    const holdsItems = array && children.length > 0 && children.every((one) => hasItemName(array.items, one, anyCase));
    if (holdsItems && !hasDataAttributes) return new ListReader(element, array, options);
  }
  const object = chooseObject(element, shape, anyCase, options.tally);
  if (object) return new RecordReader(element, object, options, allows(shape, "any"));
  return new ListReader(element, array as ArrayShape, options);
}

/** Passes a complete element to the reader of its parent. */
export function readKept(parent: ElementReader, element: Tag): void {
  const reader = parent.open(element);
  if (typeof reader !== "string") parent.accept(readComplete(reader));
}

function readComplete(reader: ElementReader): unknown {
  try {
    for (const child of reader.element.children ?? []) readKept(reader, child);
    return reader.finish();
  } catch (error) {
    throw reader.locate(error);
  }
}

const NIL_WITH_CONTENT = "it is marked nil, but has content";

/** Reads text, or an element that is marked nil. */
class ScalarReader implements ElementReader {
  readonly element: Tag;
  readonly #shape: Shape;
  readonly #options: XmlOptions;
  readonly #isOptional: boolean;

  constructor(element: Tag, shape: Shape, options: XmlOptions, isOptional: boolean) {
    this.element = element;
    this.#shape = shape;
    this.#options = options;
    this.#isOptional = isOptional;
  }

  open({ name }: Tag): never {
    throw badInput(
      this.element.isNil ? NIL_WITH_CONTENT : `it holds the element <${name.slice(0, 80)}> where text belongs`,
    );
  }

  accept(): void {}

  finish(): unknown {
    const { faults } = this.#options;
    try {
      return faults.isFull ? undefined : this.#read();
    } catch (error) {
      return faults.standIn(error);
    }
  }

  locate(error: unknown): unknown {
    return error;
  }

  #read(): unknown {
    const { element } = this;
    const shape = this.#shape;
    if (element.isNil) {
      if (element.hasText) throw badInput(NIL_WITH_CONTENT);
      return allows(shape, "null") || allows(shape, "any") ? null : undefined;
    }
    if (allows(shape, "bytes")) this.#options.tally.add(WEIGHTS.bytes);
    return (this.#isOptional ? fromOptionalText : fromText)(element.text, shape, this.#options);
  }
}

/** Items have the declared name, or Genero's. Where none is declared, any name will do, unless some have Genero's. */
class ListReader implements ElementReader {
  readonly element: Tag;
  readonly #array: ArrayShape;
  readonly #options: XmlOptions;
  readonly #items: unknown[] = [];
  #isInItem = false;
  #hasNamedItem = false;
  #stranger: string | undefined;

  constructor(element: Tag, array: ArrayShape, options: XmlOptions) {
    this.element = element;
    this.#array = array;
    this.#options = options;
    options.tally.add(WEIGHTS.xmlStructure);
  }

  open(child: Tag): ChildHandling {
    const array = this.#array;
    const item = itemOf(array, this.#items.length);
    const anyCase = this.#options.dialect === "genero";
    const isNamed = hasItemName(item, child, anyCase) || (child.takeEntryKey() && hasItemName(item, child, anyCase));
    if (isNamed || (array.namesItems && child.name === DEFAULT_ITEM_NAME)) this.#hasNamedItem = true;
    else this.#stranger = child.name;
    if (this.#stranger !== undefined && (array.namesItems || (this.#hasNamedItem && array.tuple.length === 0))) {
      const expected = `<${item.xml.name ?? DEFAULT_ITEM_NAME}>${item.xml.namespace ? ` in ${item.xml.namespace}` : ""}`;
      throw badInput(`it holds <${this.#stranger.slice(0, 80)}> among its items, which are ${expected}`);
    }
    this.#isInItem = true;
    return readerFor(child, item.shape, this.#options);
  }

  accept(value: unknown): void {
    this.#items.push(value);
    this.#isInItem = false;
  }

  finish(): unknown[] {
    if (this.element.hasText) throw badInput("expected one element for each item, but found text");
    return this.#items.slice();
  }

  locate(error: unknown): unknown {
    return this.#isInItem ? within(this.#items.length, error) : error;
  }
}

/** A strict record's validator refuses any undeclared name, so it needs to see only a few. */
const MOST_UNDECLARED_NAMES = 20;

/** What has come for one member. */
class Filling {
  readonly name: string;
  /** Whether each element is one item of a list. */
  readonly isList: boolean;
  count = 0;
  /** A list, if the elements are items or there are several. */
  value: unknown;

  constructor(name: string, isList: boolean) {
    this.name = name;
    this.isList = isList;
  }

  add(value: unknown): void {
    if (this.count === 0) this.value = this.isList ? [value] : value;
    else if (this.count === 1 && !this.isList) this.value = [this.value, value];
    else (this.value as unknown[]).push(value);
    this.count++;
  }
}

class RecordReader implements ElementReader {
  readonly element: Tag;
  readonly #object: ObjectShape;
  readonly #options: XmlOptions;
  /** Whether text beside attributes is a member, as where the schema says nothing. */
  readonly #takesText: boolean;
  /** By the position of the property. */
  readonly #members: (Filling | undefined)[];
  #undeclared: Map<string, Filling> | undefined;
  #nearMatches: [Tag, MemberMatch][] | undefined;
  #current: Filling | undefined;
  #layout = 0;

  constructor(element: Tag, object: ObjectShape, options: XmlOptions, takesText: boolean) {
    this.element = element;
    this.#object = object;
    this.#options = options;
    this.#takesText = takesText;
    this.#members = Array<Filling | undefined>(object.properties.length);
    options.tally.add(WEIGHTS.xmlStructure + object.properties.length * WEIGHTS.xmlDeclaredMember);
  }

  open(child: Tag): ChildHandling {
    const match = this.#match(child) ?? (child.takeEntryKey() ? this.#match(child) : undefined);
    if (!match) return this.#openUndeclared(child);
    if (match.isExact) return this.#openMember(child, match);
    if (!child.children) return "keep";
    this.#options.tally.add(WEIGHTS.keptElement);
    (this.#nearMatches ??= []).push([child, match]);
    return "skip";
  }

  accept(value: unknown): void {
    this.#current?.add(value);
    this.#current = undefined;
  }

  finish(): Members {
    const { element } = this;
    const hasOnlyText = this.#takesText && element.children?.length === 0;
    if (element.hasText && !hasOnlyText) throw badInput("expected child elements, but found text");
    for (const attribute of element.attributes) readKept(this, attribute);
    if (this.#nearMatches) this.#readNearMatches(this.#nearMatches);

    const record: Members = {};
    const { properties } = this.#object;
    for (let position = 0; position < properties.length; position++) {
      const filling = this.#members[position];
      const value = filling?.value ?? this.#absent(properties[position], filling !== undefined);
      if (value !== undefined) setMember(record, properties[position].name, value);
    }
    for (const { name, value } of this.#undeclared?.values() ?? []) {
      if (value !== undefined) setMember(record, name, value);
    }
    if (element.hasText) record["#text"] = element.text;
    return record;
  }

  locate(error: unknown): unknown {
    const current = this.#current;
    return current ? within(current.name, current.isList ? within(current.count, error) : error) : error;
  }

  #match(child: Tag): MemberMatch | undefined {
    return matchMember(this.#object, child, this.#options.dialect === "genero");
  }

  #openMember(child: Tag, { spelling: { property, holds }, position }: MemberMatch): ChildHandling {
    const { name, shape } = property;
    const list = holds === "value" ? null : asArray(shape);
    if (list && holds === "either" && !child.children) return "keep";
    const isItem =
      list !== null && !(holds === "either" && wrapsItems(child, list, this.#options.dialect === "genero"));
    const filling = (this.#members[position] ??= new Filling(name, isItem));
    this.#fill(filling, shape, isItem);
    if (isItem) return readerFor(child, itemOf(list, filling.count).shape, this.#options);
    return readerFor(child, shape, this.#options, !property.required);
  }

  /** Makes a member the current one. Only a list's items and a value of no stated type may be repeated. */
  #fill(filling: Filling, shape: Shape, isItem: boolean): void {
    this.#current = filling;
    if (filling.count === 0 || shape.kind === "any" || (isItem && filling.isList)) return;
    const hint = allows(shape, "array") ? "; put the items inside one such element" : "";
    throw badInput(`the element is repeated, but only one is allowed${hint}`);
  }

  #openUndeclared(child: Tag): ChildHandling {
    const { additional, others, byName } = this.#object;
    if (!others || child.isReserved) return "skip";
    const undeclared = (this.#undeclared ??= new Map<string, Filling>());
    if (!additional && undeclared.size >= MOST_UNDECLARED_NAMES) return "skip";
    let name = child.localName;
    if (child.isAttribute && (byName.has(name) || undeclared.has(name))) name = `@${child.name}`;
    else if (byName.has(name)) name = child.name === name ? `{${child.namespace}}${name}` : child.name;

    let filling = undeclared.get(name);
    if (!filling) {
      this.#layout = this.#options.tally.addMember(this.#layout, undeclared.size, name);
      undeclared.set(name, (filling = new Filling(name, false)));
    }
    if (!additional) {
      filling.value = "";
      return "skip";
    }
    this.#fill(filling, additional.shape, false);
    return readerFor(child, additional.shape, this.#options);
  }

  /** A member that nothing matched exactly takes its best near matches. The rest are undeclared. */
  #readNearMatches(nearMatches: [Tag, MemberMatch][]): void {
    const chosen = new Map<Property, MemberMatch>();
    for (const [tag, match] of nearMatches.sort(([, first], [, second]) => second.fit - first.fit)) {
      const { property } = match.spelling;
      if (!this.#members[match.position]) chosen.set(property, match);
      const isChosen = chosen.get(property)?.fit === match.fit;
      // Beside its bare items, a list's wrapper is refused rather than dropped with its content.
      const isWrapper = !tag.isAttribute && match.spelling.holds === "value" && unwrappedList(property) !== null;
      const reader = isChosen || isWrapper ? this.#openMember(tag, match) : this.#openUndeclared(tag);
      if (typeof reader !== "string") this.accept(readComplete(reader));
    }
  }

  /** What a member is when XML gives no value: an attribute cannot be nil, and an empty bare list leaves no trace. */
  #absent(property: Property, isPresent: boolean): unknown {
    const { shape, required } = property;
    if (!isPresent && !required && !this.#options.dialect) return undefined;
    const isNullable = allows(shape, "null");
    if (isPresent) return isNullable || shape.kind === "any" ? null : undefined;
    const value = required && unwrappedList(property) ? [] : isNullable ? null : undefined;
    if (value !== undefined) this.#options.tally.add(1);
    return value;
  }
}
