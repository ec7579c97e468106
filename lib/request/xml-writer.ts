import { PassThrough } from "node:stream";
import {
  escapeXml,
  openTag,
  serializeElement,
  xmlDeclaration,
  type XmlElementInit,
} from "../formats/xml/serializer.js";
import { misuse } from "../errors.js";
import { encodeText } from "../headers/charsets.js";
import { SLICE_BYTES } from "../exchange/response/pump.js";

/** Writes a response's XML piece by piece. Names are checked and text is escaped. */
export interface XmlWriter {
  /** Opens an element. */
  startElement(name: string, attributes?: Readonly<Record<string, string>>): void;
  /** Writes text inside the open element. */
  characters(text: string): void;
  /** Writes a whole element. */
  element(element: XmlElementInit): void;
  /** Closes the innermost open element. */
  endElement(): void;
  /** Sends what has been written, and waits until the client keeps up. Await it now and then in a long document. */
  flush(): Promise<void>;
}

export class StreamingXmlWriter implements XmlWriter {
  readonly #output = new PassThrough();
  readonly #charset: string;
  /** The length of the byte order mark that the charset puts before any text, and only the first piece may keep. */
  readonly #markLength: number;
  readonly #sent: Promise<void>;
  readonly #open: string[] = [];
  #pieces: Buffer[] = [];
  #pendingBytes = 0;
  #hasRoot = false;
  #hasEnded = false;

  /** `send` starts the response from the writer's output. */
  constructor(charset: string, send: (output: PassThrough) => Promise<void>) {
    this.#charset = charset;
    this.#markLength = 2 * encodeText("x", charset).length - encodeText("xx", charset).length;
    this.#output.write(encodeText(xmlDeclaration(charset), charset));
    this.#sent = send(this.#output);
  }

  startElement(name: string, attributes?: Readonly<Record<string, string>>): void {
    this.#writeElement(`${openTag(name, attributes)}>`);
    this.#open.push(name);
  }

  characters(text: string): void {
    if (this.#open.length === 0) throw misuse("Text belongs inside an element; call startElement first");
    this.#write(escapeXml(String(text)));
  }

  element(element: XmlElementInit): void {
    this.#writeElement(serializeElement(element));
  }

  endElement(): void {
    if (this.#open.length === 0) throw misuse("There is no open element to end");
    this.#write(`</${this.#open.pop()}>`);
  }

  async flush(): Promise<void> {
    const output = this.#output;
    this.#release();
    // Yields to the event loop even when there is room, so that a long document cannot starve other requests.
    if (!output.writableNeedDrain) return new Promise((resolve) => setImmediate(resolve));
    await new Promise<void>((resolve) => {
      const settle = (): void => {
        output.off("drain", settle).off("close", settle);
        resolve();
      };
      output.on("drain", settle).on("close", settle);
    });
  }

  /** Closes the elements that are still open, and the response. */
  end(): Promise<void> {
    if (this.#hasEnded) throw misuse("This XML response has already ended");
    if (!this.#hasRoot) throw misuse("An XML document needs a root element");
    while (this.#open.length > 0) this.endElement();
    this.#release();
    this.#hasEnded = true;
    if (!this.#output.destroyed) this.#output.end();
    return this.#sent;
  }

  #writeElement(text: string): void {
    if (this.#hasRoot && this.#open.length === 0) throw misuse("An XML document has only one root element");
    this.#write(text);
    this.#hasRoot = true;
  }

  /** Pieces go out together, at the end of this turn of the event loop or when they fill a write. */
  #write(text: string): void {
    const piece = encodeText(text, this.#charset).subarray(this.#markLength);
    if (this.#pieces.push(piece) === 1) setImmediate(() => this.#release());
    if ((this.#pendingBytes += piece.length) >= SLICE_BYTES) this.#release();
  }

  #release(): void {
    if (this.#pendingBytes > 0 && !this.#output.destroyed) this.#output.write(Buffer.concat(this.#pieces));
    this.#pieces = [];
    this.#pendingBytes = 0;
  }
}
