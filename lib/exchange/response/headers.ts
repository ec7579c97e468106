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
  #list: string[] = [];
  #hasLatin1 = false;
  /** What `vary` has named, which a program that sets Vary adds to and cannot erase. */
  #variesBy: string | null = null;

  get list(): string[] {
    return this.#list;
  }

  /** Whether some value may go beyond ASCII. */
  get hasLatin1(): boolean {
    return this.#hasLatin1;
  }

  get(name: string): string | null {
    const index = this.#indexOf(name);
    return index === -1 ? null : this.#list[index + 1];
  }

  set(name: string, value: string): void {
    this.delete(name);
    this.#list.push(name, value);
  }

  /** Sets a header from a program's own text, which is made safe first. Set-Cookie adds; others replace. */
  setChecked(name: string, value: string): void {
    if (!isToken(name)) throw misuse(`${quote(String(name))} is not a valid header name`);
    // The framing follows from the body.
    if (FRAMING.test(name)) return;
    const isPlain = PLAIN.test(value);
    this.#hasLatin1 ||= !isPlain;
    const text = isPlain ? value : toFieldValue(value);
    if (isNamed(name, "Set-Cookie")) this.append(name, text);
    else this.set(name, this.#variesBy !== null && isNamed(name, "Vary") ? mergeLists(this.#variesBy, text) : text);
  }

  /** As `setChecked` for each name and value, except that Vary is merged with all that has been set. */
  setAllChecked(list: readonly string[]): void {
    for (let index = 0; index < list.length; index += 2) {
      const name = list[index];
      const others = isNamed(name, "Vary") ? this.get("Vary") : null;
      this.setChecked(name, others === null ? list[index + 1] : mergeLists(others, list[index + 1]));
    }
  }

  setDefault(name: string, value: string): void {
    if (this.#indexOf(name) === -1) this.#list.push(name, value);
  }

  append(name: string, value: string): void {
    this.#list.push(name, value);
  }

  /** Adds a request header to those that the answer depends on. */
  vary(name: string): void {
    const others = this.get("Vary");
    this.#variesBy = this.#variesBy === null ? name : `${this.#variesBy}, ${name}`;
    this.set("Vary", others === null ? name : mergeLists(others, name));
  }

  delete(name: string): void {
    for (let index = this.#indexOf(name); index !== -1; index = this.#indexOf(name)) this.#list.splice(index, 2);
  }

  dropContentHeaders(): void {
    this.#list = this.#list.filter((_, index, list) => !DESCRIBES_CONTENT.test(list[index - (index % 2)]));
  }

  /** Gives a function that puts the headers back as they are now. */
  remember(): () => void {
    const list = [...this.#list];
    return () => void (this.#list = list);
  }

  #indexOf(name: string): number {
    const list = this.#list;
    for (let index = 0; index < list.length; index += 2) {
      if (isNamed(list[index], name)) return index;
    }
    return -1;
  }
}

function isNamed(name: string, other: string): boolean {
  return name === other || (name.length === other.length && name.toLowerCase() === other.toLowerCase());
}
