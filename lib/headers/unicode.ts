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

/** The charset that the start of an XML document shows, through its zeros or its declaration. */
export function charsetFromXml(bytes: Uint8Array): string | null {
  const start = String.fromCharCode(...bytes.subarray(0, 256));
  const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(start)?.[1];
  // A declaration legible as ASCII is not in UTF-16, whatever it says: .NET's StringWriter makes such documents.
  return charsetFromZeros(bytes) ?? (declared === undefined || /^utf-?(16|32)/i.test(declared) ? null : declared);
}
