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
    return bytesFromBinary(atob(text.replaceAll("-", "+").replaceAll("_", "/")));
  } catch {
    return null;
  }
}
