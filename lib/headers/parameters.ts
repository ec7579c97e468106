/** How a header's quoted values are read. */
export interface Quoting {
  /** The position of the quote that closes the value which begins at `start`, or -1. */
  closingQuote(header: string, start: number): number;
  unescape(value: string): string;
}

/** A backslash escapes whatever follows it (RFC 9110, 5.6.4). */
export function firstUnescapedQuote(header: string, start: number): number {
  let position = start;
  while (position < header.length && header[position] !== '"') position += header[position] === "\\" ? 2 : 1;
  return position < header.length ? position : -1;
}

const STANDARD: Quoting = { closingQuote: firstUnescapedQuote, unescape: (value) => value.replace(/\\(.)/gs, "$1") };

/**
 * Reads the `; name=value` list of a header such as Content-Type (RFC 9110, 5.6.6), in linear time.
 * Names come in lower case, and the first of a repeated name wins. An unquoted value runs to the next semicolon,
 * because clients leave `/` and `=` unquoted.
 */
export function parseParameters(header: string, quoting = STANDARD): Map<string, string> {
  const parameters = new Map<string, string>();
  let position = header.indexOf(";");
  while (position !== -1) {
    const nameStart = ++position;
    while (position < header.length && header[position] !== "=" && header[position] !== ";") position++;
    if (position === header.length) break;
    if (header[position] === ";") continue;

    const name = header.slice(nameStart, position++).trim().toLowerCase();
    while (header[position] === " " || header[position] === "\t") position++;
    const isQuoted = header[position] === '"';
    let end = isQuoted ? quoting.closingQuote(header, ++position) : header.indexOf(";", position);
    if (end === -1) end = header.length;
    // Not `trim`, which would take the byte 0xA0 off the end of a UTF-8 character.
    while (!isQuoted && end > position && header[end - 1] <= " ") end--;
    const value = header.slice(position, end);
    if (!parameters.has(name)) parameters.set(name, isQuoted ? quoting.unescape(value) : value);
    position = header.indexOf(";", end);
  }
  return parameters;
}

/** Whether text is a token (RFC 9110, 5.6.2), as a header's name must be. */
export function isToken(text: string): boolean {
  return /^[!#$%&'*+.^_`|~\w-]+$/.test(text);
}
