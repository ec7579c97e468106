import { quote, ServiceCode, ServiceError } from "../../errors.js";

/** A segment of a path: its literal pieces, with a template between each two. `{name}.json` is `["", ".json"]`. */
export type Segment = readonly string[];

/** An operation's path, such as `/users/{id}`. */
export class PathTemplate {
  readonly text: string;
  readonly segments: readonly Segment[];
  /** The templates' names, in order. */
  readonly names: readonly string[];
  /** The path without its templates' names: what two paths share when they match the same requests. */
  readonly outline: string;

  constructor(text: string) {
    this.text = text;
    this.names = Array.from(text.matchAll(/\{([^{}/]+)\}/g), ([, name]) => name);
    this.outline = text.replace(/\{[^{}/]+\}/g, "{}");
    this.segments = this.outline
      .split("/")
      .slice(1)
      .map((segment) => segment.split("{}"));
    const fault = this.#fault();
    if (fault) throw new ServiceError(ServiceCode.unpairedTemplate, `The path ${quote(text)} ${fault}`);
  }

  #fault(): string | null {
    if (!this.text.startsWith("/")) return 'must start with "/"';
    if (/[?#]/.test(this.text)) return "holds a query or a fragment; declare query values with ws.query";
    if (this.text.includes("{}") || /[{}]/.test(this.outline.replaceAll("{}", "")))
      return "has a brace that is no part of a {name}";
    if (this.outline.includes("{}{}")) return "has two templates with nothing between them";
    return new Set(this.names).size < this.names.length ? "has two templates of one name" : null;
  }
}
