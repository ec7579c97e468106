// XML's events to values. Types and cardinality come from the shape, and the root's name is not checked.
//
// Each open element has a reader, which builds its value directly. An element that the schema does not ask for is passed
// over with all that it holds. Only where the content must be seen first, as to choose among a union's options, is an
// element kept as a tree, and then only until its end tag.
import { Faults } from "../../schema/faults.js";
import { allows, type ArrayShape, type Shape } from "../../schema/shape.js";
import { WEIGHTS } from "../../schema/tally.js";
import { withTally, type DecodeOptions } from "../../schema/values.js";
import { hasItemName, wrapsItems } from "./names.js";
import { scanXml, walkXml, type XmlElement, type XmlListener } from "./parser.js";
import { readerFor, readKept, type ElementReader, type ChildHandling, type XmlOptions } from "./readers.js";
import { Namespaces, Tag } from "./tags.js";

/** How many children of an element are looked at, to tell a list from an item. */
const MOST_OUTLINED = 256;

/** Parses XML, and gives its value for a shape. */
export function readXml(text: string, shape: Shape, given: DecodeOptions): unknown {
  const options = xmlOptions(given);
  const decoder = new XmlDecoder(shape, options);
  scanXml(text, decoder, options.depth, options.tally);
  return decoder.result();
}

/** Gives the value of an element tree for a shape. */
export function fromXml(element: XmlElement, shape: Shape, options: DecodeOptions): unknown {
  const decoder = new XmlDecoder(shape, xmlOptions(options));
  walkXml(element, decoder);
  return decoder.result();
}

function xmlOptions(options: DecodeOptions): XmlOptions {
  return Object.assign(withTally(options), { faults: new Faults() });
}

/** Whether a document holds a whole list, rather than one item of it. */
export function holdsXmlList(element: XmlElement, list: ArrayShape): boolean {
  // The root's children, and those of its first child, are enough to tell.
  const namespaces = new Namespaces();
  const outline = (parent: XmlElement, levels: number): Tag => {
    const tag = namespaces.enter(parent.name, parent.attributes);
    const elements = levels > 0 ? parent.children.filter((child) => typeof child !== "string") : [];
    tag.text = parent.children.find((child): child is string => typeof child === "string" && child.trim() !== "") ?? "";
    tag.keep(elements.slice(0, MOST_OUTLINED).map((child, index) => outline(child, index === 0 ? levels - 1 : 0)));
    namespaces.leave();
    return tag;
  };
  const root = outline(element, 2);
  const children = root.children ?? [];
  const isItem = (tag: Tag): boolean => hasItemName(list.items, tag, false);
  const isBare = !isItem(root) && !root.hasText && (children.length > 0 || !root.hasDataAttributes);
  return (isBare && children.every(isItem)) || allows(list.items.shape, "array") || wrapsItems(root, list, false);
}

class XmlDecoder implements XmlListener {
  readonly #options: XmlOptions;
  readonly #namespaces = new Namespaces();
  /** The readers of the open elements, after the document's own. */
  readonly #readers: ElementReader[];
  /** The open elements that are being kept, with their children so far. */
  readonly #kept: { element: Tag; children: Tag[] }[] = [];
  /** How deep the parser is inside an element that is passed over. */
  #skipped = 0;
  /** Whether the innermost open element has had a child, after which blanks are only layout. */
  #followsChild = false;
  #value: unknown;
  /** A fault in the structure ends the reading but waits for the end, since malformed XML further on is the better explanation. */
  #fault: { error: unknown } | undefined;

  constructor(shape: Shape, options: XmlOptions) {
    this.#options = options;
    const open = (root: Tag): ChildHandling => readerFor(root, shape, options);
    const accept = (value: unknown): void => void (this.#value = value);
    this.#readers = [{ element: new Tag("", "", "", false), open, accept, finish() {}, locate: (error) => error }];
  }

  start(name: string, attributes: Readonly<Record<string, string>> | null): void {
    if (this.#skipped > 0) {
      this.#skipped++;
      return;
    }
    const element = this.#namespaces.enter(name, attributes);
    this.#followsChild = false;
    try {
      const next = this.#kept.length > 0 ? "keep" : this.#reader.open(element);
      if (next === "skip") this.#skipped = 1;
      else if (next !== "keep") this.#readers.push(next);
      else {
        this.#options.tally.add(WEIGHTS.keptElement * (1 + element.attributes.length));
        this.#kept.push({ element, children: [] });
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  text(text: string): void {
    if (this.#skipped > 0 || (this.#followsChild && text.trim() === "")) return;
    const kept = this.#kept;
    (kept.length > 0 ? kept[kept.length - 1] : this.#reader).element.text += text;
  }

  end(): void {
    const isSkipped = this.#skipped > 0;
    if (isSkipped && --this.#skipped > 0) return;
    this.#namespaces.leave();
    this.#followsChild = true;
    if (isSkipped) return;
    try {
      const kept = this.#kept.pop();
      const element = kept?.element.keep(kept.children);
      if (!element) {
        const value = this.#reader.finish();
        this.#readers.pop();
        this.#reader.accept(value);
      } else if (this.#kept.length > 0) this.#kept[this.#kept.length - 1].children.push(element);
      else readKept(this.#reader, element);
    } catch (error) {
      this.#fail(error);
    }
  }

  result(): unknown {
    if (this.#fault) throw this.#fault.error;
    return this.#options.faults.settle(this.#value);
  }

  get #reader(): ElementReader {
    return this.#readers[this.#readers.length - 1];
  }

  #fail(error: unknown): void {
    this.#fault = { error: this.#readers.reduceRight((located, reader) => reader.locate(located), error) };
    this.#skipped = Infinity;
  }
}
