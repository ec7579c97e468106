// XML text to events, and to element trees. saxes does the parsing, and this file bounds what that may cost.
import { SaxesParser } from "saxes";
import { quote, ServiceCode, ServiceError } from "../../errors.js";
import { Tally, WEIGHTS } from "../../schema/tally.js";
import { tooDeep } from "../../schema/values.js";

/** An element of a parsed document. Comments and processing instructions are left out. */
export interface XmlElement {
  /** The name as written, prefix included. */
  name: string;
  /** The attributes by name, namespace declarations included. */
  attributes: Record<string, string>;
  /** Elements and text in document order. Text is decoded, and never trimmed. */
  children: (XmlElement | string)[];
}

/** A step through a document. One run of text may come as several events. */
export type XmlEvent =
  | { type: "start"; name: string; attributes: Record<string, string> }
  | { type: "text"; text: string }
  | { type: "end"; name: string };

/** Takes a document's steps. `attributes` is `null` for a tag that has none. */
export interface XmlListener {
  start(name: string, attributes: Readonly<Record<string, string>> | null): void;
  text(text: string): void;
  end(name: string): void;
}

export interface XmlParser {
  write(text: string): unknown;
  close(): unknown;
}

/** saxes, with three members that it declares private: the text and the reference that it is in the middle of. */
const Saxes = SaxesParser as unknown as new () => Pick<SaxesParser, "on" | "line" | "column"> & {
  text: string;
  entity: string;
  parseEntity(name: string): string;
  write(text: string | null): unknown;
};

const SLICE_LENGTH = 256 * 1024;
const NO_REFERENCE = /[\s<&"']|^.{256}/;
const KNOWN_REFERENCE = /^(?:amp|lt|gt|quot|apos)$|^#/;

/**
 * Joins a string's pieces into one. saxes adds a piece for each carriage return, reference or `]`, and the JavaScript
 * engine keeps 32 bytes for each until something, such as a regular expression, needs the characters in a row.
 */
function flatten(text: string): string {
  /^/.test(text);
  return text;
}

function malformed(message: string): ServiceError {
  return new ServiceError(ServiceCode.malformedXml, message, { status: 400 });
}

/** Throws at the first fault, and expands no entities of a document's own. */
class BoundedParser extends Saxes {
  #sinceFlattening = 0;

  /** `tallyOfTag` gives the count that an element and its attributes are added to. */
  constructor(listener: XmlListener, depthLimit: number, tallyOfTag: () => Tally) {
    super();
    let [depth, attributeCount, layout] = [0, 0, 0];
    let tally: Tally | undefined;
    const onText = (text: string): void => {
      if (depth > 0 && text !== "") listener.text(flatten(text));
    };
    this.on("error", (error) => {
      this.#checkReference(this.entity);
      const fault = error.message.replace(/^\d+:\d+: /, "").slice(0, 200);
      throw malformed(`The XML is not well-formed at line ${this.line}, column ${this.column}: ${fault}`);
    });
    this.on("doctype", () => {
      throw malformed("The XML has a DOCTYPE, which is not accepted; send the document without it");
    });
    this.on("attribute", ({ name, value }) => {
      layout = (tally ??= tallyOfTag()).addMember(layout, attributeCount++, name);
      flatten(value);
    });
    this.on("opentag", ({ name, attributes }) => {
      if (++depth > depthLimit) throw tooDeep("XML", depthLimit);
      (tally ?? tallyOfTag()).add(1);
      listener.start(name, attributeCount > 0 ? (attributes as Record<string, string>) : null);
      attributeCount = layout = 0;
      tally = undefined;
    });
    this.on("closetag", ({ name }) => {
      depth--;
      listener.end(name);
    });
    this.on("text", onText);
    this.on("cdata", onText);
  }

  feed(text: string): void {
    for (let start = 0; start < text.length; start += SLICE_LENGTH) {
      const slice = text.slice(start, start + SLICE_LENGTH);
      this.write(slice);
      this.#checkReference(this.entity);
      // Each flattening copies the whole text, so a longer text is flattened less often.
      if ((this.#sinceFlattening += slice.length) < Math.max(SLICE_LENGTH, this.text.length / 32)) continue;
      flatten(this.text);
      this.#sinceFlattening = 0;
    }
  }

  override parseEntity(name: string): string {
    if (KNOWN_REFERENCE.test(name) && name.length < 5) return super.parseEntity(name);
    this.#checkReference(name);
    if (KNOWN_REFERENCE.test(name)) return super.parseEntity(name);
    throw this.#badAmpersand(this.line, `XML has no entity ${quote(`&${name};`)}; write the character itself, or`);
  }

  /** saxes takes all up to the next `;` for a reference, and would report some fault far from the ampersand. */
  #checkReference(name: string): void {
    if (!NO_REFERENCE.test(name)) return;
    let { line } = this;
    for (let index = name.indexOf("\n"); index !== -1; index = name.indexOf("\n", index + 1)) line--;
    throw this.#badAmpersand(line, `the ampersand in ${quote(`&${name.slice(0, 20)}`)} starts no reference; write`);
  }

  #badAmpersand(line: number, fault: string): ServiceError {
    return malformed(`The XML is not well-formed at line ${line}: ${fault} &amp; for an ampersand`);
  }
}

/** A parser that calls `emit` as it is fed. It keeps no tree, so `valueLimit` bounds the attributes of one tag. */
export function createXmlParser(depthLimit: number, emit: (event: XmlEvent) => void, valueLimit?: number): XmlParser {
  const listener: XmlListener = {
    start: (name, attributes) => emit({ type: "start", name, attributes: { ...attributes } }),
    text: (text) => emit({ type: "text", text }),
    end: (name) => emit({ type: "end", name }),
  };
  const parser = new BoundedParser(listener, depthLimit, () => new Tally(valueLimit));
  return { write: (text) => parser.feed(text), close: () => parser.write(null) };
}

/** Parses a whole document for a listener. */
export function scanXml(text: string, listener: XmlListener, depthLimit: number, tally: Tally): void {
  const parser = new BoundedParser(listener, depthLimit, () => tally);
  parser.feed(text);
  parser.write(null);
}

/** Parses a whole document, and gives its root element. */
export function parseXml(text: string, depthLimit: number, tally = new Tally()): XmlElement {
  const open: XmlElement[] = [{ name: "", attributes: {}, children: [] }];
  const listener: XmlListener = {
    start(name, attributes) {
      tally.add(WEIGHTS.keptElement);
      const element: XmlElement = { name, attributes: { ...attributes }, children: [] };
      open[open.length - 1].children.push(element);
      open.push(element);
    },
    text(piece) {
      const { children } = open[open.length - 1];
      children.push(typeof children.at(-1) === "string" ? (children.pop() as string) + piece : piece);
    },
    end() {
      const element = open.pop() as XmlElement;
      // A list that has grown keeps room for 16 more, which would double the size of the tree.
      if (element.children.length > 0) element.children = element.children.slice();
    },
  };
  scanXml(text, listener, depthLimit, tally);
  return open[0].children[0] as XmlElement;
}

/** Gives a listener the steps of a tree. */
export function walkXml({ name, attributes, children }: XmlElement, listener: XmlListener): void {
  listener.start(name, attributes);
  for (const child of children) {
    if (typeof child === "string") listener.text(child);
    else walkXml(child, listener);
  }
  listener.end(name);
}
