// Bytes as base64, and as strings of one character per byte. Node's Buffer does the work where there is one.

const NodeBuffer = (globalThis as { Buffer?: BufferConstructor }).Buffer;

export function bytesFromBinary(binary: string): Uint8Array {
  return NodeBuffer?.from(binary, "latin1") ?? Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

export function binaryFromBytes(bytes: Uint8Array): string {
  if (NodeBuffer) return NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(binaryFromBytes(bytes));
}

/** Reads either alphabet, with or without padding and line breaks. Gives `null` for anything else. */
export function fromBase64(text: string): Uint8Array | null {
  try {
    return bytesFromBinary(atob(/[-_]/.test(text) ? toStandardAlphabet(text) : text));
  } catch {
    return null;
  }
}

/** Works on bytes, because `replaceAll` takes some 50 bytes of heap for each character that it replaces. */
function toStandardAlphabet(text: string): string {
  const bytes = new TextEncoder().encode(text);
  for (let index = 0; index < bytes.length; index++) {
    if (bytes[index] === 0x2d) bytes[index] = 0x2b;
    else if (bytes[index] === 0x5f) bytes[index] = 0x2f;
  }
  return new TextDecoder().decode(bytes);
}
