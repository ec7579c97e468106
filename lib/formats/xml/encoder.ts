// Values to element trees: the mirror image of `decoder.ts`.
import type { XmlHints } from "../../schema/json-schema.js";
import { declaredMembers } from "../../schema/members.js";
import { formatScalar } from "../text/scalars.js";
import { ANY_NODE, asArray, itemOf, type SchemaNode } from "../../schema/shape.js";
import { toText } from "../text/values.js";
import { isRecord, setMember, type Members } from "../../schema/values.js";
import { DEFAULT_ITEM_NAME, unwrappedList } from "./names.js";
import type { XmlElement } from "./parser.js";
import { isXmlName } from "./serializer.js";
import { XSI_NAMESPACE } from "./tags.js";

const NIL = { "xsi:nil": "true", "xmlns:xsi": XSI_NAMESPACE };

/** Builds the element `name` for a value. A list here is always wrapped, since it must be one element. */
export function toXml(value: unknown, node: SchemaNode, name: string): XmlElement {
  const element: XmlElement = { name, attributes: {}, children: [] };
  if (isXmlName(name)) element.name = qualify(name, node.xml, element);
  else asEntry(element);

  if (value === null || value === undefined) Object.assign(element.attributes, NIL);
  else if (Array.isArray(value)) addItems(element, value, node, node.xml.wrapped ? name : DEFAULT_ITEM_NAME);
  else if (isRecord(value)) addMembers(element, value, node);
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

function addItems(parent: XmlElement, items: readonly unknown[], node: SchemaNode, defaultName: string): void {
  const array = asArray(node.shape);
  for (const [index, item] of items.entries()) {
    const itemNode = array ? itemOf(array, index) : ANY_NODE;
    parent.children.push(toXml(item, itemNode, itemNode.xml.name ?? defaultName));
  }
}

function addMembers(parent: XmlElement, record: Members, { shape }: SchemaNode): void {
  for (const { name: key, value, node, named } of declaredMembers(record, shape)) {
    const name = (named && node.xml.name) || key;
    if (named && node.xml.attribute) {
      if (value === null) continue;
      setMember(parent.attributes, qualify(name, node.xml.prefix ? node.xml : {}, parent), toText(value, node.shape));
    } else if (named && unwrappedList(node)) {
      if (Array.isArray(value)) addItems(parent, value, node, name);
    } else {
      const child = toXml(value, node, name);
      // A colon in a key would be read as a prefix.
      if (name.includes(":") && child.name === name) asEntry(child);
      parent.children.push(child);
    }
  }
}
