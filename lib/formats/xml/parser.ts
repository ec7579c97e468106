import { SaxesParser } from "saxes";
import { ServiceCode, ServiceError } from "../../errors.js";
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

export interface XmlParser {
  write(text: string): unknown;
  close(): unknown;
}

function malformed(message: string): ServiceError {
  return new ServiceError(ServiceCode.malformedXml, message, { status: 400 });
}

/** A parser that calls `emit` as it is fed, and throws at the first fault. It expands no entities of a document's own. */
export function createXmlParser(depthLimit: number, emit: (event: XmlEvent) => void): XmlParser {
  const parser = new SaxesParser();
  let depth = 0;
  const onText = (text: string): void => {
    if (depth > 0 && text !== "") emit({ type: "text", text });
  };
  parser.on("error", (error) => {
    const fault = error.message.replace(/^\d+:\d+: /, "").slice(0, 200);
    throw malformed(`The XML is not well-formed at line ${parser.line}, column ${parser.column}: ${fault}`);
  });
  parser.on("doctype", () => {
    throw malformed("The XML has a DOCTYPE, which is not accepted; send the document without it");
  });
  parser.on("opentag", ({ name, attributes }) => {
    if (++depth > depthLimit) throw tooDeep("XML", depthLimit);
    emit({ type: "start", name, attributes: { ...attributes } });
  });
  parser.on("closetag", ({ name }) => {
    depth--;
    emit({ type: "end", name });
  });
  parser.on("text", onText);
  parser.on("cdata", onText);
  return parser;
}

/** Parses a whole document, and gives its root element. */
export function parseXml(text: string, depthLimit: number): XmlElement {
  const open: XmlElement[] = [{ name: "", attributes: {}, children: [] }];
  const parser = createXmlParser(depthLimit, (event) => {
    const parent = open[open.length - 1];
    const { children } = parent;
    if (event.type === "end") {
      // A list that has grown keeps room for 16 more, which would double the size of the tree.
      parent.children = children.slice();
      open.pop();
    } else if (event.type === "start") {
      const element: XmlElement = { name: event.name, attributes: event.attributes, children: [] };
      children.push(element);
      open.push(element);
    } else children.push(typeof children.at(-1) === "string" ? (children.pop() as string) + event.text : event.text);
  });
  parser.write(text);
  parser.close();
  return open[0].children[0] as XmlElement;
}
