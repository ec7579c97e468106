import { loadNegotiator } from "../dependencies.js";
import { splitList } from "./field-values.js";
import { isConcrete, isJsonType, isXmlType, mediaTypeOf, rangeCovers } from "./media-type.js";
import { parseParameters } from "./parameters.js";

/** Whether `mediaType` is a dialect of a generic offer, as `application/merge-patch+json` is of `application/json`. */
function isDialectOf(offer: string, mediaType: string): boolean {
  if (offer === "application/json" || offer === "text/json") return isJsonType(mediaType);
  return (offer === "application/xml" || offer === "text/xml") && isXmlType(mediaType);
}

/** How well a list of ranges takes a type: by name (3), as a dialect (2), by wildcard (1), or not at all (0). */
export function closeness(ranges: readonly string[], mediaType: string): number {
  if (ranges.includes(mediaType)) return 3;
  if (ranges.some((range) => isDialectOf(range, mediaType))) return 2;
  return ranges.some((range) => rangeCovers(range, mediaType)) ? 1 : 0;
}

/**
 * Leaves each range only its weight, since a `charset` must not spoil a match, and widens Java's bare `*`. Quotes go
 * too: no type has one, and negotiator takes quadratic time over an open one.
 */
function simplify(accept: string): string {
  const ranges = splitList(accept).map((range) => {
    const weight = Number(parseParameters(range).get("q") ?? 1);
    return `${mediaTypeOf(range).replace(/^\*$/, "*/*").replaceAll('"', "'")};q=${Number.isNaN(weight) ? 1 : weight}`;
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
    // `wanted` has the best first. Ranking the others too would take each range times all ranges.
    const narrowed = isConcrete(offer) ? undefined : wanted.find((type) => rangeCovers(offer, type));
    return (narrowed === undefined ? [offer] : [narrowed, offer]).map((mediaType) => ({ index, mediaType }));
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

/** Picks a content coding, or `null` for none. Among those that the client weighs alike, the earliest offer wins. */
export function negotiateEncoding<Coding extends string>(accepted: string, offers: readonly Coding[]): Coding | null {
  const client = new (loadNegotiator())({ headers: { "accept-encoding": accepted } });
  // negotiator's published types lack its option `preferred`.
  const ranking: { encoding(offers: string[], options: { preferred: readonly string[] }): string | undefined } = client;
  const best = ranking.encoding([...offers, "identity"], { preferred: offers });
  return offers.find((offer) => offer === best) ?? null;
}
