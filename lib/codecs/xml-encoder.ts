// Values to element trees: the mirror image of xml-decoder.ts.
import type { XmlHints } from "./json-schema.js";
import { declaredMembers } from "./members.js";
import { formatScalar } from "./scalars.js";
import { ANY_SLOT, asArray, itemOf, type Slot } from "./shape.js";
import { toText } from "./text.js";
import { isRecord, setMember, type Members } from "./values.js";
import { unwrappedList } from "./xml-decoder.js";
import type { XmlElement } from "./xml-parser.js";
import { isXmlName } from "./xml-serializer.js";

const NIL = { "xsi:nil": "true", "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance" };

/** Builds the element `name` for a value. A list here is always wrapped, since it must be one element. */
export function toXml(value: unknown, slot: Slot, name: string): XmlElement {
  const element: XmlElement = { name, attributes: {}, children: [] };
  if (isXmlName(name)) element.name = qualify(name, slot.xml, element);
  else asEntry(element);

  if (value === null || value === undefined) Object.assign(element.attributes, NIL);
  else if (Array.isArray(value)) addItems(element, value, slot, slot.xml.wrapped ? name : "element");
  else if (isRecord(value)) addMembers(element, value, slot);
  else element.children.push(formatScalar(value));
  return element;
}

function asEntry(element: XmlElement): void {
  element.attributes.key = element.name;
  element.name = "entry";
}

/** Declares a hint's namespace on `owner`, and gives the name with its prefix. */
function qualify(name: string, { namespace, prefix }: XmlHints, owner: XmlElement): string {
  if (namespace !== undefined) owner.attributes[prefix ? `xmlns:${prefix}` : "xmlns"] = namespace;
  return prefix ? `${prefix}:${name}` : name;
}

function addItems(parent: XmlElement, items: readonly unknown[], slot: Slot, defaultName: string): void {
  const array = asArray(slot.shape);
  for (const [index, item] of items.entries()) {
    const itemSlot = array ? itemOf(array, index) : ANY_SLOT;
    parent.children.push(toXml(item, itemSlot, itemSlot.xml.name ?? defaultName));
  }
}

function addMembers(parent: XmlElement, record: Members, { shape }: Slot): void {
  for (const { name: key, value, slot, named } of declaredMembers(record, shape)) {
    const name = (named && slot.xml.name) || key;
    if (named && slot.xml.attribute) {
      if (value === null) continue;
      setMember(parent.attributes, qualify(name, slot.xml.prefix ? slot.xml : {}, parent), toText(value, slot.shape));
    } else if (named && unwrappedList(slot)) {
      if (Array.isArray(value)) addItems(parent, value, slot, name);
    } else {
      const child = toXml(value, slot, name);
      // A colon in a key would be read as a prefix.
      if (name.includes(":") && child.name === name) asEntry(child);
      parent.children.push(child);
    }
  }
}
