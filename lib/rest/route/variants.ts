import { isMultipartType, mediaTypeOf } from "../../headers/media-type.js";
import { closeness, negotiateMediaType } from "../../headers/negotiation.js";
import type { Endpoint } from "../declare/endpoint.js";

/** The operation for a request, and the type of its answer: a range if the result decides, `null` without a body. */
export interface Variant {
  readonly endpoint: Endpoint;
  readonly mediaType: string | null;
}

/**
 * Clients send few different headers, so each outcome is worked out once. The bounds keep a flood from costing memory.
 */
const MOST_REMEMBERED = 64;
const LONGEST_REMEMBERED = 256;

/** Operations that offer their media types to an Accept header. */
export class Variants {
  readonly endpoints: readonly Endpoint[];
  readonly #variants: readonly Variant[];
  /** Offered only to a client that accepts none of the declared types. */
  readonly #undeclared: readonly Variant[];
  readonly #remembered = new Map<string, Variant | null>();

  constructor(endpoints: readonly Endpoint[]) {
    this.endpoints = endpoints;
    this.#variants = endpoints.flatMap((endpoint): Variant[] =>
      endpoint.produces.length > 0
        ? endpoint.produces.map((mediaType) => ({ endpoint, mediaType }))
        : [{ endpoint, mediaType: null }],
    );
    this.#undeclared = endpoints.flatMap((endpoint) =>
      endpoint.alsoProduces.map((mediaType) => ({ endpoint, mediaType })),
    );
  }

  /** Whether the answer depends on the Accept header. */
  get varies(): boolean {
    return this.#variants.length + this.#undeclared.length > 1;
  }

  choose(accept: string | null): Variant | null {
    if (accept === null || accept === "*/*") return this.#variants[0];
    let variant = this.#remembered.get(accept);
    if (variant === undefined) remember(this.#remembered, accept, (variant = this.#negotiate(accept)));
    return variant;
  }

  #negotiate(accept: string): Variant | null {
    // An answer without a body suits any client.
    const bodiless = this.#variants.find(({ mediaType }) => mediaType === null);
    return bestOf(this.#variants, accept) ?? bodiless ?? bestOf(this.#undeclared, accept);
  }
}

function bestOf(variants: readonly Variant[], accept: string): Variant | null {
  const typed = variants.filter(({ mediaType }) => mediaType !== null);
  const offers = typed.map(({ mediaType }) => mediaType ?? "");
  const best = offers.length > 0 ? negotiateMediaType(accept, offers) : null;
  return best && typed[best.index];
}

/** The operations of one path and verb, which differ by media type. */
export class RouteVariants extends Variants {
  readonly #byContentType = new Map<string, Variants | null>();

  /** Those that declare a body of this Content-Type, the closest fit only; `null` when none does. */
  taking(contentType: string): Variants | null {
    const known = this.#byContentType.get(contentType);
    if (known !== undefined) return known;
    // A boundary makes each multipart header another one.
    const mediaType = mediaTypeOf(contentType);
    if (mediaType !== contentType && isMultipartType(mediaType)) return this.taking(mediaType);

    // An operation without a body ignores one.
    const fits = this.endpoints.map(({ consumes }) => (consumes.length === 0 ? 1 : closeness(consumes, mediaType)));
    const best = Math.max(...fits);
    const candidates = best > 0 ? new Variants(this.endpoints.filter((_, index) => fits[index] === best)) : null;
    remember(this.#byContentType, contentType, candidates);
    return candidates;
  }

  /** Those that pass a test; `null` when none does. */
  where(test: (endpoint: Endpoint) => boolean): Variants | null {
    const fitting = this.endpoints.filter(test);
    if (fitting.length === 0) return null;
    return fitting.length === this.endpoints.length ? this : new Variants(fitting);
  }
}

function remember<Value>(memory: Map<string, Value>, header: string, value: Value): void {
  if (memory.size >= MOST_REMEMBERED) memory.clear();
  if (header.length <= LONGEST_REMEMBERED) memory.set(header, value);
}
