// Which member of a record an element or an attribute stands for.
//
// A member has its own XML name, as OpenAPI's `xml` keyword gives it. It also answers to what a sender may have meant by
// it: an attribute for an element or the reverse, its JSON name, a name without the declared namespace, a list with or
// without its wrapper. Such a near match fills the member only when nothing matches exactly. A name in another
// namespace than the declared one never matches.
import { groupBy } from "../../group-by.js";
import type { XmlHints } from "../../schema/json-schema.js";
import {
  allows,
  asArray,
  asObject,
  isList,
  objectsOf,
  optionsOf,
  perShape,
  reachableShapes,
} from "../../schema/shape.js";
import type { ArrayShape, ObjectShape, Property, SchemaNode, Shape } from "../../schema/shape.js";
import { WEIGHTS, type Tally } from "../../schema/tally.js";
import type { Tag } from "./tags.js";

/** What Genero calls a list's items. */
export const DEFAULT_ITEM_NAME = "element";

/** One name under which a member may come. */
export interface Spelling {
  readonly property: Property;
  readonly name: string;
  readonly hints: XmlHints;
  /** Whether the element is the member's value, one item of its list, or one of the two as its content shows. */
  readonly holds: "value" | "item" | "either";
  readonly isOwn: boolean;
}

/** How well a name fits: not at all, then two grades of near match, then two of exact match. */
const FIT = { none: 0, otherSpelling: 1, unqualified: 2, localName: 3, namespace: 4 } as const;

export interface MemberMatch {
  readonly spelling: Spelling;
  /** The member's position in its record. */
  readonly position: number;
  /** Of two near matches, the higher wins. */
  readonly fit: number;
  readonly isExact: boolean;
}

/** The list of a node whose items stand side by side, without a wrapper. */
export function unwrappedList({ shape, xml }: SchemaNode): ArrayShape | null {
  return !xml.wrapped && isList(shape) ? asArray(shape) : null;
}

const spellingsByProperty = new WeakMap<Property, Spelling[]>();

/** The first is the one that the encoder writes. */
function spellingsOf(property: Property): Spelling[] {
  let spellings = spellingsByProperty.get(property);
  if (spellings) return spellings;
  const { xml } = property;
  const own: Spelling = { property, name: xml.name ?? property.name, hints: xml, holds: "value", isOwn: true };
  const items = !xml.attribute && isList(property.shape) ? asArray(property.shape)?.items.xml : undefined;
  const item: Spelling = { ...own, name: items?.name ?? own.name, hints: items ?? {}, holds: "item" };
  if (!items) spellings = [own];
  else if (xml.wrapped) spellings = item.name === DEFAULT_ITEM_NAME ? [own] : [own, { ...item, isOwn: false }];
  else spellings = item.name === own.name ? [{ ...item, holds: "either" }] : [item, { ...own, isOwn: false }];
  if (own.name !== property.name) spellings.push({ ...own, name: property.name, isOwn: false });
  spellingsByProperty.set(property, spellings);
  return spellings;
}

const namesOf = /* @__PURE__ */ perShape(({ properties }: ObjectShape) => {
  const all = properties.flatMap((property, position) =>
    spellingsOf(property).map((spelling) => ({ spelling, position })),
  );
  return {
    exact: groupBy(all, ({ spelling }) => spelling.name),
    anyCase: groupBy(all, ({ spelling }) => spelling.name.toLowerCase()),
  };
});

function namespaceFit({ namespace, prefix }: XmlHints, tag: Tag): number {
  const hasPrefix = tag.name !== tag.localName;
  const hasOwnPrefix = hasPrefix && tag.name === `${prefix}:${tag.localName}`;
  if (!namespace) {
    if (!tag.isAttribute || !hasPrefix || hasOwnPrefix) return FIT.localName;
    return tag.isReserved ? FIT.none : FIT.unqualified;
  }
  if (tag.namespace === namespace) return FIT.namespace;
  return tag.namespace === "" || (tag.namespace === null && (hasOwnPrefix || !prefix)) ? FIT.unqualified : FIT.none;
}

function fitOf({ name, hints, isOwn, property }: Spelling, tag: Tag): number {
  // A member may be declared with its prefix, as `xml:lang`.
  const fit = name === tag.name && name !== tag.localName ? FIT.namespace : namespaceFit(hints, tag);
  return isOwn && tag.isAttribute === Boolean(property.xml.attribute) ? fit : Math.min(fit, FIT.otherSpelling);
}

/** The member of a record that a tag fits best. */
export function matchMember(object: ObjectShape, tag: Tag, anyCase: boolean): MemberMatch | undefined {
  const names = namesOf(object);
  const candidates =
    (tag.name === tag.localName ? undefined : names.exact.get(tag.name)) ??
    names.exact.get(tag.localName) ??
    (anyCase ? names.anyCase.get(tag.localName.toLowerCase()) : undefined);
  let best: MemberMatch | undefined;
  for (const { spelling, position } of candidates ?? []) {
    const fit = fitOf(spelling, tag);
    if (fit > (best?.fit ?? FIT.none)) best = { spelling, position, fit, isExact: fit >= FIT.localName };
  }
  return best;
}

/** Whether an element has the name that a list gives its items. */
export function hasItemName({ xml }: SchemaNode, tag: Tag, anyCase: boolean): boolean {
  const name = xml.name ?? DEFAULT_ITEM_NAME;
  const isSame = name === tag.localName || (anyCase && name.toLowerCase() === tag.localName.toLowerCase());
  return isSame ? namespaceFit(xml, tag) !== FIT.none : name === tag.name;
}

/** The record shape that a complete element takes among a union's options. */
export function chooseObject(element: Tag, shape: Shape, anyCase: boolean, tally: Tally): ObjectShape | null {
  if (shape.kind === "object") return shape;
  const fold = (name: string): string => (anyCase ? name.toLowerCase() : name);
  let tags: Map<string, Tag[]> | undefined;
  const peek = (property: Property): unknown => {
    tally.add(WEIGHTS.comparedMember);
    tags ??= groupBy([...(element.children ?? []), ...element.attributes], ({ localName }) => fold(localName));
    let [bestFit, best]: [number, Tag?] = [FIT.none];
    for (const spelling of spellingsOf(property)) {
      for (const tag of tags.get(fold(spelling.name)) ?? []) {
        if (fitOf(spelling, tag) > bestFit) [bestFit, best] = [fitOf(spelling, tag), tag];
      }
    }
    if (best) return best.isNil ? null : best.text.trim();
    return unwrappedList(property) ? [] : undefined;
  };
  return asObject(shape, peek, true);
}

/** Whether a complete element, which could be one item of a list, is rather a wrapper around all of them. */
export function wrapsItems(element: Tag, { items }: ArrayShape, anyCase: boolean): boolean {
  const { shape } = items;
  const children = element.children ?? [];
  const objects = objectsOf(shape);
  const hasMember = (tag: Tag): boolean =>
    [...(tag.children ?? []), ...tag.attributes].some((one) =>
      objects.some((object) => matchMember(object, one, anyCase)),
    );
  if (element.hasText || allows(shape, "any") || allows(shape, "array") || hasMember(element)) return false;
  if (element.isNil) return !allows(shape, "null");
  if (children.length === 0) return !optionsOf(shape).some(mayBeEmpty);
  if (objects.some(({ properties }) => properties.length === 0)) return false;
  const [first] = children;
  const isItem = first.localName === DEFAULT_ITEM_NAME || first.localName === element.localName || hasMember(first);
  return objects.length === 0 || (isItem && children.every(({ name }) => name === first.name));
}

/** Whether an empty element can be a value of a shape that is no union. */
function mayBeEmpty(shape: Shape): boolean {
  if (shape.kind !== "object") return shape.kind === "string" || shape.kind === "bytes";
  return shape.properties.every((one) => !one.required || allows(one.shape, "null") || unwrappedList(one));
}

/** An XML name that two members of one record share, so that they could not be told apart; or `undefined`. */
export function findSharedName(shape: Shape): string | undefined {
  for (const record of reachableShapes(shape)) {
    if (record.kind !== "object") continue;
    const written = record.properties.map((property) => spellingsOf(property)[0]);
    const groups = groupBy(written, ({ property, name }) => (property.xml.attribute ? `@${name}` : name));
    for (const [name, group] of groups) {
      // An element without a namespace of its own inherits one, and an attribute has one only through a prefix.
      const namespaces = group.map(({ hints }) =>
        hints.attribute ? (hints.prefix && hints.namespace) || "-" : hints.namespace,
      );
      if (group.length > 1 && (new Set(namespaces).size < group.length || !namespaces.every(Boolean))) return name;
    }
  }
  return undefined;
}
