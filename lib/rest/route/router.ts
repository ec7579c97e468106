// A tree of path segments. At each step a literal is tried first, then templates with the most literal text around
// them, then a bare template; a dead end backs up. So `/users/me` beats `/users/{id}` whatever the order of
// registration, and `DELETE /users/me` still finds `DELETE /users/{id}`. A path without templates is one lookup.
// Paths that end in `{*name}` have a tree of their own, which is searched last, so that they lose to any other.
import { ServiceCode, ServiceError } from "../../errors.js";
import { rangeCovers } from "../../headers/media-type.js";
import type { Endpoint } from "../declare/endpoint.js";
import { RouteVariants } from "./variants.js";
import type { Segment } from "../declare/template.js";

/** The operations for a path and a verb, and the templates' values as they stand in the URL. */
export interface Route {
  readonly variants: RouteVariants;
  readonly values: readonly string[];
}

class Branch {
  readonly literals = new Map<string, Branch>();
  readonly templates: { pieces: Segment; branch: Branch }[] = [];
  readonly byMethod = new Map<string, RouteVariants>();
  /** Takes whatever follows this branch. */
  rest: Branch | null = null;

  child(segment: Segment): Branch {
    if (segment.length === 1) {
      const branch = this.literals.get(segment[0]) ?? new Branch();
      this.literals.set(segment[0], branch);
      return branch;
    }
    // A percent sign that begins no escape arrives as one.
    const pieces = segment.map((piece) => piece.replace(/%(?![\da-f]{2})/gi, "%25"));
    const known = this.templates.find((other) => other.pieces.join("/") === pieces.join("/"));
    if (known) return known.branch;
    const branch = new Branch();
    const weight = (one: Segment): number => one.join("").length;
    this.templates.push({ pieces, branch });
    this.templates.sort(
      (a, b) => weight(b.pieces) - weight(a.pieces) || (a.pieces.join("/") < b.pieces.join("/") ? -1 : 1),
    );
    return branch;
  }

  variantsFor(method: string): RouteVariants | undefined {
    return this.byMethod.get(method) ?? (method === "HEAD" ? this.byMethod.get("GET") : undefined);
  }
}

/** Looks at a branch whose path matches, and ends the search by giving something. */
type BranchVisitor<Found> = (branch: Branch) => Found | undefined;

const NO_VALUES: readonly string[] = [];
const FORCED_ESCAPE = /(?:%[89a-f][\da-f])+|%(?:2[02]|3[CE]|5[B-E]|60|7[B-D])/gi;
/** Clients resolve `..` before they send a path, so the rest of a path that has one is an attempt to leave a folder. */
const CLIMBS = /(?:^|[/\\])\.\.(?:[/\\]|$)/;

export class Router {
  readonly endpoints: readonly Endpoint[];
  readonly #root = new Branch();
  readonly #restRoot = new Branch();
  readonly #withoutTemplates = new Map<string, Branch>();

  /** Throws when two of the operations would match the same request. */
  constructor(endpoints: readonly Endpoint[]) {
    this.endpoints = endpoints;
    for (const endpoint of endpoints) this.#add(endpoint);
  }

  find(path: string, method: string): Route | null {
    const direct = this.#withoutTemplates.get(path)?.variantsFor(method);
    if (direct) return { variants: direct, values: NO_VALUES };
    const values: string[] = [];
    const variants = this.#search(path, values, (branch) => branch.variantsFor(method));
    if (variants) return { variants, values };
    // For OPTIONS, Genero's path `/*` stands for the whole service.
    const everywhere = method === "OPTIONS" ? this.#withoutTemplates.get("/*")?.byMethod.get(method) : undefined;
    return everywhere ? { variants: everywhere, values: NO_VALUES } : null;
  }

  /** The verbs that a path answers, HEAD and OPTIONS included. Empty for an unknown path. */
  methodsFor(path: string): string[] {
    const methods = new Set<string>();
    this.#search(path, [], (branch) => {
      for (const method of branch.byMethod.keys()) methods.add(method);
    });
    if (methods.has("GET")) methods.add("HEAD");
    return methods.size > 0 ? [...methods.add("OPTIONS")] : [];
  }

  #search<Found>(path: string, values: string[], visit: BranchVisitor<Found>): Found | undefined {
    return search(this.#root, path, 1, values, visit) ?? search(this.#restRoot, path, 1, values, visit);
  }

  #add(endpoint: Endpoint): void {
    const { path, operation } = endpoint;
    const root = path.rest === null ? this.#root : this.#restRoot;
    const last = path.segments.reduce((parent, pieces) => parent.child(pieces), root);
    const branch = path.rest === null ? last : (last.rest ??= new Branch());
    const others = branch.byMethod.get(operation.method)?.endpoints ?? [];
    const rival = others.find(
      (other) => overlap(other.consumes, endpoint.consumes) && overlap(other.produces, endpoint.produces),
    );
    if (rival) {
      const message = `${String(rival)} and ${String(endpoint)} match the same requests; give them other paths, verbs, versions or media types`;
      throw new ServiceError(ServiceCode.conflictingOperations, message);
    }
    branch.byMethod.set(operation.method, new RouteVariants([...others, endpoint]));
    if (path.names.length === 0) this.#withoutTemplates.set(path.text, branch);
  }
}

function overlap(first: readonly string[], second: readonly string[]): boolean {
  if (first.length === 0 || second.length === 0) return true;
  return first.some((one) => second.some((other) => rangeCovers(one, other) || rangeCovers(other, one)));
}

/** Matches `path` from `start`, the beginning of a segment. Recurses no deeper than the tree. */
function search<Found>(
  branch: Branch,
  path: string,
  start: number,
  values: string[],
  visit: BranchVisitor<Found>,
): Found | undefined {
  if (start > path.length) return visit(branch);
  const slash = path.indexOf("/", start);
  const end = slash === -1 ? path.length : slash;
  const segment = path.slice(start, end);
  const literal = branch.literals.size > 0 && branch.literals.get(segment.includes("%") ? decode(segment) : segment);
  const found = literal ? search(literal, path, end + 1, values, visit) : undefined;
  if (found) return found;

  const count = values.length;
  for (const { pieces, branch: child } of branch.templates) {
    const fits = capture(segment, pieces, values) || captureUnescaped(segment, pieces, values, count);
    const deeper = fits ? search(child, path, end + 1, values, visit) : undefined;
    if (deeper) return deeper;
    values.length = count;
  }
  if (!branch.rest || CLIMBS.test(decode(path.slice(start)))) return undefined;
  const last = visit(branch.rest);
  if (last) values.push(path.slice(start));
  return last;
}

/**
 * Tries a segment again with the escapes undone that a client had no choice about. Any other escape is the client's way
 * of saying that the character belongs to a value.
 */
function captureUnescaped(segment: string, pieces: Segment, values: string[], count: number): boolean {
  values.length = count;
  return segment.includes("%") && capture(segment.replace(FORCED_ESCAPE, decode), pieces, values);
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

/** Adds the values between a segment's literal pieces. None may be empty, and earlier ones take what is in doubt. */
function capture(segment: string, pieces: Segment, values: string[]): boolean {
  const last = pieces.length - 1;
  if (!segment.startsWith(pieces[0]) || !segment.endsWith(pieces[last])) return false;
  const start = pieces[0].length;
  const position = values.length;
  let end = segment.length - pieces[last].length;
  for (let index = last - 1; index > 0; index--) {
    const separator = segment.lastIndexOf(pieces[index], end - pieces[index].length - 1);
    if (separator <= start) return false;
    values.splice(position, 0, segment.slice(separator + pieces[index].length, end));
    end = separator;
  }
  if (end <= start) return false;
  if (last === 1) values.push(segment.slice(start, end));
  else values.splice(position, 0, segment.slice(start, end));
  return true;
}
