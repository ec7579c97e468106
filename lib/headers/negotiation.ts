import { loadNegotiator } from "../dependencies.js";
import { splitList } from "./field-values.js";
import { familyOf, isConcrete, mediaTypeOf, rangeCovers } from "./media-type.js";
import { parseParameters } from "./parameters.js";

const GENERIC_TYPES = new Set(["application/json", "text/json", "application/xml", "text/xml"]);

/** Whether `mediaType` is a dialect of a generic offer, as `application/merge-patch+json` is of `application/json`. */
export function isDialectOf(offer: string, mediaType: string): boolean {
  return GENERIC_TYPES.has(offer) && familyOf(offer) === familyOf(mediaType);
}

/** Leaves each range only its weight, since a `charset` must not spoil a match, and widens Java's bare `*`. */
function simplify(accept: string): string {
  const ranges = splitList(accept).map((range) => {
    const weight = Number(parseParameters(range).get("q") ?? 1);
    return `${mediaTypeOf(range).replace(/^\*$/, "*/*")};q=${Number.isNaN(weight) ? 1 : weight}`;
  });
  return ranges.join(",") || "*/*";
}

/** The outcome of a negotiation. */
export interface Choice {
  /** The position of the offer that won. */
  readonly index: number;
  /** That offer, narrowed to what the client asked for if it is a range. */
  readonly mediaType: string;
}

/** Picks the offer that an Accept header likes best, the earliest among equals. Offers may be ranges. */
export function negotiateMediaType(accept: string, offers: readonly string[]): Choice | null {
  const client = new (loadNegotiator())({ headers: { accept: simplify(accept) } });
  const wanted = client.mediaTypes();
  const choices = offers.flatMap((offer, index) => {
    const narrowed = isConcrete(offer) ? [] : wanted.filter((type) => rangeCovers(offer, type));
    return [...narrowed, offer].map((mediaType) => ({ index, mediaType }));
  });
  const best = client.mediaType(choices.map(({ mediaType }) => mediaType));
  if (best !== undefined) return choices.find(({ mediaType }) => mediaType === best) ?? null;

  // An offer that the header names has been refused by name, with q=0.
  const named = new Set(splitList(accept).map(mediaTypeOf));
  for (const type of wanted) {
    const index = offers.findIndex((offer) => !named.has(offer) && isDialectOf(offer, type));
    if (index !== -1) return { index, mediaType: offers[index] };
  }
  return null;
}

/** Picks a content coding, or `null` for none. */
export function negotiateEncoding<Coding extends string>(accepted: string, offers: readonly Coding[]): Coding | null {
  const client = new (loadNegotiator())({ headers: { "accept-encoding": accepted } });
  const best = client.encoding([...offers, "identity"]);
  return offers.find((offer) => offer === best) ?? null;
}
