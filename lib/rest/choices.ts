import { mediaTypeOf, rangeCovers } from "../headers/media-type.js";
import { isDialectOf, negotiateMediaType } from "../headers/negotiation.js";
import type { Endpoint } from "./endpoint.js";

/** The operation for a request, and the type of its answer: a range if the result decides, `null` without a body. */
export interface Choice {
  readonly endpoint: Endpoint;
  readonly mediaType: string | null;
}

/** Clients send few different headers, so each outcome is worked out once. The bounds keep a flood from costing memory. */
const MOST_REMEMBERED = 64;
const LONGEST_REMEMBERED = 256;

/** Operations that offer their media types to an Accept header. */
export class Offers {
  readonly endpoints: readonly Endpoint[];
  readonly #choices: readonly Choice[];
  readonly #remembered = new Map<string, Choice | null>();

  constructor(endpoints: readonly Endpoint[]) {
    this.endpoints = endpoints;
    this.#choices = endpoints.flatMap((endpoint): Choice[] =>
      endpoint.produces.length > 0
        ? endpoint.produces.map((mediaType) => ({ endpoint, mediaType }))
        : [{ endpoint, mediaType: null }],
    );
  }

  /** Whether the answer depends on the Accept header. */
  get varies(): boolean {
    return this.#choices.length > 1;
  }

  choose(accept: string | null): Choice | null {
    if (accept === null || accept === "*/*") return this.#choices[0];
    let choice = this.#remembered.get(accept);
    if (choice === undefined) remember(this.#remembered, accept, (choice = this.#negotiate(accept)));
    return choice;
  }

  #negotiate(accept: string): Choice | null {
    const typed = this.#choices.filter(({ mediaType }) => mediaType !== null);
    const best = negotiateMediaType(
      accept,
      typed.map(({ mediaType }) => mediaType ?? ""),
    );
    // An answer without a body suits any client.
    return best ? typed[best.index] : (this.#choices.find(({ mediaType }) => mediaType === null) ?? null);
  }
}

/** The operations of one path and verb, which differ by media type. */
export class Choices extends Offers {
  readonly #byContentType = new Map<string, Offers | null>();

  /** Those that take a body of this Content-Type, the closest fit only; `null` when none does. */
  taking(contentType: string): Offers | null {
    const known = this.#byContentType.get(contentType);
    if (known !== undefined) return known;
    // A boundary makes each multipart header another one.
    const mediaType = mediaTypeOf(contentType);
    if (mediaType !== contentType && mediaType.startsWith("multipart/")) return this.taking(mediaType);

    const fits = this.endpoints.map(({ consumes }) => closeness(consumes, mediaType));
    const best = Math.max(...fits);
    const offers = best > 0 ? new Offers(this.endpoints.filter((_, index) => fits[index] === best)) : null;
    remember(this.#byContentType, contentType, offers);
    return offers;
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
