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
