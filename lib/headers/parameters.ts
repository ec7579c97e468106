/**
 * Reads the `; name=value` list of a header such as Content-Type (RFC 9110, 5.6.6), in linear time.
 * Names come in lower case, and the first of a repeated name wins. An unquoted value runs to the next semicolon,
 * because clients leave `/` and `=` unquoted.
 */
export function parseParameters(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  let position = header.indexOf(";");
  while (position !== -1) {
    const nameStart = ++position;
    while (position < header.length && header[position] !== "=" && header[position] !== ";") position++;
    if (position === header.length) break;
    if (header[position] === ";") continue;

    const name = header.slice(nameStart, position++).trim().toLowerCase();
    while (header[position] === " " || header[position] === "\t") position++;
    const valueStart = position;
    let value: string;
    if (header[position] === '"') {
      for (position++; position < header.length && header[position] !== '"'; position++) {
        if (header[position] === "\\") position++;
      }
      value = header.slice(valueStart + 1, position).replace(/\\(.)/gs, "$1");
      position = header.indexOf(";", position);
    } else {
      position = header.indexOf(";", position);
      value = header.slice(valueStart, position === -1 ? undefined : position).trim();
    }
    if (!parameters.has(name)) parameters.set(name, value);
  }
  return parameters;
}

/** Whether text is a token (RFC 9110, 5.6.2), as a header's name must be. */
export function isToken(text: string): boolean {
  return /^[!#$%&'*+.^_`|~\w-]+$/.test(text);
}
