// A document is untrusted and often not quite valid, so it is read through nodes: each knows where it is, gives
// nothing when its value is of the wrong kind, and can have a warning attached.
import { followReference } from "../../schema/json-schema.js";
import { isRecord } from "../../schema/values.js";
import { quote } from "../../errors.js";

/** Something that the stub does not express as the document has it. */
export interface Warning {
  /** A JSON pointer into the document. */
  place: string;
  reason: string;
}

/** The member of a document's root that holds the other files that it refers to, by their relative paths. */
export const OTHER_FILES = "x-other-files";
/** Stands beside a `$ref` whose file was not read, and says why. */
export const NOT_FOLLOWED = "x-not-followed";

interface SharedDocument {
  readonly root: unknown;
  readonly warnings: Map<string, Warning>;
}

export class DocumentNode {
  readonly value: unknown;
  readonly steps: readonly string[];
  readonly #source: SharedDocument;

  private constructor(value: unknown, steps: readonly string[], source: SharedDocument) {
    this.value = value;
    this.steps = steps;
    this.#source = source;
  }

  static rootOf(document: unknown): DocumentNode {
    return new DocumentNode(document, [], { root: document, warnings: new Map() });
  }

  /** A JSON pointer, after the name of its file unless that is the document itself. */
  get pointer(): string {
    const [first, file, ...rest] = this.steps;
    return first === OTHER_FILES ? file + pointerTo(rest) : pointerTo(this.steps);
  }

  /** The last step of the pointer, or for a whole file its name without folders and extension. */
  get name(): string {
    const last = this.steps.at(-1) ?? "";
    return this.steps.length === 2 && this.steps[0] === OTHER_FILES ? last.replace(/^.*\/|\.\w+$/g, "") : last;
  }

  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** The value as text. YAML makes a number of a version or a name such as `404`. */
  get text(): string | undefined {
    return typeof this.value === "string" || typeof this.value === "number" ? String(this.value) : undefined;
  }

  /** The value as a boolean. Genero 3.20 writes one as a string, and YAML 1.1 has `yes` and `on`. */
  get flag(): boolean | undefined {
    if (typeof this.value !== "string") return typeof this.value === "boolean" ? this.value : undefined;
    return /^(?:true|yes|on)$/i.test(this.value) || (/^(?:false|no|off)$/i.test(this.value) ? false : undefined);
  }

  /** The warnings of the whole document, each once. */
  get warnings(): Warning[] {
    return [...this.#source.warnings.values()];
  }

  at(key: string): DocumentNode {
    const holder = typeof this.value === "object" && this.value !== null ? this.value : {};
    const value: unknown = Object.hasOwn(holder, key) ? Reflect.get(holder, key) : undefined;
    return new DocumentNode(value, [...this.steps, key], this.#source);
  }

  entries(): [key: string, node: DocumentNode][] {
    if (isRecord(this.value)) return Object.keys(this.value).map((key) => [key, this.at(key)]);
    if (this.exists) this.warn("This should be an object, and is ignored");
    return [];
  }

  items(): DocumentNode[] {
    if (Array.isArray(this.value)) return this.value.map((_, index) => this.at(String(index)));
    if (this.exists) this.warn("This should be a list, and is ignored");
    return [];
  }

  warn(reason: string): void {
    this.#source.warnings.set(`${this.pointer}\n${reason}`, { place: this.pointer, reason });
  }

  /** Where a local reference leads, or `null`. */
  find(reference: string): DocumentNode | null {
    const value = followReference(this.#source.root, reference);
    if (value === undefined) return null;
    return new DocumentNode(value, reference.split("/").slice(1).map(decodeStep), this.#source);
  }

  /** Where this object's `$ref` leads. For one that leads nowhere it gives `null`, and a warning that ends in `consequence`. */
  follow(consequence: string): DocumentNode | null {
    const reference = this.at("$ref").text ?? "";
    const target = this.find(reference);
    const fault =
      this.at(NOT_FOLLOWED).text ??
      (reference.startsWith("#") ? "leads nowhere" : "leaves the document and is not followed");
    if (!target) this.warn(`The reference ${quote(reference)} ${fault}; ${consequence}`);
    return target;
  }

  /** This object, or the end of its chain of references. */
  resolve(consequence: string, visited = new Set<unknown>()): DocumentNode | null {
    if (!this.at("$ref").exists) return this;
    if (!visited.has(this.value))
      return this.follow(consequence)?.resolve(consequence, visited.add(this.value)) ?? null;
    this.warn(`The reference leads back to itself; ${consequence}`);
    return null;
  }

  /** The name of this node, if it is an entry of that section of `components`, or serves as one from another file. */
  componentName(section: string): string | undefined {
    const [first, second, name] = this.steps;
    if (first === OTHER_FILES)
      return this.steps.length <= 5 && !this.steps.includes("properties") ? this.name : undefined;
    return this.steps.length === 3 && first === "components" && second === section ? name : undefined;
  }
}

export function pointerTo(steps: readonly string[]): string {
  return ["#", ...steps.map((step) => step.replaceAll("~", "~0").replaceAll("/", "~1"))].join("/");
}

function decodeStep(token: string): string {
  const step = token.replaceAll("~1", "/").replaceAll("~0", "~");
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}
