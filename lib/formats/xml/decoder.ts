// Element trees to values. Types and cardinality come from the shape, as OpenAPI's `xml` keyword describes them.
// Names are matched without their prefixes, and the root's name is not checked.
import { badInput } from "../../errors.js";
import { allows, asArray, asObject, isList, itemOf, reachableShapes, takesText } from "../../schema/shape.js";
import type { ArrayShape, Property, Shape, SchemaNode } from "../../schema/shape.js";
import { fromText } from "../text/values.js";
import { setMember, within, type DecodeOptions, type Members } from "../../schema/values.js";
import type { XmlElement } from "./parser.js";

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);
const textOf = ({ children }: XmlElement): string => children.filter((child) => typeof child === "string").join("");

export function fromXml(element: XmlElement, shape: Shape, options: DecodeOptions): unknown {
  const children = element.children.filter((child) => typeof child !== "string");
  const text = textOf(element);
  if (isNil(element)) {
    if (children.length > 0 || text.trim() !== "") throw badInput("it is marked nil, but has content");
    return allows(shape, "null") || allows(shape, "any") ? null : undefined;
  }
  if (children.length === 0 && takesText(shape)) return fromText(text, shape, options);

  const array = asArray(shape);
  const takesObject = allows(shape, "object") || allows(shape, "any");
  if (!array && !takesObject) throw badInput(`it holds the element <${children[0]?.name}> where text belongs`);
  if (text.trim() !== "")
    throw badInput(`it holds text where ${takesObject ? "its members" : "one element per item"} should be`);
  const itemName = array?.items.xml.name ?? "element";
  const holdsItems =
    !takesObject || (children.length > 0 && children.every(({ name }) => localName(name) === itemName));
  return array && holdsItems ? fromItems(children, array, options) : fromMembers(element, children, shape, options);
}

function isNil({ attributes }: XmlElement): boolean {
  for (const name in attributes)
    if (name.endsWith(":nil")) return attributes[name] === "true" || attributes[name] === "1";
  return false;
}

function fromItems(elements: readonly XmlElement[], array: ArrayShape, options: DecodeOptions): unknown[] {
  return elements.map((element, index) => {
    try {
      return fromXml(element, itemOf(array, index).shape, options);
    } catch (error) {
      throw within(index, error);
    }
  });
}

/** The list of a node whose items stand side by side, without a wrapper. */
export function unwrappedList({ shape, xml }: SchemaNode): ArrayShape | null {
  return !xml.wrapped && isList(shape) ? asArray(shape) : null;
}

function elementName(property: Property): string {
  return unwrappedList(property)?.items.xml.name ?? property.xml.name ?? property.name;
}

/** An XML name that two members of one record share, so that they could not be told apart; or `undefined`. */
export function findSharedName(shape: Shape): string | undefined {
  const records = reachableShapes(shape).filter((one) => one.kind === "object");
  return records
    .map(({ properties }) => properties.map((one) => (one.xml.attribute ? "@" : "") + elementName(one)))
    .flatMap((names) => names.filter((name, index) => names.indexOf(name) < index))[0];
}

function fromMembers(
  parent: XmlElement,
  children: readonly XmlElement[],
  shape: Shape,
  options: DecodeOptions,
): Members {
  const groups = groupByName(children);
  const attributes = new Map(Object.entries(parent.attributes).map(([name, value]) => [localName(name), value]));
  const object = asObject(shape, (property) => {
    if (property.xml.attribute) return attributes.get(elementName(property));
    const element = groups.get(elementName(property))?.[0];
    return element ? textOf(element) : unwrappedList(property) ? [] : undefined;
  });
  const record: Members = {};
  const assign = (name: string, read: () => unknown): void => {
    try {
      const value = read();
      if (value !== undefined) setMember(record, name, value);
    } catch (error) {
      throw within(name, error);
    }
  };

  for (const property of object?.properties ?? []) {
    const name = elementName(property);
    assign(property.name, () => {
      if (!property.xml.attribute)
        return fromGroup(groups.get(name), property, options) ?? absent(property, groups.has(name));
      const text = attributes.get(name);
      return text === undefined ? absent(property, false) : fromText(text, property.shape, options);
    });
    if (!property.xml.attribute) groups.delete(name);
  }
  const others = object?.others;
  if (others) {
    for (const [name, group] of groups) {
      if (!object.byName.has(name)) assign(name, () => fromRepeated(group, others.shape, options));
    }
  }
  return record;
}

/** A dictionary's key that is no XML name travels as `<entry key="...">`. */
function groupByName(children: readonly XmlElement[]): Map<string, XmlElement[]> {
  const groups = new Map<string, XmlElement[]>();
  for (const child of children) {
    const name = child.name === "entry" && "key" in child.attributes ? child.attributes.key : localName(child.name);
    const group = groups.get(name);
    if (group) group.push(child);
    else groups.set(name, [child]);
  }
  return groups;
}

function fromGroup(group: readonly XmlElement[] | undefined, property: Property, options: DecodeOptions): unknown {
  if (!group) return undefined;
  const list = unwrappedList(property);
  return list ? fromItems(group, list, options) : fromRepeated(group, property.shape, options);
}

function fromRepeated(group: readonly XmlElement[], shape: Shape, options: DecodeOptions): unknown {
  if (group.length === 1) return fromXml(group[0], shape, options);
  if (shape.kind === "any") return group.map((element) => fromXml(element, shape, options));
  const hint = allows(shape, "array") ? "; put the items inside one such element" : "";
  throw badInput(`the element stands ${group.length} times where one belongs${hint}`);
}

/** What a member is when XML gives no value: an attribute cannot be nil, and an empty bare list leaves no trace. */
function absent(property: Property, present: boolean): unknown {
  if (!present && !property.required) return undefined;
  if (!present && unwrappedList(property)) return [];
  return allows(property.shape, "null") || (present && property.shape.kind === "any") ? null : undefined;
}
