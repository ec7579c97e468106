const UNWRITABLE = /[^\t\x20-\x7e\x80-\xff]+/g;

/**
 * Makes any text fit for a header value or a reason phrase. Line breaks, other controls and characters beyond
 * Latin-1 are percent-encoded as UTF-8, so echoing a user's text can neither add a header nor throw.
 */
export function toFieldValue(text: string): string {
  return text.replace(UNWRITABLE, (run) => encodeURIComponent(run.replace(/\p{Surrogate}/gu, "\ufffd")));
}

/** The items of a comma list, trimmed, without the empty ones. */
export function splitList(list: string): string[] {
  return list
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/** Joins comma lists such as Vary, naming each item once whatever its case. */
export function mergeLists(...lists: string[]): string {
  const items = splitList(lists.join(","));
  return [...new Map(items.map((item) => [item.toLowerCase(), item])).values()].join(", ");
}
