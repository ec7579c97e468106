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

const SLICE_LENGTH = 8 * 1024;
/** Stands in the parser's unfinished text for the part that has been set aside. XML cannot hold this character. */
const SET_ASIDE = "\0";
const NO_REFERENCE = /[\s<&"']|^.{256}/;
const KNOWN_REFERENCE = /^(?:amp|lt|gt|quot|apos)$|^#/;

/** Joins the pieces that a string was made of, as a regular expression makes the JavaScript engine do. */
function flatten(text: string): string {
  /^./.test(text);
  return text;
}

function malformed(message: string): ServiceError {
  return new ServiceError(ServiceCode.malformedXml, message, { status: 400 });
}

/**
 * Throws at the first fault, and expands no entities of a document's own.
 *
 * saxes adds a piece to its unfinished text for each carriage return, reference or `]`, and the engine keeps 32 bytes
 * for each piece. So the input goes in by slices, and after each a long text is flattened and set aside.
 */
class BoundedParser extends Saxes {
  #setAside = "";
  // saxes adds each handler under a computed name, which turns a parser into a hash table and makes it three times
  // slower. Fields that exist already keep it a plain object.
  errorHandler: unknown;
  doctypeHandler: unknown;
  attributeHandler: unknown;
  openTagHandler: unknown;
  closeTagHandler: unknown;
  textHandler: unknown;
  cdataHandler: unknown;

  /** `tallyOfTag` gives the count that an element and its attributes are added to. */
  constructor(listener: XmlListener, depthLimit: number, tallyOfTag: () => Tally) {
    super();
    let [depth, attributeCount, layout] = [0, 0, 0];
    let tally: Tally | undefined;
    const onText = (text: string): void => {
      if (depth > 0 && text !== "") listener.text(this.#whole(text));
    };
    this.on("error", (error) => {
      this.#checkReference(this.entity);
      const fault = error.message.replace(/^\d+:\d+: /, "").slice(0, 200);
      throw malformed(`The XML is not well-formed at line ${this.line}, column ${this.column}: ${fault}`);
    });
    this.on("doctype", () => {
      throw malformed("The XML has a DOCTYPE, which is not accepted; send the document without it");
    });
    this.on("attribute", (attribute) => {
      layout = (tally ??= tallyOfTag()).addMember(layout, attributeCount++, attribute.name);
      attribute.value = this.#whole(attribute.value);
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
      this.write(text.slice(start, start + SLICE_LENGTH));
      this.#checkReference(this.entity);
      if (this.text.length < SLICE_LENGTH / 16) continue;
      this.#setAside = this.#whole(this.text);
      this.text = SET_ASIDE;
    }
  }

  #whole(text: string): string {
    // A short string is never kept in pieces.
    if (text.length > 12) flatten(text);
    return text[0] === SET_ASIDE ? this.#setAside + text.slice(1) : text;
  }

  override parseEntity(name: string): string {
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
  // The nodes wait in one list until their parent ends, since a list that grows by itself keeps room for 16 more.
  const nodes: XmlElement["children"] = [];
  const open: { attributes: XmlElement["attributes"]; firstChild: number }[] = [];
  let followsText = false;
  const listener: XmlListener = {
    start(_, attributes) {
      tally.add(WEIGHTS.keptElement);
      open.push({ attributes: attributes ? { ...attributes } : {}, firstChild: nodes.length });
      followsText = false;
    },
    text(piece) {
      if (!followsText && piece.trim() !== "") tally.add(1);
      nodes.push(followsText ? (nodes.pop() as string) + piece : piece);
      followsText = true;
    },
    end(name) {
      const { attributes, firstChild } = open.pop() as (typeof open)[number];
      const children = nodes.splice(firstChild);
      nodes.push({ name, attributes, children });
      followsText = false;
    },
  };
  scanXml(text, listener, depthLimit, tally);
  return nodes[0] as XmlElement;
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
