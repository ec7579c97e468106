// Bytes as base64, as hex, and as strings of one character per byte. Node's Buffer does the work where there is one.

const NodeBuffer = (globalThis as { Buffer?: BufferConstructor }).Buffer;

export function bytesFromBinary(binary: string): Uint8Array {
  return NodeBuffer?.from(binary, "latin1") ?? Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

export function binaryFromBytes(bytes: Uint8Array): string {
  if (NodeBuffer) return NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

/** The bytes of all the pieces, by default in memory of their own. */
export function joinBytes(
  pieces: readonly Uint8Array[],
  allocate = (length: number): Uint8Array => new Uint8Array(length),
): Uint8Array {
  const joined = allocate(pieces.reduce((total, piece) => total + piece.length, 0));
  let position = 0;
  for (const piece of pieces) {
    joined.set(piece, position);
    position += piece.length;
  }
  return joined;
}

/** The byte that the two hex digits at a position spell. Negative for other characters, and past the end. */
export function hexByteAt(bytes: Uint8Array, position: number): number {
  return position + 1 < bytes.length ? (hexDigit(bytes[position]) << 4) | hexDigit(bytes[position + 1]) : -1;
}

/** -1 for any other character. */
function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = code | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(binaryFromBytes(bytes));
}

/** Reads either alphabet, with or without padding and line breaks. Gives `null` for anything else. */
export function fromBase64(text: string): Uint8Array | null {
  if (!isBase64(text)) return null;
  // Buffer reads both alphabets, where `replaceAll` takes tens of bytes of heap for each character that it replaces.
  return NodeBuffer?.from(text, "base64") ?? bytesFromBinary(atob(text.replaceAll("-", "+").replaceAll("_", "/")));
}

/** Buffer passes over what is not base64, and the error that `atob` throws costs more than a short value does. */
export function isBase64(text: string): boolean {
  if (/[^\w+/=\t\n\f\r -]|=[\t\n\f\r ]*[\w+/-]/.test(text)) return false;
  let [digits, padding] = [0, 0];
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === 0x3d) padding++;
    else if (code > 0x20) digits++;
  }
  return padding === 0 ? digits % 4 !== 1 : padding <= 2 && (digits + padding) % 4 === 0;
}
