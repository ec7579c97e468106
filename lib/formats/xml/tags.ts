// Elements and attributes as the decoder sees them: with their prefixes resolved to namespaces.

export const XSI_NAMESPACE = "http://www.w3.org/2001/XMLSchema-instance";
const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";
const NONE: readonly Tag[] = [];

/** An element, or an attribute, which is read like an element that holds only text. */
export class Tag {
  /** As written, prefix included. */
  name: string;
  localName: string;
  /** Empty for no namespace, and `null` for a prefix that the document does not declare. */
  readonly namespace: string | null;
  readonly isAttribute: boolean;
  /** Namespace declarations are not among them. */
  attributes = NONE;
  text = "";
  /** `null` while the element is read from events, and its children are not kept. */
  children: readonly Tag[] | null = null;

  constructor(name: string, localName: string, namespace: string | null, isAttribute: boolean) {
    this.name = name;
    this.localName = localName;
    this.namespace = namespace;
    this.isAttribute = isAttribute;
  }

  get hasText(): boolean {
    return this.text !== "" && /\S/.test(this.text);
  }

  /** Whether it is an instruction to the reader, such as `xsi:type`, rather than data. */
  get isReserved(): boolean {
    return this.isAttribute && this.namespace === XSI_NAMESPACE;
  }

  get hasDataAttributes(): boolean {
    return this.attributes.some((attribute) => !attribute.isReserved);
  }

  get isNil(): boolean {
    if (this.attributes === NONE) return false;
    const nil = this.attributes.find((attribute) => attribute.isReserved && attribute.localName === "nil");
    return nil !== undefined && ["true", "1"].includes(nil.text.trim());
  }

  /** Takes the name that `<entry key="...">` stands for, which is how a key travels that is no XML name. */
  takeEntryKey(): boolean {
    const key = this.name === "entry" && this.attributes.find(({ name }) => name === "key");
    if (!key) return false;
    this.name = this.localName = key.text;
    this.attributes = this.attributes.filter((attribute) => attribute !== key);
    return true;
  }

  /** Marks the element as complete, with these children. */
  keep(children: readonly Tag[]): this {
    this.children = children.length > 0 ? children.slice() : NONE;
    return this;
  }
}

/** The prefixes in force at the present place in a document. */
export class Namespaces {
  // Clients often leave `xsi` undeclared.
  readonly #byPrefix = new Map<string, string | undefined>(Object.entries({ xml: XML_NAMESPACE, xsi: XSI_NAMESPACE }));
  /** What the open elements' declarations have replaced, innermost last. */
  readonly #replaced: { depth: number; prefix: string; namespace: string | undefined }[] = [];
  #depth = 0;

  enter(name: string, attributes: Readonly<Record<string, string>> | null): Tag {
    this.#depth++;
    if (!attributes) return this.#resolve(name, false);
    const data = Object.keys(attributes).filter((key) => !this.#declares(key, attributes[key]));
    const element = this.#resolve(name, false);
    element.attributes = data.map((key) => {
      const attribute = this.#resolve(key, true).keep(NONE);
      attribute.text = attributes[key];
      return attribute;
    });
    return element;
  }

  leave(): void {
    for (let last = this.#replaced.at(-1); last?.depth === this.#depth; last = this.#replaced.at(-1)) {
      this.#byPrefix.set(last.prefix, last.namespace);
      this.#replaced.pop();
    }
    this.#depth--;
  }

  /** Puts an attribute in force if it is a declaration, and says whether it is. */
  #declares(name: string, value: string): boolean {
    if (name !== "xmlns" && !name.startsWith("xmlns:")) return false;
    const prefix = name.slice("xmlns:".length);
    this.#replaced.push({ depth: this.#depth, prefix, namespace: this.#byPrefix.get(prefix) });
    // Drafts of XML Schema, which old SOAP stacks follow, have another year in this namespace.
    this.#byPrefix.set(prefix, value.endsWith("/XMLSchema-instance") ? XSI_NAMESPACE : value.trim());
    return true;
  }

  #resolve(name: string, isAttribute: boolean): Tag {
    const colon = name.indexOf(":");
    // The default namespace does not apply to attributes.
    if (colon === -1) return new Tag(name, name, isAttribute ? "" : (this.#byPrefix.get("") ?? ""), isAttribute);
    return new Tag(name, name.slice(colon + 1), this.#byPrefix.get(name.slice(0, colon)) ?? null, isAttribute);
  }
}
