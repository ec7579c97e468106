import { quote, ServiceCode, ServiceError } from "../../errors.js";

/** A segment of a path: its literal pieces, with a template between each two. `{name}.json` is `["", ".json"]`. */
export type Segment = readonly string[];

const TEMPLATE = /\{([^{}/]+)\}/g;
const REST = /\/\{\*([^{}/]+)\}$/;

/** An operation's path, such as `/users/{id}` or `/files/{*path}`. */
export class PathTemplate {
  readonly text: string;
  /** The path as OpenAPI can spell it, with `{name}` for `{*name}`. */
  readonly published: string;
  /** The name of a last template that takes the rest of the path. */
  readonly rest: string | null;
  /** The segments before that template. */
  readonly segments: readonly Segment[];
  /** The templates' names, in order. */
  readonly names: readonly string[];
  /** The path without its templates' names: what two paths share when they match the same requests. */
  readonly outline: string;

  constructor(text: string) {
    this.text = text;
    this.rest = REST.exec(text)?.[1] ?? null;
    this.published = text.replace(REST, "/{$1}");
    this.names = Array.from(this.published.matchAll(TEMPLATE), ([, name]) => name);
    const head = text.replace(REST, "").replace(TEMPLATE, "{}");
    this.outline = this.rest === null ? head : `${head}/{*}`;
    this.segments = head
      .split("/")
      .slice(1)
      .map((segment) => segment.split("{}"));
    const fault = this.#fault(head);
    if (fault) throw new ServiceError(ServiceCode.unpairedTemplate, `The path ${quote(text)} ${fault}`);
  }

  #fault(head: string): string | null {
    if (!this.text.startsWith("/")) return 'must start with "/"';
    if (/[?#]/.test(this.text)) return "holds a query or a fragment; declare query values with ws.query";
    if (this.text.includes("{}") || /[{}]/.test(head.replaceAll("{}", ""))) {
      return "has a brace that is no part of a {name}";
    }
    if (this.published.includes("{*")) return "may have {*name} only as its whole last segment";
    if (head.includes("{}{}")) return "has two templates with nothing between them";
    return new Set(this.names).size < this.names.length ? "has two templates of one name" : null;
  }
}

/** Respells the templates of other routers, `/:id` and `/*`, which here are literal text. */
export function respell(path: string): string {
  return path
    .replace(/\/:([A-Za-z_]\w*)/g, "/{$1}")
    .replace(/\/\*(\w*)$/, (_, name: string) => `/{*${name || "path"}}`);
}
