/** The Unicode charset that a byte order mark announces. */
export function charsetFromMark(bytes: Uint8Array): string | null {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  return bytes[0] === 0 && bytes[1] === 0 && bytes[2] === 0xfe && bytes[3] === 0xff ? "utf-32be" : null;
}

/** Spots unmarked UTF-16 or UTF-32 in JSON or XML, which start with an ASCII character and never hold a NUL. */
export function charsetFromZeros(bytes: Uint8Array): string | null {
  if (bytes[0] === 0) return bytes[1] === 0 ? "utf-32be" : "utf-16be";
  if (bytes[1] === 0) return bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le";
  return null;
}

/** Whether a text without a mark starts as UTF-16 does. */
export function mayBeUtf16(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && bytes.length % 2 === 0 && (bytes[0] < 9 || bytes[1] < 9 || bytes[2] < 9 || bytes[3] < 9);
}

/**
 * The charset of a text without a mark: its label's. But text that would pass for UTF-8 is UTF-16 if every other
 * byte is a control, as the upper bytes of alphabets from Latin to Arabic are.
 */
function unmarkedCharset(bytes: Uint8Array, labelled: string | null): string | null {
  if (!mayBeUtf16(bytes) || (labelled !== null && !isUtf8Label(labelled))) return labelled;
  const controls = [0, 0];
  const sample = bytes.subarray(0, 256);
  sample.forEach((byte, index) => (controls[index % 2] += byte < 9 ? 1 : 0));
  const [fewer, more] = [Math.min(...controls), Math.max(...controls)];
  if (more * 4 <= sample.length || fewer * 4 > more) return labelled;
  return controls[0] === more ? "utf-16be" : "utf-16le";
}

/** Decodes a whole text: by its byte order mark, else as `charset`, else as UTF-8. */
export function decodeWhole(
  bytes: Uint8Array,
  charset: string | null,
  decode: (bytes: Uint8Array, charset: string | null) => string,
): string {
  const marked = charsetFromMark(bytes);
  return decode(marked === "utf-8" ? bytes.subarray(3) : bytes, marked ?? unmarkedCharset(bytes, charset));
}

export function isUtf8Label(label: string): boolean {
  return label === "utf-8" || /^utf[-_]?8$/i.test(label);
}

/** The charset that the start of an XML document shows, through its zeros or its declaration. */
export function charsetFromXml(bytes: Uint8Array): string | null {
  const start = String.fromCharCode(...bytes.subarray(0, 256));
  const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(start)?.[1];
  // A declaration legible as ASCII is not in UTF-16, whatever it says: .NET's StringWriter makes such documents.
  return charsetFromZeros(bytes) ?? (declared === undefined || /^utf-?(16|32)/i.test(declared) ? null : declared);
}
