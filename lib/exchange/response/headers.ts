import type { ServerResponse } from "node:http";
import { misuse, quote } from "../../errors.js";
import { mergeLists, toFieldValue } from "../../headers/field-values.js";
import { isToken } from "../../headers/parameters.js";

const PLAIN = /^[\x20-\x7e]*$/;
const FRAMING = /^(?:content-length|transfer-encoding|trailer)$/i;
/** Headers that would be wrong on an error sent in place of the intended answer. */
const DESCRIBES_CONTENT =
  /^(?:content-(?!security)|etag$|last-modified$|accept-ranges$|location$|cache-control$|expires$)/i;

/** A response's headers, as the flat list of names and values that `writeHead` takes in one call. */
export class ResponseHeaders {
  list: string[] = [];
  /** Whether some value may go beyond ASCII. */
  hasLatin1 = false;

  get(name: string): string | null {
    const index = this.#indexOf(name);
    return index === -1 ? null : this.list[index + 1];
  }

  set(name: string, value: string): void {
    this.delete(name);
    this.list.push(name, value);
  }

  /** Sets a header from a program's own text, which is made safe first. Set-Cookie adds; others replace. */
  setChecked(name: string, value: string): void {
    if (!isToken(name)) throw misuse(`${quote(String(name))} is not a valid header name`);
    // The framing follows from the body.
    if (FRAMING.test(name)) return;
    const isPlain = PLAIN.test(value);
    this.hasLatin1 ||= !isPlain;
    if (name.length !== 10 || name.toLowerCase() !== "set-cookie") this.delete(name);
    this.list.push(name, isPlain ? value : toFieldValue(value));
  }

  setDefault(name: string, value: string): void {
    if (this.#indexOf(name) === -1) this.list.push(name, value);
  }

  append(name: string, value: string): void {
    this.list.push(name, value);
  }

  /** Adds a request header to those that the answer depends on. */
  vary(name: string): void {
    const others = this.get("Vary");
    this.set("Vary", others === null ? name : mergeLists(others, name));
  }

  delete(name: string): void {
    for (let index = this.#indexOf(name); index !== -1; index = this.#indexOf(name)) this.list.splice(index, 2);
  }

  dropContentHeaders(): void {
    this.list = this.list.filter((_, index, list) => !DESCRIBES_CONTENT.test(list[index - (index % 2)]));
  }

  /** Lays these headers over the ones that a host has set. Vary and Set-Cookie are merged; others are replaced. */
  mergeInto(outgoing: ServerResponse): void {
    for (let index = 0; index < this.list.length; index += 2) {
      const [name, value] = this.list.slice(index, index + 2);
      const key = name.toLowerCase();
      if (key === "set-cookie") outgoing.appendHeader(name, value);
      else outgoing.setHeader(name, key === "vary" ? mergeLists(String(outgoing.getHeader(key) ?? ""), value) : value);
    }
  }

  #indexOf(name: string): number {
    const { list } = this;
    for (let index = 0; index < list.length; index += 2) {
      const known = list[index];
      if (known === name || (known.length === name.length && known.toLowerCase() === name.toLowerCase())) return index;
    }
    return -1;
  }
}
