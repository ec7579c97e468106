import { mediaTypeOf, rangeCovers } from "../../headers/media-type.js";
import { isDialectOf, negotiateMediaType } from "../../headers/negotiation.js";
import type { Endpoint } from "../declare/endpoint.js";

/** The operation for a request, and the type of its answer: a range if the result decides, `null` without a body. */
export interface Variant {
  readonly endpoint: Endpoint;
  readonly mediaType: string | null;
}

/** Clients send few different headers, so each outcome is worked out once. The bounds keep a flood from costing memory. */
const MOST_REMEMBERED = 64;
const LONGEST_REMEMBERED = 256;

/** Operations that offer their media types to an Accept header. */
export class Variants {
  readonly endpoints: readonly Endpoint[];
  readonly #variants: readonly Variant[];
  readonly #remembered = new Map<string, Variant | null>();

  constructor(endpoints: readonly Endpoint[]) {
    this.endpoints = endpoints;
    this.#variants = endpoints.flatMap((endpoint): Variant[] =>
      endpoint.produces.length > 0
        ? endpoint.produces.map((mediaType) => ({ endpoint, mediaType }))
        : [{ endpoint, mediaType: null }],
    );
  }

  /** Whether the answer depends on the Accept header. */
  get varies(): boolean {
    return this.#variants.length > 1;
  }

  choose(accept: string | null): Variant | null {
    if (accept === null || accept === "*/*") return this.#variants[0];
    let variant = this.#remembered.get(accept);
    if (variant === undefined) remember(this.#remembered, accept, (variant = this.#negotiate(accept)));
    return variant;
  }

  #negotiate(accept: string): Variant | null {
    const typed = this.#variants.filter(({ mediaType }) => mediaType !== null);
    const best = negotiateMediaType(
      accept,
      typed.map(({ mediaType }) => mediaType ?? ""),
    );
    // An answer without a body suits any client.
    return best ? typed[best.index] : (this.#variants.find(({ mediaType }) => mediaType === null) ?? null);
  }
}

/** The operations of one path and verb, which differ by media type. */
export class RouteVariants extends Variants {
  readonly #byContentType = new Map<string, Variants | null>();

  /** Those that take a body of this Content-Type, the closest fit only; `null` when none does. */
  taking(contentType: string): Variants | null {
    const known = this.#byContentType.get(contentType);
    if (known !== undefined) return known;
    // A boundary makes each multipart header another one.
    const mediaType = mediaTypeOf(contentType);
    if (mediaType !== contentType && mediaType.startsWith("multipart/")) return this.taking(mediaType);

    const fits = this.endpoints.map(({ consumes }) => closeness(consumes, mediaType));
    const best = Math.max(...fits);
    const candidates = best > 0 ? new Variants(this.endpoints.filter((_, index) => fits[index] === best)) : null;
    remember(this.#byContentType, contentType, candidates);
    return candidates;
  }
}

/** How well a list of ranges takes a type: by name, as a dialect, by wildcard, or (0) not at all. */
export function closeness(ranges: readonly string[], mediaType: string): number {
  if (ranges.includes(mediaType)) return 3;
  if (ranges.some((range) => isDialectOf(range, mediaType))) return 2;
  // An operation without a body ignores one.
  return ranges.length === 0 || ranges.some((range) => rangeCovers(range, mediaType)) ? 1 : 0;
}

function remember<Value>(memory: Map<string, Value>, header: string, value: Value): void {
  if (memory.size >= MOST_REMEMBERED) memory.clear();
  if (header.length <= LONGEST_REMEMBERED) memory.set(header, value);
}
